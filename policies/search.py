"""What every planning method is given, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from dispatcher.model.objective import Objective
from dispatcher.model.plan import Plan
from dispatcher.model.problem import Problem

DEFAULT_SECONDS = 10.0


@dataclass(frozen=True, slots=True)
class Budget:
    """A search stops at whichever limit comes first. With `evaluations` alone it is repeatable."""

    seconds: float | None = None
    evaluations: int | None = None
    seed: int = 0
    cores: int = 1
    # Called now and then with the share of the budget that is spent.
    on_progress: Callable[[float], None] | None = None


@dataclass(frozen=True, slots=True)
class Solution:
    plan: Plan
    evaluations: int = 0
    # No plan has a lower value in the objective's first rank.
    lower_bound: float | None = None
    # Further figures of the method, for its report.
    notes: Mapping[str, float | str] = field(default_factory=dict)


class Method(Protocol):
    """Raises BadInput, saying what it cannot handle, for a problem outside its scope."""

    def __call__(self, problem: Problem, objective: Objective, budget: Budget) -> Solution: ...
