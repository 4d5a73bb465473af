"""`virtual-factory`: simulate with a rule, revise every job's slack by the queues that it met, and repeat."""

from math import inf

import numpy as np
from pydantic import Field, field_validator

from dispatcher.model.objective import Objective
from dispatcher.model.problem import Problem
from policies.bounds import least_metrics
from policies.methods.meter import Meter
from policies.methods.settings import MethodSettings
from policies.methods.virtual_factory.hot_jobs import holds_for_hot_jobs
from policies.methods.virtual_factory.job_shop import JobShop, is_job_shop
from policies.methods.virtual_factory.network import Network, Run, Simulator
from policies.methods.virtual_factory.slack import queueing_seconds, revised_slack
from policies.methods.virtual_factory.whole_floor import WholeFloor
from policies.rules import RULE_NAMES
from policies.search import Budget, Solution


class Settings(MethodSettings):
    rule: str = "edd"
    iterations: int = Field(default=100, ge=1)
    truck_queueing: int = Field(default=2, ge=1, le=2)
    # Further simulations that hold machines idle for the latest order; 0 is none.
    hot_job_iterations: int = Field(default=20, ge=0)

    @field_validator("rule")
    @classmethod
    def _is_known(cls, rule: str) -> str:
        if rule not in RULE_NAMES:
            raise ValueError(f"the rules are {', '.join(RULE_NAMES)}")
        return rule


def solve(
    problem: Problem, objective: Objective, budget: Budget, settings: Settings | None = None
) -> Solution:
    """Minimises the maximum lateness, whatever the objective. It takes any problem that the rules take."""
    settings, meter = settings or Settings(), Meter(budget)
    network = Network(problem)
    simulator: Simulator = (
        JobShop(network)
        if settings.rule == "edd" and is_job_shop(problem)
        else WholeFloor(network, settings.rule)
    )
    bound = round(60 * least_metrics(problem, ["max_lateness"]).max_lateness)
    best = _revise_slack(network, simulator, bound, settings, meter)
    iterations = meter.evaluations
    best = _idle_for_hot_jobs(network, simulator, bound, settings, meter, best)

    notes = {"iterations": iterations, "hot_job_iterations": meter.evaluations - iterations}
    if best.score[0]:  # the bound counts on all work being done
        return Solution(simulator.plan(best), meter.evaluations, notes=notes)
    is_objective = objective.ranks[0] == (("max_lateness", 1.0),)
    return Solution(
        simulator.plan(best),
        meter.evaluations,
        lower_bound=bound / 60 if is_objective else None,
        notes=notes | {"max_lateness_bound": bound / 60},
    )


def _revise_slack(
    network: Network, simulator: Simulator, bound: int, settings: Settings, meter: Meter
) -> Run:
    """Until the bound is met, or a simulation repeats an earlier one, so that nothing new can follow."""
    best = run = simulator.run(revised_slack(network, np.zeros_like(network.ready)), network.ready, None)
    meter.count()
    seen = set()
    while best.score > (0, bound, inf) and meter.evaluations < settings.iterations and not meter.exhausted:
        if (schedule := hash((run.start.tobytes(), run.machine.tobytes()))) in seen:
            break
        seen.add(schedule)
        dues = revised_slack(network, queueing_seconds(network, run, settings.truck_queueing))
        run = simulator.run(dues, network.ready, run.arrival)
        meter.count()
        best = min(best, run, key=lambda each: each.score)
    return best


def _idle_for_hot_jobs(
    network: Network, simulator: Simulator, bound: int, settings: Settings, meter: Meter, best: Run
) -> Run:
    """Tries the idle times that might help the latest orders one by one, and keeps each that does."""
    trials = holds_for_hot_jobs(network, best)
    for _ in range(settings.hot_job_iterations):
        if best.score <= (0, bound, inf) or meter.exhausted or (holds := next(trials, None)) is None:
            break
        run = simulator.run(best.dues, holds, best.expected)
        meter.count()
        if run.score < best.score:
            best, trials = run, holds_for_hot_jobs(network, run)
    return best
