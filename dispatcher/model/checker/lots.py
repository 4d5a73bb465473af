"""Whether a machine may take an operation, in how many lots, and for how long."""

from dataclasses import dataclass
from math import ceil

from dispatcher.model.checker.violation import Kind
from dispatcher.model.orders import Operation
from dispatcher.model.plant import Machine

# Quantities are binary fractions, so a third of 900 may come out a hair over 300.
TOLERANCE = 1e-6


@dataclass(frozen=True, slots=True)
class Lot:
    """A share of an operation on one machine, as the orders and the plant define it."""

    kg: float | None
    metres: float | None
    # Not rounded. None if the machine cannot run the operation.
    seconds: float | None
    may_share: bool


def lot_of(operation: Operation, machine: Machine, share: float, may_share: bool) -> Lot:
    return Lot(
        None if operation.kg is None else operation.kg * share,
        None if operation.metres is None else operation.metres * share,
        _run_seconds(operation, machine, share),
        may_share,
    )


def objection(operation: Operation, machine: Machine) -> tuple[Kind, str] | None:
    """What rules the machine out, whatever the quantity."""
    if _listed_as(operation, machine) is None:
        return "not_eligible", f"the operation runs only on {', '.join(list(operation.on)[:8])}"
    if _run_seconds(operation, machine, 1.0) is None:
        return "not_eligible", "the operation has no run time on this machine"
    if operation.pin not in (None, machine.id):
        return "pin", f"the operation is pinned to {operation.pin}"
    if machine.reserved_for and not any(match.covers(operation.material) for match in machine.reserved_for):
        return "reserved", f"the machine is reserved for other work than {operation.material.label}"
    return None


def fewest_lots(operation: Operation, machine: Machine, share: float) -> int:
    loads = [
        quantity * share / limit
        for quantity, limit in ((operation.kg, machine.max_kg), (operation.metres, machine.max_m))
        if quantity is not None and limit is not None
    ]
    return max(1, ceil(max(loads, default=0) - TOLERANCE))


def excess(machine: Machine, kg: float | None, metres: float | None) -> str | None:
    for quantity, limit, unit in ((kg, machine.max_kg, "kg"), (metres, machine.max_m, "m")):
        if quantity is not None and limit is not None and quantity > limit * (1 + 2 * TOLERANCE):
            return f"{quantity:g} {unit} is over the machine's {limit:g} {unit}"
    return None


def too_light(machine: Machine, kg: float | None) -> bool:
    return kg is not None and machine.min_kg is not None and kg < machine.min_kg - 2 * TOLERANCE


def _listed_as(operation: Operation, machine: Machine) -> str | None:
    """A machine's own entry goes before its group's."""
    return next((name for name in (machine.id, machine.group) if name in operation.on), None)


def _run_seconds(operation: Operation, machine: Machine, share: float) -> float | None:
    name = _listed_as(operation, machine)
    if name is None:
        return None
    stated, rates = operation.on[name], operation.rates
    if stated is None and not rates.given:
        stated, rates = machine.trip_seconds, machine.rates
    rated = [
        rate * quantity * share
        for rate, quantity in (
            (rates.seconds_per_unit, operation.units),
            (rates.seconds_per_kg, operation.kg),
            (rates.seconds_per_metre, operation.metres),
        )
        if rate is not None and quantity is not None
    ]
    if stated is None and not rated:
        return None
    # Every lot takes the full stated time, unless that is all that split work has to go by.
    stated_share = share if operation.split and not rated else 1.0
    seconds = operation.load_seconds + machine.load_seconds + (stated or 0) * stated_share + sum(rated)
    return seconds * machine.time_factor
