"""Re-planning a running floor. Importing this module does not load Numba."""

from dataclasses import dataclass, fields
from math import isfinite
from typing import NamedTuple

from dispatcher.errors import BadInput
from dispatcher.model.objective import DEFAULT_OBJECTIVE, Objective
from dispatcher.model.plan import Plan
from dispatcher.model.problem import Problem
from policies.search import Budget

DEFAULT_EVALUATIONS = 20_000


@dataclass(frozen=True, slots=True)
class RollingSettings:
    """The weights add to the objective's first rank, in which a minute late at weight 1 usually costs 1.

    Orders that are not known yet will need the machines too. So time on a machine has a price, and
    ending early has a value.
    """

    objective: str = DEFAULT_OBJECTIVE
    # For each minute of setup, running or empty return.
    machine_time_weight: float = 1.5
    # For each minute that a day's work waits on a machine with changeovers: an idle tank saves nothing up.
    # A backlog makes it up to four times as much.
    queue_weight: float = 1.0
    # For each minute until an order ends.
    completion_weight: float = 0.05
    # For each minute, times the order's weight, that it ends later than `margin_seconds` before it is due.
    margin_weight: float = 0.3
    margin_seconds: int = 6 * 3_600
    # Long runs stray further, so the margin is at least this share of the longest way that is left.
    margin_share: float = 0.45
    # For each machine that gets another next task than the one announced.
    change_cost: float = 120.0
    # A change costs this share of the backlog too, because small gains in a late plan are noise.
    change_share: float = 0.042
    # Planned work whose setup begins within this time stays where it is.
    frozen_seconds: int = 1_800

    def __post_init__(self) -> None:
        Objective.parse(self.objective)
        for name in (field.name for field in fields(self) if field.name != "objective"):
            if not isfinite(value := getattr(self, name)) or value < 0:
                raise BadInput(f"{name} has to be a number of 0 or more, not {value}")


class Replanned(NamedTuple):
    """Costs are those of the rolling objective, without the changes. If not adopted, the plan is the old."""

    plan: Plan
    changes: int
    adopted: bool
    cost: float
    repaired_cost: float


def replan(problem: Problem, settings: RollingSettings, budget: Budget) -> Replanned:
    """Repairs `problem.previous`, and replaces it only by a plan that gains more than its changes cost."""
    from policies.optimiser.replanning import replanned

    return replanned(problem, settings, budget)


def fit_in(problem: Problem, settings: RollingSettings) -> Plan:
    """The plan in force with the jobs that it lacks at their best places. All other work keeps its turn."""
    return replan(problem, settings, Budget(evaluations=0)).plan
