"""The local search for the whole model."""

from functools import cached_property

import numpy as np

from policies.optimiser.allowance import Allowance
from policies.optimiser.encoding import Encoding
from policies.optimiser.goal import Goal
from policies.optimiser.improvers.base import THRIFT, Improver, Lesson
from policies.optimiser.improvers.bottleneck import Bottleneck
from policies.optimiser.improvers.energy import cooled, energy_weights, typical_steps
from policies.optimiser.improvers.reorderer import Reorderer
from policies.optimiser.individual import Individual
from policies.optimiser.kernels import layout
from policies.optimiser.kernels.anneal import anneal
from policies.optimiser.kernels.layout import (
    FIGURES,
    HOT_IDLE,
    LOT_DELAY,
    MAKESPAN,
    MAX_LATENESS,
    NEVER,
    OCCUPATION,
    OVERRUN,
    SPREAD,
    TARDINESS,
    UNRANKED,
    Array,
    Search,
)
from policies.optimiser.plans import wishes_from

# Delays are worked out anew for every move up to this many lots, and beyond that only for the result.
MOST_LOTS_WITH_DELAYS = 3_000
PULL_BACK_ROUNDS = 30
MOVES_TO_FIT_IN, MOST_MOVES_TO_FIT_IN = 250, 5_000
MOVE_SHARES = {"swaps": 0.3, "order_moves": 0.05, "escorts": 0.5, "blocks": 1.0}
MACHINE_CHANGE_SHARE = 0.6
# The share of a founder's education that goes to the coarse search, where there is one.
COARSE_SHARE = 0.4
# In typical changes of the objective: at first for a raw schedule, at first for a worked one, and at last.
RAW_TEMPERATURE, WORKED_TEMPERATURE, LAST_TEMPERATURE = 0.12, 0.08, 0.01
# The weights of the figures that steer, and how many typical runs under the best a maximum aims.
OCCUPATION_WEIGHT, LOT_DELAY_WEIGHT, AIM_RUNS = 0.1, 1.5, 2.0


