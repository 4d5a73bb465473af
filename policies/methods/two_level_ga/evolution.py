"""The loop and the rank selection that both GAs share. A population has one chromosome in each row."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from dispatcher.model.orders import OperationKey
from policies.methods.compiled import Reals
from policies.methods.meter import Meter

Moments = dict[OperationKey, int]
# After the best, the chromosome of rank i is drawn with probability alpha × (1 - alpha)^(i - 2).
_ALPHA = 0.15


class Species(Protocol):
    def children(self, parents: Reals) -> Reals: ...

    def judge(self, population: Reals) -> Reals:
        """Repairs the chromosomes in place. Returns a row for each: its tardiness, and what breaks ties."""


@dataclass(frozen=True, slots=True)
class Limits:
    meter: Meter
    # The share of the whole budget at which this GA's turn ends.
    until_spent: float
    patience: int


def evolve(species: Species, population: Reals, limits: Limits, chance: np.random.Generator) -> Reals:
    """Parents and children compete for the next generation. Returns the best chromosome."""
    size = len(population)
    odds = np.cumsum((1 - _ALPHA) ** np.arange(2 * size - 1))
    scores = species.judge(population)
    limits.meter.count(size)
    first = np.lexsort(scores.T[::-1])[0]
    best, best_score, stalled = population[first], tuple(scores[first]), 0
    while stalled < limits.patience and limits.meter.spent < limits.until_spent:
        children = species.children(population)
        # Children go first, so that the search drifts across plateaus.
        scores = np.concatenate([species.judge(children), scores])
        limits.meter.count(size)
        ranked = np.lexsort(scores.T[::-1])
        kept = ranked[np.append(0, 1 + np.searchsorted(odds, chance.random(size - 1) * odds[-1]))]
        population, scores = np.concatenate([children, population])[kept], scores[kept]
        stalled = 0 if tuple(scores[0]) < best_score else stalled + 1
        best, best_score = population[0], tuple(scores[0])
    return np.asarray(best)
