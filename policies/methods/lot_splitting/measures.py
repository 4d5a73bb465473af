"""The figures by which the knitting paper judges a plan."""

from collections import Counter
from statistics import fmean

from dispatcher.model.metrics import completions
from dispatcher.model.plan import Plan
from dispatcher.model.problem import Problem
from dispatcher.model.timing import worked_seconds


def measures(problem: Problem, plan: Plan) -> dict[str, float]:
    """Utilisation counts up to the last due date, so late work can take it over 100%."""
    if not plan.tasks:
        return {}
    plant, ends = problem.plant, completions(plan)
    horizon = max(problem.targets[order].due for order in ends)
    busy: Counter[str] = Counter()
    for task in plan.tasks:
        busy[task.machine] += worked_seconds(plant, plant.by_id[task.machine], task.start, task.end)
    shares = [
        busy[name] / seconds
        for name, state in problem.machines.items()
        if (seconds := worked_seconds(plant, plant.by_id[name], state.free_at, horizon)) > 0
    ]
    spread_minutes = sum(ends[task.order] - task.end for task in plan.tasks) / 60
    return {
        "orders_late": sum(end > problem.targets[order].due for order, end in ends.items()),
        "lots": len(plan.tasks),
        "lots_per_component": len(plan.tasks) / len({(task.order, task.operation) for task in plan.tasks}),
        "spread_minutes_per_order": spread_minutes / len(ends),
        "spread_minutes_per_lot": spread_minutes / len(plan.tasks),
    } | ({"utilisation_percent": 100 * fmean(shares)} if shares else {})