class Annealer(Improver):
    def __init__(self, encoding: Encoding, goal: Goal) -> None:
        super().__init__(encoding, goal)
        shop, count = encoding.shop, encoding.lot_count
        self._steps = typical_steps(encoding)
        self._delays = goal.uses(SPREAD) or (goal.uses(HOT_IDLE) and bool(shop.machines["hot"].any()))
        tuning = np.zeros(1, layout.TUNING)
        tuning["reach"] = np.median(encoding.work_seconds) + 1
        has_choice = len(shop.options) > len(shop.jobs) or len(shop.members) > len(shop.in_bank)
        tuning["machine_changes"] = MACHINE_CHANGE_SHARE * has_choice
        tuning["wariness"] = 1 / self._steps[OCCUPATION]
        for kind, share in MOVE_SHARES.items():
            tuning[kind] = share
        tuning["shared_loads"] = shop.machines["shares"].any()
        tuning["delays"] = self._delays and count <= MOST_LOTS_WITH_DELAYS
        movable = np.bincount(encoding.blank["job"][:count], encoding.blank["rank"][:count] == UNRANKED) > 0
        self.search = Search(
            tuning=tuning,
            weights=np.zeros(FIGURES),
            ranks=goal.ranks,
            pool=np.flatnonzero(movable | shop.machines["may_bridge"].any() | ~movable.any()),
            moved=np.zeros(512 + 2 * np.bincount(encoding.blank["order"][:count]).max(), np.int64),
            best_lots=encoding.blank.copy(),
            best_figures=np.zeros(FIGURES),
            late_lots=encoding.blank.copy(),
            late_outcomes=np.zeros(len(shop.orders), layout.OUTCOME),
            late_figures=np.zeros(FIGURES),
            in_order=np.arange(count),
        )
        self._aims = goal.uses(MAKESPAN, MAX_LATENESS) and not goal.uses(OVERRUN)
        self.full_length = int(100 * len(shop.jobs) ** 1.5) + 2_000

    @cached_property
    def _coarse_search(self) -> Bottleneck | Reorderer | None:
        return Bottleneck.of(self.bench) or (
            Reorderer(self.bench) if Reorderer.suits(self.bench.encoding) else None
        )

    def improve(self, lesson: Lesson, allowance: Allowance) -> Individual:
        bench, search = self.bench, self.search
        bench.seed(lesson.seed)
        self._weigh(lesson.focus)
        search.best_figures[:] = NEVER
        bench.decode(lesson.wishes, THRIFT)
        self.anneal(0, 0.0)
        coarse = self._coarse_search if lesson.is_founder else None
        if coarse is not None:
            self._aim()
            with allowance.part(COARSE_SHARE) as part:
                bench.decode(coarse.improved(search.weights, lesson, part))
            self.anneal(0, 0.0)
        first = lesson.heat * (
            RAW_TEMPERATURE if lesson.is_founder and coarse is None else WORKED_TEMPERATURE
        )
        for moves, progress in allowance.slices():
            # A search that is short for the problem has no time to repair what heat undoes.
            ampleness = min(1.0, allowance.expected / self.full_length) ** 0.5
            self._aim()
            self.anneal(moves, ampleness * cooled(first, lesson.heat * LAST_TEMPERATURE, progress))
            if bench.goal.score(search.best_figures) <= lesson.bounds:
                break
        return Individual(search.best_lots.copy(), bench.goal.score(search.best_figures), lesson.heat)

    def anneal(self, moves: int, temperature: float, uses_slack: bool = True) -> None:
        if moves == 0:
            self.search.in_order[:] = np.argsort(
                self.bench.lots["key"][: len(self.search.in_order)], kind="stable"
            )
        anneal(self.bench.shop, self.bench.schedule, self.search, moves, temperature, uses_slack)

    def score_of(self, wishes: Array, thrift: float = 0.0) -> Individual:
        self._weigh(1)
        self.search.best_figures[:] = NEVER
        self.bench.decode(wishes, thrift)
        self.anneal(0, 0.0)
        return Individual(self.search.best_lots.copy(), self.bench.goal.score(self.search.best_figures))

    def fit_in(self, individual: Individual, jobs: Array) -> Individual:
        """Looks for the best places for these jobs. All others keep their machines and their turns."""
        usual, tuning = self.search, self.search.tuning.copy()
        tuning["swaps"] = tuning["blocks"] = tuning["wariness"] = 0.0
        tuning["order_moves"] = 0.3
        self.search = usual._replace(pool=jobs, tuning=tuning)
        try:
            lesson = Lesson(wishes_from(self.bench.encoding, individual.lots), seed=0, is_founder=False)
            found = self.improve(lesson, Allowance(min(MOST_MOVES_TO_FIT_IN, MOVES_TO_FIT_IN * len(jobs))))
        finally:
            self.search = usual
        return min(individual, found, key=lambda each: each.score)

    def finished(self, individual: Individual) -> Individual:
        """With the deliberate delays that gain something, and no longer ones than it takes."""
        if not self._delays:
            return individual
        bench = self.bench
        self._weigh(1)
        best_score, best = bench.decode(individual.lots.copy()), bench.lots.copy()
        for uses_slack in (False, True):
            bench.decode(individual.lots.copy())
            self.anneal(0, 0.0, uses_slack)
            wishes = bench.lots.copy()
            wishes["hold"] = self.search.late_lots["hold"]
            if (score := bench.decode(wishes)) < best_score:
                best_score, best = score, bench.lots.copy()
        for _ in range(PULL_BACK_ROUNDS if bench.goal.uses(SPREAD) and self.search.tuning["delays"] else 0):
            wishes = self._pulled_back(best)
            if np.array_equal(wishes["hold"], best["hold"]) or bench.decode(wishes) > best_score:
                break
            best = bench.lots.copy()
        return Individual(best, best_score)

    def _pulled_back(self, lots: Array) -> Array:
        """An order whose last lots all wait can end sooner, with them still together."""
        wishes = lots.copy()
        own = wishes[: self.bench.encoding.lot_count]
        last = (own["machine"] >= 0) & self.bench.shop.jobs["last"][own["job"]]
        slack = np.full(len(self.bench.shop.orders), NEVER)
        np.minimum.at(slack, own["order"][last], own["waited"][last])
        own["hold"][last] -= slack[own["order"][last]]
        return wishes

    def _weigh(self, focus: int) -> None:
        """Beside the objective, small weights give direction where it is flat."""
        weights, orders = self.search.weights, self.bench.shop.orders
        weights[:] = energy_weights(self.bench.goal, self._steps, focus)
        self.bench.shop.orders[:] = self.bench.encoding.shop.orders
        weights[OCCUPATION] = weights[OCCUPATION] or OCCUPATION_WEIGHT / self._steps[OCCUPATION]
        weights[LOT_DELAY] = weights[LOT_DELAY] or LOT_DELAY_WEIGHT * weights[TARDINESS]
        if self._aims:
            weights[OVERRUN] = weights[MAKESPAN] + weights[MAX_LATENESS]
            orders["aim_weight"], orders["aim"] = 1.0, NEVER

    def _aim(self) -> None:
        """A maximum says nothing about the runners-up, so each order is charged for coming near the best."""
        weights, best, schedule = self.search.weights, self.search.best_figures, self.bench.schedule
        if self._aims:
            orders = self.bench.shop.orders
            aim = (
                best[MAKESPAN]
                if weights[MAKESPAN] > weights[MAX_LATENESS]
                else orders["due"] + best[MAX_LATENESS]
            )
            orders["aim"] = aim - AIM_RUNS * self._steps[MAKESPAN]
            schedule.figures[OVERRUN] = np.maximum(0, schedule.outcomes["end"] - orders["aim"]).sum()
