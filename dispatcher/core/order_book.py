"""Orders coming in, changing, closing and, long after, being forgotten."""

from dispatcher.core.commands import OrderFinished
from dispatcher.core.events import OrdersReceived
from dispatcher.core.jobs import is_done, share_left
from dispatcher.core.ledger import Ledger
from dispatcher.core.state import OrderRecord
from dispatcher.core.tasks import call_off, claims
from dispatcher.errors import BadInput
from dispatcher.model.fit import SLACK
from dispatcher.model.orders import Operation, Order
from dispatcher.model.problem import least_seconds

_MOST_NAMED = 5
_CORRECTION_SHARE = 0.02


def receive(ledger: Ledger, event: OrdersReceived) -> None:
    state = ledger.state
    problems = [
        problem for order in event.orders for problem in _conflicts(state.orders.get(order.id), order)
    ]
    if problems:
        raise BadInput(*problems)
    too_old = [order.id for order in event.orders if order.id in state.retired]
    for order in event.orders:
        record = state.orders.get(order.id)
        if record is not None:
            _update(ledger, record, order)
        elif order.id not in state.retired:
            _add(ledger, order)
    unknown = [name for name in event.cancels if name not in state.orders and name not in state.retired]
    for name in event.cancels:
        if name in state.orders:
            _cancel(ledger, state.orders[name])
    # Neither can do harm, and a standing sheet will list such rows for ever: the rest is taken.
    for names, cause in (
        (too_old, "closed long ago and not taken again"),
        (unknown, "no such order to cancel"),
    ):
        if names:
            listed = ", ".join(map(repr, names[:_MOST_NAMED])) + (" and more" if names[_MOST_NAMED:] else "")
            ledger.refuse(event.source, f"{cause}: {listed}")


def update_closure(ledger: Ledger, record: OrderRecord) -> None:
    """Close the order if nothing is left of it, or open it again if something is."""
    state, order, totals = ledger.state, record.order, ledger.state.totals
    finished = all(is_done(record, operation.id) for operation in reversed(order.operations))
    counted = None
    if finished:
        end = max((lot.end for lots in record.lots.values() for lot in lots), default=state.now)
        counted = (end - order.due, order.weight)
    if counted != record.counted:
        for sign, entry in ((-1, record.counted), (1, counted)):
            if entry is not None:
                totals.orders_finished += sign
                totals.orders_on_time += sign * (entry[0] <= 0)
                totals.tardiness_seconds += sign * max(0, entry[0]) * entry[1]
        if counted is not None and record.counted is None:
            ledger.commands.append(OrderFinished(order.id, counted[0]))
        record.counted = counted
    at_rest = finished or (
        record.cancelled and all(lot.done for lots in record.lots.values() for lot in lots)
    )
    record.closed_at = (record.closed_at or state.now) if at_rest else None


def retire(ledger: Ledger, name: str) -> None:
    ledger.state.retired[name] = ledger.state.orders.pop(name).closed_at or ledger.state.now
    ledger.forget_work(name)


def _conflicts(record: OrderRecord | None, order: Order) -> list[str]:
    """An update cannot undo what the floor has done."""
    if record is None:
        return []
    problems = []
    for name, lots in record.lots.items():
        if not lots:
            continue
        place, old, new = (
            f"order {order.id!r}, operation {name!r}",
            record.order.by_id[name],
            order.by_id.get(name),
        )
        if new is None:
            problems.append(f"{place}: it has begun, so it cannot be removed; cancel the order instead")
        elif new.material != old.material:
            problems.append(f"{place}: it has begun in {old.material.label}; add an operation to change that")
    return problems


def _add(ledger: Ledger, order: Order) -> None:
    state = ledger.state
    record = state.orders[order.id] = OrderRecord(order, state.next_serial, state.now, state.events)
    state.next_serial += 1
    ledger.changed_orders[order.id] = None
    if not state.settings.replans:
        return
    pressing_until = state.now + state.settings.very_late_seconds
    jobs = ledger.work(record).jobs()
    if order.rush or any(job.due - least_seconds(job.operation, job.fits) <= pressing_until for job in jobs):
        ledger.ask_for_replan(f"rush order {order.id}")
    elif not state.plan.through_at:
        ledger.ask_for_replan("new orders and no plan")


def _update(ledger: Ledger, record: OrderRecord, order: Order) -> None:
    old = record.order
    if order == old:
        return
    ledger.revise(record)
    record.lots = {name: lots for name, lots in record.lots.items() if lots}
    for name in record.lots:
        _change_quantity(ledger, record, old.by_id[name], order.by_id[name])
    # The newer word counts: where the order itself changes a hold, a rush or a pin, the planner's gives way.
    record.held = record.held if order.held == old.held else None
    record.rush = record.rush if order.rush == old.rush else None
    record.pins = {
        name: pin
        for name, pin in record.pins.items()
        if (new := order.by_id.get(name))
        and (new.pin, new.place) == (old.by_id[name].pin, old.by_id[name].place)
    }
    record.order, record.cancelled = order, False
    ledger.ask_for_replan(f"order {order.id} changed")


def _change_quantity(ledger: Ledger, record: OrderRecord, old: Operation, new: Operation) -> None:
    lots, scale = record.lots[old.id], _quantity_ratio(old, new)
    # A corrected weight is no reason to run the machine again for a few kilograms.
    is_correction = (
        not new.split and not share_left(record, old.id) and 1 / (1 + _CORRECTION_SHARE) <= scale < 1
    )
    for lot in () if is_correction else lots:
        lot.share *= scale
    for lot in lots:
        task = None if lot.done else ledger.state.machines[lot.machine].task
        is_needless = sum(other.share for other in lots if other.done or other.task < lot.task) >= 1 - SLACK
        if (
            task is not None
            and is_needless
            and not (task.has_begun or task.withdrawn or task.command.portions[1:])
        ):
            call_off(ledger, lot.machine, task)


def _quantity_ratio(old: Operation, new: Operation) -> float:
    """Of the one quantity that the work goes by; the others only describe it."""
    units, metres = (old.units, new.units), (old.metres, new.metres)
    by_rate = (
        [units]
        if new.split or new.rates.seconds_per_unit
        else [metres]
        if new.rates.seconds_per_metre
        else []
    )
    pairs = [*by_rate, (old.kg, new.kg), metres, units]
    return next((before / after for before, after in pairs if before and after), 1.0)


def _cancel(ledger: Ledger, record: OrderRecord) -> None:
    """What runs is left to finish. What was commanded and has not begun is called off."""
    if record.cancelled or record.counted is not None:
        return
    state = ledger.state
    record.cancelled = True
    ledger.revise(record)
    for lot in (lot for lots in record.lots.values() for lot in lots if not lot.done):
        task = state.machines[lot.machine].task
        assert task is not None
        unwanted = all(owner.cancelled for _, owner, _ in claims(ledger, task))
        if unwanted and not task.has_begun and not task.withdrawn:
            call_off(ledger, lot.machine, task)
    ledger.ask_for_replan(f"order {record.order.id} cancelled")
