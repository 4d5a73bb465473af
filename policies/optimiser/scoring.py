"""The score of any plan for a problem, by the model's own metrics."""

from dataclasses import replace

from dispatcher.model.metrics import Metrics, measure
from dispatcher.model.objective import Objective
from dispatcher.model.orders import Operation, Order
from dispatcher.model.plan import Plan, loads_by_machine
from dispatcher.model.problem import Problem
from policies.optimiser.goal import DECIMALS, Score


def metrics_of(problem: Problem, plan: Plan) -> Metrics:
    """Against the problem's targets, from the state of its machines, and with the work under way."""
    operations: dict[str, list[Operation]] = {name: [] for name in problem.targets}
    for job in problem.jobs:
        operations[job.order].append(replace(job.operation, after=job.after))
    targets, states = problem.targets, problem.machines
    orders = [
        Order(name, targets[name].due, tuple(own), weight=targets[name].weight)
        for name, own in operations.items()
    ]
    machines = tuple(
        replace(each, holds=states[each.id].holds) for each in problem.plant.machines if each.id in states
    )
    metrics = measure(replace(problem.plant, machines=machines), orders, plan)
    ends = {name: target.ended for name, target in targets.items() if target.ended is not None}
    for task in plan.tasks:
        ends[task.order] = max(task.end, ends.get(task.order, task.end))
    followed = {(job.order, name) for job in problem.jobs for name in job.after}
    first_gaps = (
        max(0, runs[0][0].start - runs[0][0].setup_seconds - last_end)
        for name, runs in loads_by_machine(plan.tasks).items()
        if problem.plant.by_id[name].hot and (last_end := states[name].last_end) is not None
    )
    return replace(
        metrics,
        tardiness=sum(targets[name].weight * max(0, end - targets[name].due) for name, end in ends.items())
        / 60,
        max_lateness=max((end - targets[name].due for name, end in ends.items()), default=0) / 60,
        makespan=max(0, *(end - problem.start for end in ends.values()), 0) / 60,
        hot_idle=metrics.hot_idle + sum(first_gaps) / 60,
        spread=sum(
            ends[each.order] - each.end for each in plan.tasks if (each.order, each.operation) not in followed
        )
        / 60,
    )


def score_of(problem: Problem, objective: Objective, plan: Plan) -> Score:
    values = objective.value(metrics_of(problem, plan))
    return len(plan.unplanned) - len(problem.unplanned), *(round(value, DECIMALS) for value in values)
