"""From an order and the lots that are spoken for, to the jobs that are still to be given out."""

from dataclasses import replace
from itertools import count

from dispatcher.core.state import Lot, OrderRecord
from dispatcher.model.fit import Fit, fits_of
from dispatcher.model.orders import Operation
from dispatcher.model.plant import Plant
from dispatcher.model.problem import RUSH_FACTOR, Job, least_seconds, operation_dues

_NOTHING_LEFT = 1e-10


def share_left(record: OrderRecord, operation: str) -> float:
    lots = record.lots.get(operation)
    if not lots:
        return 1.0
    left = 1 - (lots[0].share if len(lots) == 1 else sum(lot.share for lot in lots))
    return left if left > _NOTHING_LEFT else 0.0


def is_done(record: OrderRecord, operation: str) -> bool:
    return not share_left(record, operation) and all(lot.done for lot in record.lots[operation])


def pin_of(record: OrderRecord, operation: Operation) -> tuple[str | None, int | None]:
    return record.pins.get(operation.id, (operation.pin, operation.place))


class OrderWork:
    """Keeps the fits and operation due dates of one version of an order on one plant."""

    def __init__(self, plant: Plant, record: OrderRecord) -> None:
        self.order = record.order
        self._plant = plant
        self._record = record
        self._whole = {operation.id: fits_of(plant, operation) for operation in self.order.operations}
        self._dues = operation_dues(self.order, self._whole)

    def jobs(self, no_end_before: int = 0) -> list[Job]:
        """In flow order, whether or not the order is held. Running lots end at `no_end_before` or later."""
        if self._record.cancelled:
            return []
        return [
            job for each in self.order.in_flow_order if (job := self.job(each, no_end_before)) is not None
        ]

    def foremost_jobs(self) -> list[Job]:
        """The jobs that wait for no other job, and those whose fit is in doubt."""
        record, jobs, left = self._record, [], set()
        for operation in () if record.cancelled else self.order.in_flow_order:
            name = operation.id
            if share_left(record, name):
                left.add(name)
                is_as_ordered = self._whole[name] and name not in record.lots and name not in record.pins
                if (left.isdisjoint(operation.after) or not is_as_ordered) and (job := self.job(operation)):
                    jobs.append(job)
        return jobs

    def job(self, operation: Operation, no_end_before: int = 0) -> Job | None:
        record, order = self._record, self.order
        left = share_left(record, operation.id)
        if not left:
            return None
        ready = max(record.received_at, order.release or 0)
        for earlier in operation.after:
            for lot in record.lots.get(earlier, ()):
                ready = max(
                    ready, (lot.end if lot.done else max(lot.end, no_end_before)) + operation.lag_seconds
                )
        after = tuple([earlier for earlier in operation.after if share_left(record, earlier)])
        lots = record.lots.get(operation.id, [])
        rest, fits, begun = self._rest(operation, left, lots)
        weight = max(order.weight, 1.0) * RUSH_FACTOR if record.is_rush else order.weight
        taken = {lot.number for lot in lots}
        next_lot = next(number for number in count(1) if number not in taken) if taken else 1
        return Job(
            order.id,
            rest,
            fits,
            ready,
            after,
            self._dues[operation.id],
            weight,
            record.is_rush,
            next_lot,
            begun,
        )

    def whole_seconds(self, operation: Operation) -> int:
        return least_seconds(operation, self._whole[operation.id])

    def has_material(self, job: Job) -> bool:
        """Whether all that the job follows has really ended."""
        return all(is_done(self._record, earlier) for earlier in job.operation.after)

    def _rest(
        self, operation: Operation, left: float, lots: list[Lot]
    ) -> tuple[Operation, tuple[Fit, ...], bool]:
        rest = _remainder(operation, left, any(lot.partial for lot in lots)) if lots else operation
        bound = self._record.bound.get(operation.id)
        if bound is not None and (fits := fits_of(self._plant, kept := replace(rest, pin=bound, place=None))):
            return kept, fits, True
        pin, place = pin_of(self._record, operation)
        if (pin, place) != (rest.pin, rest.place):
            rest = replace(rest, pin=pin, place=place)
        return rest, self._whole[operation.id] if rest is operation else fits_of(self._plant, rest), False


def _remainder(operation: Operation, left: float, continuous: bool) -> Operation:
    """A tank lot takes its full time however small it is; split or continuous work takes its share."""
    by_share = (operation.split or continuous) and not operation.rates.given
    return replace(
        operation,
        on={name: seconds and seconds * left for name, seconds in operation.on.items()}
        if by_share
        else operation.on,
        kg=operation.kg and operation.kg * left,
        metres=operation.metres and operation.metres * left,
        units=operation.units and max(1, round(operation.units * left)),
    )
