"""Local searches. The problem's structure and the objective decide which one educates the population."""

from policies.optimiser.encoding import Encoding
from policies.optimiser.goal import Goal
from policies.optimiser.improvers.annealer import Annealer
from policies.optimiser.improvers.base import Improver
from policies.optimiser.improvers.line_annealer import LineAnnealer
from policies.optimiser.improvers.tabu_searcher import TabuSearcher


def improver_for(encoding: Encoding, goal: Goal) -> type[Improver]:
    for special in (LineAnnealer, TabuSearcher):
        if special.suits(encoding, goal):
            return special
    return Annealer
