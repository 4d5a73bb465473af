"""The five layouts of job shops joined by trucks in Cho's dissertation (section 2.3.4.3, chapter 3)."""

from collections.abc import Mapping
from dataclasses import dataclass
from random import Random

from dispatcher.model.calendar import DAY_SECONDS
from dispatcher.model.orders import Operation, Order
from dispatcher.model.plant import Machine, Plant
from simulator.generators.scenario import MONDAY, Scenario

# The dissertation's day has 1,600 time units.
UNIT_SECONDS = DAY_SECONDS // 1600
PUBLISHED_MACHINES = 25
_PUBLISHED_TRUCK_LOTS = 20
_TRIP_SECONDS = 200 * UNIT_SECONDS
_VISITS = 3
# An order passes through three machines and a truck from one factory to the next.
_STAGES_PER_FACTORY = _VISITS + 1


@dataclass(frozen=True, slots=True)
class Layout:
    # The tier of each factory. Every factory feeds all those of the next tier.
    tiers: tuple[int, ...]
    # By load in per cent: orders released a day, and jobs in each factory on the first day.
    loads: Mapping[int, tuple[int, int]]

    @property
    def roads(self) -> list[tuple[int, int]]:
        numbered = list(enumerate(self.tiers, 1))
        return [(a, b) for a, tier in numbered for b, next_tier in numbered if next_tier == tier + 1]


LAYOUTS = {
    "one factory": Layout((0,), {80: (102, 159), 90: (115, 232), 95: (122, 284)}),
    "two in series": Layout((0, 1), {80: (102, 270), 90: (115, 396), 95: (122, 486)}),
    "three in series": Layout((0, 1, 2), {80: (101, 349), 90: (113, 497), 95: (120, 611)}),
    "two feeding one": Layout((0, 0, 1), {80: (96, 232), 90: (108, 313), 95: (114, 364)}),
    "one feeding two": Layout((0, 1, 1), {80: (96, 267), 90: (108, 350), 95: (114, 401)}),
}


def factories(
    layout_name: str,
    load_percent: int,
    due_range_days: int,
    seed: int,
    days: int = 100,
    machines: int = PUBLISHED_MACHINES,
) -> Scenario:
    """With other than 25 `machines` a factory, orders and truck capacity are scaled to keep the load."""
    layout, dice, scale = LAYOUTS[layout_name], Random(seed), machines / PUBLISHED_MACHINES
    per_day, per_factory = (count * scale for count in layout.loads[load_percent])
    stages = _STAGES_PER_FACTORY * max(layout.tiers) + _VISITS
    orders: list[Order] = []

    def release(day: int, first_stage: int) -> Order:
        moment = MONDAY + day * DAY_SECONDS
        due = moment + dice.randint(0, due_range_days) * DAY_SECONDS
        orders.append(Order(f"J{len(orders) + 1}", due, _route(dice, layout, machines, first_stage), moment))
        return orders[-1]

    under_way = 0
    while under_way < per_factory * len(layout.tiers):
        under_way += _published_jobs(release(0, dice.randrange(stages)))
    for day in range(days):
        for _ in range(round((day + 1) * per_day) - round(day * per_day)):
            release(day, 0)
    return Scenario(
        _plant(layout_name, machines, round(_PUBLISHED_TRUCK_LOTS * scale)), tuple(orders), MONDAY
    )


def _route(dice: Random, layout: Layout, machines: int, first_stage: int) -> tuple[Operation, ...]:
    """The operations from a stage on, where every machine and every truck ride is a stage."""
    operations = []
    for factory, tier in enumerate(layout.tiers, 1):
        stage = tier * _STAGES_PER_FACTORY
        last = tuple(f"{a}-to-{b}" for a, b in layout.roads if b == factory and stage > first_stage)
        for visit, machine in enumerate(dice.sample(range(1, machines + 1), _VISITS)):
            if stage + visit >= first_stage:
                on = {f"f{factory}-m{machine}": dice.randint(1, 200) * UNIT_SECONDS}
                operations.append(Operation(f"f{factory}-{visit + 1}", on, last))
                last = (operations[-1].id,)
        for a, b in layout.roads:
            if a == factory and stage + _VISITS >= first_stage:
                operations.append(Operation(f"{a}-to-{b}", {f"trucks-{a}-{b}": None}, last))
    return tuple(operations)


def _published_jobs(order: Order) -> int:
    """The dissertation counts each part before an assembly, or after a division, as a job of its own."""
    return sum(
        len(operation.after) != 1 or len(order.followers[operation.after[0]]) > 1
        for operation in order.operations
    )


def _plant(layout_name: str, machines: int, truck_lots: int) -> Plant:
    layout = LAYOUTS[layout_name]
    shops = [
        Machine(f"f{factory}-m{number}", site=f"f{factory}")
        for factory in range(1, len(layout.tiers) + 1)
        for number in range(1, machines + 1)
    ]
    trucks = [
        Machine(
            f"truck-{a}-{b}-{number}",
            "truck",
            f"trucks-{a}-{b}",
            shares_loads=True,
            max_lots=truck_lots,
            trip_seconds=_TRIP_SECONDS,
            return_seconds=_TRIP_SECONDS,
            site=f"f{a}",
            to_site=f"f{b}",
        )
        for a, b in layout.roads
        for number in (1, 2)
    ]
    return Plant(f"Generated: {layout_name}", (*shops, *trucks))
