"""The dyeing GA: a gene is a yarn's rank in the sequence of its type of tank."""

from dataclasses import replace
from typing import Literal

import numpy as np

from dispatcher.model.objective import Objective
from dispatcher.model.orders import OperationKey
from dispatcher.model.problem import Job, Problem
from policies.methods.compiled import Integers, Reals, compiled
from policies.methods.two_level_ga.dyehouse import dye, dyehouse_of
from policies.methods.two_level_ga.evolution import Limits, Moments, evolve
from policies.optimiser.decoder import Decoder

Tardiness = Literal["by-order", "by-yarn"]
_CROSSOVER_SHARE = 0.3
# A loom that waits for yarn delays other orders too, so each late roll counts as this share of an order.
_ROLL_WEIGHT = 0.1


class DyeingGa:
    def __init__(
        self,
        problem: Problem,
        yarns: list[Job],
        rolls: list[Job],
        tardiness: Tardiness,
        size: int,
        chance: np.random.Generator,
    ) -> None:
        self._start, self._tardiness, self._size, self._chance = problem.start, tardiness, size, chance
        self._decoder = Decoder(replace(problem, jobs=tuple(yarns), previous={}), Objective.parse("setup"))
        self._yarns, numbers = self._decoder.jobs, self._decoder.job_numbers
        self._dyehouse = dyehouse_of(problem, self._yarns)
        types = list(dict.fromkeys(yarn.fits[0].bank for yarn in self._yarns))
        self._type_of = np.array([types.index(yarn.fits[0].bank) for yarn in self._yarns], np.int64)
        self._order_of = np.unique([yarn.order for yarn in self._yarns], return_inverse=True)[1]
        # The yarns that are delivered together, with their weight: those of each order, and of each roll.
        orders: dict[str, list[int]] = {}
        for yarn in self._yarns:
            orders.setdefault(yarn.order, []).append(numbers[yarn.key])
        groups = [(problem.targets[order].weight, members) for order, members in orders.items()]
        groups += [(_ROLL_WEIGHT, [numbers[r.order, name] for name in r.after]) for r in rolls if r.after]
        self._weights = np.array([weight for weight, _ in groups], float)
        self._members = np.array([number for _, members in groups for number in members], np.int64)
        self._group_ends = np.cumsum([len(members) for _, members in groups], dtype=np.int64)
        self._dues = np.zeros(len(yarns), np.int64)
        self.best: Reals | None = None

    def schedule(self, dues: Moments, limits: Limits) -> tuple[list[OperationKey], Moments]:
        """The yarns in order, and their ends, with the least tardiness against their planned due dates."""
        if not self._yarns:
            return [], {}
        self._dues = np.array([dues[yarn.key] for yarn in self._yarns], np.int64)
        # At first yarns stand roughly by due date, those of one order together.
        shifts = self._chance.normal(0, self._dues.std() + 1, (self._size, self._order_of.max() + 1))
        population = np.take(shifts, self._order_of, axis=1) + self._dues.astype(float)
        if self.best is not None:
            population[0] = self.best
        self.best = evolve(self, population, limits, self._chance)
        sequence = np.argsort(self.best)
        # The GA knows no calendars; the ends that the looms are told of do.
        self._decoder.decode_order(sequence)
        tanks, _, ends = self._decoder.job_times()
        keys = [yarn.key for yarn in self._yarns]
        ends = np.where(tanks >= 0, ends, self._dues).tolist()
        return [keys[number] for number in sequence], dict(zip(keys, ends, strict=True))

    def children(self, parents: Reals) -> Reals:
        chance, (size, yarns) = self._chance, parents.shape
        crossing = round(_CROSSOVER_SHARE * size)
        children, fathers = (
            parents[chance.integers(size, size=size)],
            parents[chance.integers(size, size=crossing)],
        )
        after_cut = np.arange(yarns) >= chance.integers(yarns, size=(crossing, 1))
        children[:crossing] = np.where(after_cut, fathers, children[:crossing])
        mutants = np.arange(crossing, size)
        first = chance.integers(yarns, size=len(mutants))
        same_type = self._type_of == self._type_of[first, None]
        second = np.argmax(same_type * chance.random(same_type.shape), axis=1)
        children[mutants, first], children[mutants, second] = (
            children[mutants, second],
            children[mutants, first],
        )
        return np.asarray(children)

    def judge(self, population: Reals) -> Reals:
        sequences = np.argsort(population, kind="stable")
        # Ranking the yarns anew undoes the ties that a crossover leaves.
        np.put_along_axis(population, sequences, np.arange(population.shape[1]), axis=1)
        ends: Integers = dye(sequences, self._dyehouse) - self._start
        scores: Reals = _by_group(
            ends, self._dues - self._start, self._members, self._group_ends, self._weights
        )
        if self._tardiness == "by-yarn":
            scores[:, 0] = np.maximum(0, ends + self._start - self._dues).sum(axis=1)
        return scores


@compiled
def _by_group(
    ends: Integers, dues: Integers, members: Integers, group_ends: Integers, weights: Reals
) -> Reals:
    """Weighted tardiness and completion, where a group is as late as its latest yarn."""
    scores = np.zeros((len(ends), 2))
    for row in range(len(ends)):
        first = 0
        for group, last in enumerate(group_ends):
            late = end = 0
            for yarn in members[first:last]:
                late, end = max(late, ends[row, yarn] - dues[yarn]), max(end, ends[row, yarn])
            scores[row, 0] += weights[group] * late
            scores[row, 1] += weights[group] * end
            first = last
    return scores
