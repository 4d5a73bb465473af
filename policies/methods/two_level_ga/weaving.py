"""The weaving GA: a gene is the day on which a roll starts, counted from the problem's start."""

from bisect import bisect_left, insort
from math import inf

import numpy as np

from dispatcher.model.calendar import DAY_SECONDS
from dispatcher.model.problem import Job, Problem
from dispatcher.model.timing import after_working
from policies.methods.compiled import Integers, Reals, compiled
from policies.methods.scope import machines_for, pace_of
from policies.methods.two_level_ga.evolution import Limits, Moments, evolve

_CROSSOVER_SHARE = 0.3
_EARLIER_SHARE = 0.8


class WeavingGa:
    """It sees the looms as one pool of alike machines."""

    def __init__(self, problem: Problem, rolls: list[Job], size: int, chance: np.random.Generator) -> None:
        self._start, self._rolls, self._size, self._chance = problem.start, rolls, size, chance
        self._lengths = np.array([_weaving_seconds(problem, roll) for roll in rolls]) / DAY_SECONDS
        orders, self._order_of = np.unique([roll.order for roll in rolls], return_inverse=True)
        targets = [problem.targets[str(order)] for order in orders]
        self._dues = self._days([target.due for target in targets])
        self._weights = np.array([target.weight for target in targets], float)
        looms = {loom.id for roll in rolls for loom, _ in machines_for(problem, roll)}
        self._looms_free = np.sort(
            self._days([problem.machines[name].free_at for name in looms] or [self._start])
        )
        self._earliest = np.zeros(len(rolls))
        self.best: Reals | None = None

    def starts(self, earliest: Moments, limits: Limits) -> Moments:
        """The rolls' planned starts with the least tardiness."""
        if not self._rolls:
            return {}
        self._earliest = self._days([earliest[roll.key] for roll in self._rolls])
        # At first each order's rolls are timed to end together, at some time around its due date.
        ends = self._dues + self._chance.normal(0, self._lengths.mean(), (self._size, len(self._dues)))
        population = np.maximum(self._earliest, np.take(ends, self._order_of, axis=1) - self._lengths)
        if self.best is not None:
            population[0] = self.best
        self.best = evolve(self, population, limits, self._chance)
        return self._moments(self.best)

    def latest_starts(self) -> Moments:
        """The last plan with every roll as late as the looms allow without making its order later."""
        if self.best is None:
            return {}
        ends, aims = self.best + self._lengths, self._dues.copy()
        np.maximum.at(aims, self._order_of, ends)
        latest, needed_from = self.best.copy(), [inf] * len(self._looms_free)
        for roll in np.argsort(-ends):
            aim = aims[self._order_of[roll]]
            loom = min(bisect_left(needed_from, aim), len(needed_from) - 1)
            latest[roll] = max(latest[roll], min(aim, needed_from.pop(loom)) - self._lengths[roll])
            insort(needed_from, latest[roll])
        return self._moments(latest)

    def children(self, parents: Reals) -> Reals:
        chance, crossing = self._chance, round(_CROSSOVER_SHARE * len(parents))
        children = parents[chance.integers(len(parents), size=len(parents))]
        fathers = parents[chance.integers(len(parents), size=crossing)]
        children[:crossing] = np.where(chance.random(fathers.shape) < 0.5, fathers, children[:crossing])
        mutants = np.arange(crossing, len(parents))
        rolls = chance.integers(len(self._rolls), size=len(mutants))
        earliest = self._earliest[rolls]
        anywhere = earliest + chance.random(len(rolls)) * (parents.max() + 1 - earliest)
        earlier = chance.random(len(rolls)) < _EARLIER_SHARE
        children[mutants, rolls] = np.where(earlier, children[mutants, rolls] - 1, anywhere)
        return children

    def judge(self, population: Reals) -> Reals:
        return _weave(
            population,
            np.argsort(population, kind="stable"),
            self._earliest,
            self._lengths,
            self._looms_free,
            self._order_of,
            self._dues,
            self._weights,
        )

    def _moments(self, days: Reals) -> Moments:
        moments = self._start + np.rint(days * DAY_SECONDS).astype(np.int64)
        return dict(zip((roll.key for roll in self._rolls), moments.tolist(), strict=True))

    def _days(self, moments: list[int]) -> Reals:
        return np.array([(moment - self._start) / DAY_SECONDS for moment in moments], float)


@compiled
def _weave(
    population: Reals,
    sequences: Integers,
    earliest: Reals,
    lengths: Reals,
    looms_free: Reals,
    order_of: Integers,
    dues: Reals,
    weights: Reals,
) -> Reals:
    """Brings each chromosome within capacity: in the order of their days, the rolls take a free loom."""
    scores = np.zeros((len(population), 2))
    for row in range(len(population)):
        free, late = looms_free.copy(), np.zeros(len(dues))
        for roll in sequences[row]:
            loom = 0  # `free` stays sorted; of the looms that are free in time, take the last
            while loom + 1 < len(free) and free[loom + 1] <= earliest[roll]:
                loom += 1
            population[row, roll] = max(free[loom], earliest[roll])
            end = population[row, roll] + lengths[roll]
            while loom + 1 < len(free) and free[loom + 1] < end:
                free[loom] = free[loom + 1]
                loom += 1
            free[loom] = end
            order = order_of[roll]
            late[order] = max(late[order], end - dues[order])
            # An order is as late as its last roll, so most moves change nothing but this.
            scores[row, 1] += weights[order] * max(0.0, end - dues[order]) ** 2
        for order in range(len(dues)):
            scores[row, 0] += weights[order] * late[order]
    return scores


def _weaving_seconds(problem: Problem, roll: Job) -> int:
    """On the clock, with the breaks that it would meet on its first loom if it began now."""
    for loom, fit in machines_for(problem, roll):
        seconds = fit.lots * fit.lot_seconds(loom, pace=pace_of(problem, roll, loom))
        return after_working(problem.plant, loom, problem.start, seconds) - problem.start
    return 0
