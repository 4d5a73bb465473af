"""Small random mills that mix every feature of the model, for property tests."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from dispatcher.model.material import Material
from dispatcher.model.orders import Operation, Order, Rates
from dispatcher.model.plant import Plant
from simulator.generators.dice import Dice, Feature
from simulator.generators.random_plant import COLOURS, FABRICS, FAMILIES, HOUR, random_plant
from simulator.generators.scenario import Scenario

# All but the first begin the day before the clocks change.
_SETTINGS = (
    ("UTC", "2026-01-05T00:00Z"),
    ("Europe/Lisbon", "2026-03-28T06:00Z"),
    ("Europe/Berlin", "2026-10-24T09:30Z"),
    ("America/New_York", "2026-03-07T15:00Z"),
    ("America/New_York", "2026-10-31T12:00Z"),
)


def random_mill(seed: int, *, orders: int | None = None, without: Collection[Feature] = ()) -> Scenario:
    """By default 4 to 12 orders. Some work may be held or fit no machine, unless `without` rules that out."""
    dice = Dice(seed)
    dice.without = without
    timezone, moment = dice.choice(_SETTINGS)
    start = int(datetime.fromisoformat(moment).timestamp())
    plant = random_plant(dice, timezone, start)
    # Few shades, so that lots can share loads.
    shades = [Material(dice.choice(FABRICS), colour) for colour in dice.sample(COLOURS, dice.randint(2, 5))]
    count = dice.randint(4, 12) if orders is None else orders
    places = dice.sample(range(1, 10 * count + 1), 10 * count)
    made = tuple(_order(dice, plant, f"SO-{n + 1}", start, shades, places) for n in range(count))
    return Scenario(plant, made, start)


def _order(
    dice: Dice, plant: Plant, name: str, start: int, shades: list[Material], places: list[int]
) -> Order:
    operations = [_varied(dice, plant, operation, places) for operation in _route(dice, plant, shades)]
    if dice.chance(0.2):
        dice.shuffle(operations)
    return Order(
        name,
        start + dice.randint(-4 * HOUR, 60 * HOUR),
        tuple(operations),
        release=start + dice.randint(-2 * HOUR, 24 * HOUR) if dice.chance(0.4, "releases") else None,
        weight=dice.choice([1, 1, 1, 2, 1.6, 0]),
        held=dice.chance(0.05, "holds"),
        rush=dice.chance(0.08, "rush"),
    )


def _route(dice: Dice, plant: Plant, shades: list[Material]) -> list[Operation]:
    route = dice.choice(["piece-dyed", "piece-dyed", "yarn-dyed", "knitted", "dyeing only"])
    if route == "yarn-dyed":
        yarns = [_dyeing(dice, f"yarn-{n}", shades) for n in range(1, dice.randint(1, 3) + 1)]
        needs = [tuple(yarn.id for yarn in dice.sample(yarns, dice.randint(1, len(yarns)))) for _ in range(2)]
        return yarns + [_weaving(dice, f"roll-{n}", after) for n, after in enumerate(needs, 1)]
    if route == "knitted":
        parts = [_knitting(dice, part) for part in ("body", "sleeve")[: dice.randint(1, 2)]]
        dyeing = replace(_dyeing(dice, "dye", shades), after=tuple(part.id for part in parts))
        return [*parts, dyeing] if dice.chance(0.5) else parts
    steps = [_dyeing(dice, "dye", shades)]
    if route == "dyeing only":
        return steps
    family = Material(family=dice.choice(FAMILIES))
    if "trucks" in plant.members and dice.chance(0.8):
        cargo = replace(steps[0].material, family=dice.choice([None, None, "wet"]))
        steps.append(Operation("haul", {"trucks": None}, ("dye",), material=cargo, kg=steps[0].kg))
    seconds = None if dice.chance(0.5, "rates") else dice.randint(20, 100) * 60
    metres = dice.randint(300, 3000)
    return [*steps, Operation("set", {"stenters": seconds}, (steps[-1].id,), material=family, metres=metres)]


def _dyeing(dice: Dice, name: str, shades: list[Material]) -> Operation:
    kg = dice.choice([dice.randint(30, 120), dice.randint(30, 120), dice.randint(120, 1000), 200, 450.5])
    return Operation(
        name,
        {"jets": dice.randint(120, 480) * 30},
        material=dice.choice(shades),
        kg=kg,
        metres=kg * dice.randint(3, 7) if dice.chance(0.5) else None,
        rates=Rates(seconds_per_kg=2.5) if dice.chance(0.2, "rates") else Rates(),
    )


def _weaving(dice: Dice, name: str, after: tuple[str, ...]) -> Operation:
    material = Material(family=dice.choice(FAMILIES))
    return Operation(name, {"looms": dice.randint(2 * HOUR, 20 * HOUR)}, after, material=material)


def _knitting(dice: Dice, name: str) -> Operation:
    units = dice.choice([1, 7, dice.randint(20, 600), dice.randint(20, 600)])
    by_rate = dice.chance(0.7, "rates")
    return Operation(
        name,
        {"knitters": None if by_rate else dice.randint(HOUR, 9 * HOUR)},
        material=Material(family=dice.choice([None, *FAMILIES])),
        units=units,
        rates=Rates(seconds_per_unit=dice.choice([12.5, 36, 70.2])) if by_rate else Rates(),
        load_seconds=dice.choice([0, 0, 600]),
        split=dice.chance(0.8, "splits"),
    )


def _varied(dice: Dice, plant: Plant, operation: Operation, places: list[int]) -> Operation:
    ((group, seconds),) = operation.on.items()
    machines = [machine.id for machine in plant.members[group]]
    if seconds is not None and dice.chance(0.06, "zero_times"):
        operation = replace(operation, on={group: 0}, rates=Rates(), load_seconds=0)
    elif dice.chance(0.25, "machine_maps"):
        machines = machines[:1] + [name for name in machines[1:] if dice.chance(0.5)]
        on = {name: None if seconds is None else seconds * dice.choice([0.75, 1, 1.1]) for name in machines}
        operation = replace(operation, on=on | dict(operation.on) if dice.chance(0.3) else on)
    if operation.after and dice.chance(0.3, "lags"):
        operation = replace(operation, lag_seconds=dice.randint(1, 6 * HOUR))
    if dice.chance(0.15, "pins"):
        pin = dice.choice(machines) if group != "jets" or dice.chance(0.7, "misfits") else machines[0]
        operation = replace(operation, pin=pin, place=places.pop() if dice.chance(0.4, "places") else None)
    return operation
