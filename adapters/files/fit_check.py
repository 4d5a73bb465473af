"""Whether operations fit a machine, quickly enough for a sheet of a hundred thousand of them."""

from collections.abc import Iterator
from typing import NamedTuple

from adapters.files.faults import Fault
from adapters.files.limits import MOST_MINUTES
from dispatcher.model.fit import MOST_LOTS, fits_of, why_unfit
from dispatcher.model.orders import Operation
from dispatcher.model.plant import Machine, Plant

NEEDS_A_PIN = "needs a `pin`: the machine in whose queue the place is"
_TOO_LONG = Fault((), f"would run for more than the limit of {MOST_MINUTES:,} minutes")


class _Precedent(NamedTuple):
    """What is known from an operation that differed only in its quantities and minutes."""

    machines: tuple[Machine, ...]
    # The slowest rates on those machines.
    seconds_per_unit: float
    seconds_per_kg: float
    seconds_per_metre: float


class FitCheck:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._reserved = {
            name for name, machines in plant.members.items() if any(m.reserved_for for m in machines)
        }
        self._precedents: dict[object, _Precedent] = {}

    def faults(self, operation: Operation) -> list[Fault]:
        on, kg, metres, units = operation.on, operation.kg, operation.metres, operation.units
        likeness = (
            *on,
            None if self._reserved.isdisjoint(on) else operation.material,
            None in on.values() and tuple(seconds is None for seconds in on.values()),
            (kg is None, metres is None, units is None, operation.place is None),
            (operation.rates, operation.split, operation.pin),
        )
        precedent = self._precedents.get(likeness)
        if precedent is None or not _surely_fits(operation, precedent.machines):
            if faults := list(_incomplete(operation)):
                return faults
            fits = fits_of(self._plant, operation)
            if not fits:
                return [self._unfit(operation)]
            machines = {fit.bank.sample.id: fit.bank.sample for fit in fits}
            machines |= {machine.id: machine for machine in (precedent.machines if precedent else ())}
            precedent = self._precedents[likeness] = _precedent(operation, tuple(machines.values()))
        _, per_unit, per_kg, per_metre = precedent
        seconds = per_unit * (units or 0) + per_kg * (kg or 0) + per_metre * (metres or 0)
        return [_TOO_LONG] if seconds > MOST_MINUTES * 60 else []

    def _unfit(self, operation: Operation) -> Fault:
        cause = why_unfit(self._plant, operation)
        if "no run time" in cause:
            return Fault(("minutes",), cause)
        if operation.pin is not None:
            return Fault(("pin",), cause)
        return Fault(("kg",) if "kg is under" in cause else (), cause)


def _surely_fits(operation: Operation, machines: tuple[Machine, ...]) -> bool:
    """True if the load limits of one of these machines are clearly met. Close cases are left to the model."""
    kg, metres = operation.kg, operation.metres
    for machine in machines:
        if machine.min_kg is machine.max_kg is machine.max_m is None:
            return True
        loads_by_kg = kg / machine.max_kg if kg and machine.max_kg else 0
        loads_by_length = metres / machine.max_m if metres and machine.max_m else 0
        most_lots = 1 + int(max(loads_by_kg, loads_by_length))
        heavy_enough = kg is None or kg / most_lots >= (machine.min_kg or 0)
        if heavy_enough and most_lots <= MOST_LOTS and not operation.split:
            return True
    return False


def _precedent(operation: Operation, machines: tuple[Machine, ...]) -> _Precedent:
    own_time = operation.rates.given or None not in operation.on.values()
    rates = [operation.rates] if own_time else [machine.rates for machine in machines]
    return _Precedent(
        machines,
        max(each.seconds_per_unit or 0 for each in rates),
        max(each.seconds_per_kg or 0 for each in rates),
        max(each.seconds_per_metre or 0 for each in rates),
    )


def _incomplete(operation: Operation) -> Iterator[Fault]:
    rates = operation.rates
    for rate_key, rate, key, amount in (
        ("minutes_per_unit", rates.seconds_per_unit, "units", operation.units),
        ("minutes_per_kg", rates.seconds_per_kg, "kg", operation.kg),
        ("metres_per_minute", rates.seconds_per_metre, "metres", operation.metres),
    ):
        if rate is not None and amount is None:
            yield Fault((key,), f"has {rate_key} but no {key}")
    if operation.split and operation.units is None and rates.seconds_per_unit is None:
        yield Fault(("units",), "is split but has no units to be cut by")
    if operation.place is not None and operation.pin is None:
        yield Fault(("place",), NEEDS_A_PIN)
