"""Which machines can take an operation, in how many lots, and for how long."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

from dispatcher.model.orders import Operation
from dispatcher.model.plant import Bank, Machine, Plant

# Thirds and the like must not tip a lot over a limit.
SLACK = 1e-6
MOST_LOTS = 1_000


@dataclass(frozen=True, slots=True)
class Fit:
    """An operation on the machines of one bank. A split operation has `lots` 1 and is cut by units."""

    bank: Bank
    lots: int
    fixed_seconds: float
    seconds_per_unit: float = 0.0
    # Too light for the machine alone: it runs only in a shared load that reaches `min_kg`.
    needs_company: bool = False

    def lot_seconds(self, machine: Machine, units: int | None = None, pace: float = 1.0) -> int:
        """One lot's run time. `units` counts only for split work; `pace` is a learnt factor."""
        seconds = self.fixed_seconds + self.seconds_per_unit * (units or 0)
        return int(seconds * machine.time_factor * pace + 0.5 + SLACK)


def fits_of(plant: Plant, operation: Operation) -> tuple[Fit, ...]:
    """Every way to run the operation, the best suited first: fewest lots, then smallest machine."""
    fits = [fit for _, fit in _trials(plant, operation) if isinstance(fit, Fit)]
    return tuple(sorted(fits, key=suitability) if len(fits) > 1 else fits)


def suitability(fit: Fit) -> tuple[bool, int, float]:
    return fit.needs_company, fit.lots, fit.bank.sample.max_kg or float("inf")


def why_unfit(plant: Plant, operation: Operation) -> str:
    """For an operation without a fit: what each of its machines has against it."""
    causes = [
        f"{bank.sample.id}: {cause}" for bank, cause in _trials(plant, operation) if isinstance(cause, str)
    ]
    if causes:
        return "fits no machine (" + "; ".join(causes[:4]) + ("; and more)" if causes[4:] else ")")
    if operation.pin is not None:
        return f"is pinned to {operation.pin}, which is not one of its machines"
    return f"the plant has no machine or group called {', '.join(operation.on)}"


def _trials(plant: Plant, operation: Operation) -> Iterator[tuple[Bank, Fit | str]]:
    on = operation.on
    if operation.pin is not None:
        machine = plant.by_id.get(operation.pin)
        listed_as = machine and (machine.id if machine.id in on else machine.group)
        on = {operation.pin: on[listed_as]} if listed_as and listed_as in on else {}
    for name, seconds in on.items():
        for bank in plant.banks(name, _named_singly(plant, name, operation) if len(on) > 1 else frozenset()):
            yield bank, _fit(bank, operation, seconds)


def _named_singly(plant: Plant, name: str, operation: Operation) -> frozenset[str]:
    """A machine listed beside its group takes its own time, not the group's."""
    if name in plant.by_id:
        return frozenset()
    return frozenset(each for each in operation.on if each in plant.by_id and plant.by_id[each].group == name)


def _fit(bank: Bank, operation: Operation, stated_seconds: float | None) -> Fit | str:
    machine = bank.sample
    if machine.reserved_for and not any(match.covers(operation.material) for match in machine.reserved_for):
        return "reserved for other shades or fabrics"
    lots = max(_lots(operation.kg, machine.max_kg), _lots(operation.metres, machine.max_m))
    if lots > MOST_LOTS:
        return f"it would take more than {MOST_LOTS} lots"
    too_light = operation.kg is not None and operation.kg / lots < (machine.min_kg or 0) - SLACK
    if operation.split and (lots > 1 or (machine.min_kg and operation.kg is not None)):
        return "split work cannot be held to its load limits"
    if too_light and not (machine.shares_loads and lots == 1):
        return f"a lot of {(operation.kg or 0) / lots:g} kg is under its {machine.min_kg:g} kg"

    timed = stated_seconds is not None or operation.rates.given
    rates = operation.rates if timed else machine.rates
    priced = (
        (rates.seconds_per_unit, operation.units),
        (rates.seconds_per_kg, operation.kg),
        (rates.seconds_per_metre, operation.metres),
    )
    by_quantity = [rate * quantity for rate, quantity in priced if rate is not None and quantity is not None]
    stated = stated_seconds if timed else machine.trip_seconds
    if stated is None and not by_quantity:
        return "no run time: give minutes, or a rate and its quantity"
    loading = operation.load_seconds + machine.load_seconds
    if not operation.split:
        return Fit(bank, lots, loading + (stated or 0) + sum(by_quantity) / lots, needs_company=too_light)
    if by_quantity:
        return Fit(bank, 1, loading + (stated or 0), sum(by_quantity) / (operation.units or 1))
    return Fit(bank, 1, loading, (stated or 0) / (operation.units or 1))


def _lots(quantity: float | None, limit: float | None) -> int:
    return 1 if quantity is None or limit is None else max(1, ceil(quantity / limit - SLACK))
