"""Re-planning a running floor."""

from dataclasses import dataclass
from typing import NamedTuple

from dispatcher.model.objective import DEFAULT_OBJECTIVE, Objective
from dispatcher.model.plan import Plan
from dispatcher.model.problem import Problem
from policies.optimiser.decoder import Decoder
from policies.search import Budget

DEFAULT_EVALUATIONS = 30_000


@dataclass(frozen=True, slots=True)
class RollingSettings:
    objective: str = DEFAULT_OBJECTIVE


class Replanned(NamedTuple):
    plan: Plan
    changes: int
    adopted: bool
    cost: float
    repaired_cost: float


def replan(problem: Problem, settings: RollingSettings, budget: Budget) -> Replanned:
    decoder = Decoder(problem, Objective.parse(settings.objective))
    cost = decoder.decode_sequences(problem.previous)[1]
    return Replanned(decoder.plan(), 0, False, cost, cost)
