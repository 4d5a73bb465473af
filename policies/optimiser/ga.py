"""The method `ga`."""

from dispatcher.model.objective import Objective
from dispatcher.model.plant import Plant
from dispatcher.model.problem import Problem, problem_of
from policies.optimiser.decoder import Decoder
from policies.search import Budget, Solution


def solve(problem: Problem, objective: Objective, budget: Budget) -> Solution:
    decoder = Decoder(problem, objective)
    decoder.decode_order(sorted(range(len(decoder.jobs)), key=lambda job: decoder.jobs[job].due))
    return Solution(decoder.plan(), 1)


def warm_up() -> None:
    """Compiles the kernels, or loads them from the cache."""
    solve(problem_of(Plant("", ()), (), 0), Objective.parse("tardiness"), Budget(evaluations=1))
