"""A date for an order that is not accepted yet, and what taking it would do to the others."""

from dataclasses import dataclass, replace

from dispatcher.core.rollout import roll_out
from dispatcher.core.settings import Settings
from dispatcher.errors import BadInput
from dispatcher.model.metrics import completions
from dispatcher.model.orders import Order
from dispatcher.model.plan import Plan, Unplanned
from dispatcher.model.problem import Problem, problem_of, sequences_of
from policies.optimiser.rolling import DEFAULT_EVALUATIONS, RollingSettings, fit_in, replan
from policies.rules import rule_for
from policies.search import Budget

_LEAST_DELAY_SECONDS = 60


@dataclass(frozen=True, slots=True)
class Delay:
    order: str
    before: int
    after: int
    due: int


@dataclass(frozen=True, slots=True)
class Quote:
    # None if some of it cannot be run; `unplanned` says why.
    end: int | None
    late_seconds: int
    # Those that it makes later past their due date come first.
    delays: tuple[Delay, ...]
    unplanned: tuple[Unplanned, ...]


def quote(
    problem: Problem, order: Order, settings: Settings, rolling: RollingSettings | None = None
) -> Quote:
    """Schedules the open work with and without the order: by plan if one is in force, else by rule."""
    if order.id in problem.targets:
        raise BadInput(f"order {order.id!r} is open already; a quote is for one that is not accepted yet")
    if problem.previous:
        rolling = rolling or RollingSettings()
        without = replan(problem, rolling, Budget(evaluations=DEFAULT_EVALUATIONS)).plan
        settled = replace(problem, previous=sequences_of(without))
        # One evaluation only fits the order in, so that it is not blamed for what more search would move.
        including = fit_in(_with_order(settled, order), rolling)
    else:
        without = roll_out(problem, rule_for(settings), settings)
        including = roll_out(_with_order(problem, order), rule_for(settings), settings)
    before, after = _ends(problem, without), _ends(problem, including)
    delays = [
        Delay(name, end, after[name], problem.targets[name].promised)
        for name, end in before.items()
        if after.get(name, end) - end >= _LEAST_DELAY_SECONDS
    ]
    delays.sort(
        key=lambda each: (max(each.before, each.due) - max(each.after, each.due), each.before - each.after)
    )
    unplanned = tuple(each for each in including.unplanned if each.order == order.id)
    end = None if unplanned else after.get(order.id)
    return Quote(end, 0 if end is None else max(0, end - order.due), tuple(delays), unplanned)


def _with_order(problem: Problem, order: Order) -> Problem:
    alone = problem_of(problem.plant, [order], problem.start)
    return replace(
        problem,
        jobs=problem.jobs + alone.jobs,
        targets={**problem.targets, **alone.targets},
        unplanned=problem.unplanned + alone.unplanned,
    )


def _ends(problem: Problem, plan: Plan) -> dict[str, int]:
    given_out = {name: target.ended or 0 for name, target in problem.targets.items()}
    return {name: max(end, given_out.get(name, 0)) for name, end in completions(plan).items()}
