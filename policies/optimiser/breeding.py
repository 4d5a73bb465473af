"""Decides what each child starts from and how it is educated."""

from math import sqrt
from random import Random

import numpy as np

from policies.optimiser.crossover import cross
from policies.optimiser.encoding import Encoding
from policies.optimiser.goal import Score
from policies.optimiser.improvers.base import Lesson
from policies.optimiser.improvers.energy import RANK_RATIO
from policies.optimiser.individual import Individual
from policies.optimiser.plans import wishes_from
from policies.optimiser.population import Population
from policies.optimiser.seeds import shuffled

LARGEST_POPULATION = 30
COLDEST, HOTTEST = 0.02, 8.0
# The share of children that work on a later rank although an earlier one is above its bound.
LATER_RANK_SHARE = 0.4


def population_size(educations: float) -> int:
    """About as many members as there will be generations of them."""
    return int(max(2, min(LARGEST_POPULATION, 0.8 * sqrt(max(0.0, educations)))))


def _promise(seed: Individual) -> tuple[float, float]:
    """A seed that is a little behind in one rank and far ahead in the next is the better start."""
    return seed.score[0], sum(value / RANK_RATIO**rank for rank, value in enumerate(seed.score[1:]))


class Breeder:
    def __init__(
        self, encoding: Encoding, seeds: list[Individual], bounds: Score, seed: int, is_warm: bool = False
    ) -> None:
        """With `is_warm`, the best seed is a good plan already, and its first educations only refine it."""
        self._encoding, self._is_warm, self.bounds = encoding, is_warm, bounds
        self.best_seed = min(seeds, key=lambda seed: seed.score)
        self._seeds, self._founded = sorted(seeds, key=_promise), 0
        self._random = Random(seed)
        self._generator = np.random.default_rng(self._random.getrandbits(64))

    def lesson(self, population: Population, best: Individual) -> Lesson:
        """Founders come from the seeds, the best first. Once there are enough, children come from them."""
        random, encoding, focus = self._random, self._encoding, self._focus(best.score)
        if population.is_full:
            first, second = population.parents(random)
            wishes = cross(encoding, first.lots, second.lots, self._generator)
            heat = min(HOTTEST, max(COLDEST, first.heat * random.lognormvariate(0, 0.4)))
            return Lesson(wishes, random.getrandbits(63), heat, False, focus, self.bounds)
        number, self._founded = self._founded, self._founded + 1
        wishes = wishes_from(encoding, self._seeds[number // 2 % len(self._seeds)].lots)
        if number >= 2 * len(self._seeds):
            wishes = shuffled(encoding, wishes, self._generator)
        heat = (1.0, 0.4)[number] if number < 2 else random.lognormvariate(-0.3, 0.8)
        return Lesson(
            wishes, random.getrandbits(63), heat, not (self._is_warm and number < 2), focus, self.bounds
        )

    def _focus(self, best: Score) -> int:
        ranks = range(1, len(best))
        still_open = [rank for rank in ranks if best[rank] > self.bounds[rank]] or [1]
        return (
            self._random.choice(still_open)
            if self._founded and self._random.random() < LATER_RANK_SHARE
            else still_open[0]
        )
