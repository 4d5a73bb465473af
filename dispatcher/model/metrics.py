"""The figures by which plans are compared."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

from dispatcher.model.orders import Order
from dispatcher.model.plan import Plan, loads_by_machine
from dispatcher.model.plant import Plant
from dispatcher.model.setups import NO_CHANGEOVER


@dataclass(frozen=True, slots=True)
class Metrics:
    """Minutes, but for `cleaning_cost` (money), `cleaning_water` (litres) and `boil_outs` (a count)."""

    tardiness: float = 0.0
    max_lateness: float = 0.0
    makespan: float = 0.0
    setup: float = 0.0
    hot_idle: float = 0.0
    spread: float = 0.0
    cleaning_cost: float = 0.0
    cleaning_water: float = 0.0
    boil_outs: int = 0


METRIC_NAMES = tuple(field.name for field in fields(Metrics))


def completions(plan: Plan) -> dict[str, int]:
    """The last end of each order that has a task."""
    ends: dict[str, int] = {}
    for task in plan.tasks:
        ends[task.order] = max(task.end, ends.get(task.order, task.end))
    return ends


def measure(plant: Plant, orders: Iterable[Order], plan: Plan) -> Metrics:
    """An order with unplanned operations counts with the tasks that it has."""
    by_id = {order.id: order for order in orders}
    ends = completions(plan)
    lateness = {name: end - by_id[name].due for name, end in ends.items()}
    spread = sum(
        ends[task.order] - task.end
        for task in plan.tasks
        if task.outcome == "ok" and not by_id[task.order].followers[task.operation]
    )
    hot_idle = boil_outs = 0
    cost = litres = 0.0
    for name, runs in loads_by_machine(plan.tasks).items():
        machine = plant.by_id[name]
        holds, last_end = machine.holds, None
        for run in runs:
            material = by_id[run[0].order].by_id[run[0].operation].material
            setup_seconds = sum(task.setup_seconds for task in run)
            cleaning = plant.changeover(machine, holds, material) or NO_CHANGEOVER
            if setup_seconds or not cleaning.seconds:  # otherwise a person cleaned it, outside the plan
                cost += cleaning.cost
                litres += cleaning.litres
                boil_outs += cleaning.kind == "boil-out"
            if machine.hot and last_end is not None:
                hot_idle += max(0, run[0].start - last_end - setup_seconds)
            holds, last_end = material, run[0].end
    return Metrics(
        tardiness=sum(by_id[name].weight * max(0, late) for name, late in lateness.items()) / 60,
        max_lateness=max(lateness.values(), default=0) / 60,
        makespan=(max(ends.values(), default=plan.start) - plan.start) / 60,
        setup=sum(task.setup_seconds for task in plan.tasks) / 60,
        hot_idle=hot_idle / 60,
        spread=spread / 60,
        cleaning_cost=cost,
        cleaning_water=litres,
        boil_outs=boil_outs,
    )
