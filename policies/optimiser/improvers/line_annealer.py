"""The local search for parallel machines whose jobs are all there and wait for nothing."""

import numpy as np

from policies.optimiser.allowance import Allowance
from policies.optimiser.encoding import Encoding
from policies.optimiser.goal import Goal
from policies.optimiser.improvers.base import THRIFT, Improver, Lesson, choices_of, is_plain
from policies.optimiser.improvers.energy import Thermostat, energy_weights, typical_steps
from policies.optimiser.individual import Individual
from policies.optimiser.kernels.layout import (
    BOIL_OUT,
    BOIL_OUTS,
    COST,
    MAKESPAN,
    MAX_LATENESS,
    NEVER,
    RINSE,
    SETUP,
    TARDINESS,
    WATER,
    Array,
)
from policies.optimiser.kernels.lines import (
    CHANGE,
    NEIGHBOURS,
    STAY,
    STOP,
    Lines,
    anneal_lines,
    list_changeovers,
)

MOST_CELLS = 3_000_000
# Turning a move down by its bound is so cheap that this many count as one evaluation.
MOVES_PER_EVALUATION = 16
# The shares of moves that climb: at first for a founder, at first for a child, and at last.
FOUNDER_CLIMBS, CHILD_CLIMBS, LAST_CLIMBS = 0.02, 0.01, 5e-4
# For a maximum: what a second of setup weighs against one of lateness, and the aim's margin in typical runs.
SETUP_WEIGHT, MARGIN_RUNS = 0.5, 0.5


class LineAnnealer(Improver):
    @staticmethod
    def suits(encoding: Encoding, goal: Goal, roughly: bool = False) -> bool:
        """A later release holds up only a machine's first job, which will do `roughly`."""
        jobs, machines = encoding.shop.jobs, encoding.shop.machines
        return bool(
            len(goal.ranks) == 2
            and (goal.uses_only(TARDINESS, SETUP, COST, WATER, BOIL_OUTS) or goal.is_one_maximum)
            and is_plain(encoding)
            and (np.diff(jobs["order"]) > 0).all()
            and (roughly or jobs["ready"].max() <= machines["free_at"].min())
            and (encoding.shop.orders["ended"][jobs["order"]] <= machines["free_at"].min()).all()
            and len(set(machines["book"])) * (len(jobs) + len(machines)) ** 2 <= MOST_CELLS
        )

    def __init__(self, encoding: Encoding, goal: Goal) -> None:
        super().__init__(encoding, goal)
        shop, count, machines = encoding.shop, len(encoding.jobs), encoding.shop.machines
        steps = typical_steps(encoding)
        weights, orders = energy_weights(goal, steps, 1), shop.orders[shop.jobs["order"]]
        if goal.is_one_maximum:
            orders["weight"], orders["due"] = 1.0, orders["due"] * goal.uses(MAX_LATENESS)
            weights[TARDINESS], weights[SETUP] = 1 / steps[MAKESPAN], SETUP_WEIGHT / steps[MAKESPAN]
        self._dues, self._margin_seconds = orders["due"], MARGIN_RUNS * steps[MAKESPAN]
        _, samples, books = np.unique(machines["book"], return_index=True, return_inverse=True)
        changes = np.stack([self._changes_on(machines[sample], weights) for sample in samples])
        jobs, places, lots, seconds = choices_of(encoding)
        between = changes[books[places], jobs, jobs]
        stays = np.zeros((len(machines), count), STAY)
        stays["seconds"] = -1
        # An empty return comes before each run, which is why a machine's head ends that much too early.
        stays["seconds"][places, jobs] = (
            lots * (seconds + machines["away"][places]) + (lots - 1) * between["seconds"]
        )
        stays["cost"][places, jobs] = (lots - 1) * between["cost"]
        stops = np.zeros((len(machines), count + 2), STOP)
        stops["job"][:, 0], stops["end"][:, 0] = (
            count + np.arange(len(machines)),
            encoding.blank["end"][count:],
        )
        stops["lateness"][:, 0] = -NEVER
        waits = shop.jobs["ready"] - encoding.blank["end"][count:, None]
        firsts = changes["seconds"][:, count:, :count]
        np.maximum(firsts, np.minimum(waits, 2**30), out=firsts, casting="unsafe")
        self._lines = Lines(
            stops=stops,
            lengths=np.zeros(len(machines), np.int64),
            books=books.astype(np.int64),
            changes=changes,
            stays=stays,
            dues=orders["due"].copy(),
            weights=orders["weight"] * weights[TARDINESS],
            leaders=_leaders(changes["seconds"][:, :count, :count], orders["due"], stays["seconds"] >= 0),
            homes=np.zeros((count, 2), np.int64),
            spare=np.zeros(count + 1, np.int64),
            best_homes=np.zeros((count, 2), np.int64),
            best_cost=np.zeros(1),
        )
        self.full_length = int(3 * count**2) + 200

    def _changes_on(self, machine: Array, weights: Array) -> Array:
        shop, materials = self.bench.shop, self.bench.encoding.blank["material"].astype(np.int64)
        seconds, kinds = found = np.zeros((2, len(materials), len(shop.jobs)), np.int32)
        list_changeovers(shop.entries, shop.tables, machine["book"], materials, found)
        money, water = weights[COST], weights[WATER]
        padded = np.zeros((len(materials), len(shop.jobs) + 1), CHANGE)
        changes = padded[:, :-1]
        changes["seconds"] = seconds
        changes["cost"] = (
            seconds * (weights[SETUP] + money * machine["cost_rate"] + water * machine["litres_rate"])
            + (kinds == BOIL_OUT)
            * (weights[BOIL_OUTS] + money * machine["boil_cost"] + water * machine["boil_litres"])
            + (kinds == RINSE) * (money * machine["rinse_cost"] + water * machine["rinse_litres"])
        )
        return padded

    def improve(self, lesson: Lesson, allowance: Allowance) -> Individual:
        bench, lines = self.bench, self._lines
        bench.seed(lesson.seed)
        bench.decode(lesson.wishes, THRIFT)
        lots = bench.lots[: len(lines.homes)]
        in_order = np.lexsort((lots["key"], lots["machine"]))
        places = lots["machine"][in_order]
        lines.stops["job"][places, 1 + np.arange(len(lots)) - np.searchsorted(places, places)] = in_order
        lines.lengths[:], lines.best_cost[0] = np.bincount(places, minlength=len(lines.lengths)), np.inf
        by_lateness = bench.goal.is_one_maximum
        lines.dues[:] = self._dues
        anneal_lines(lines, bench.schedule.cursor, 1, 0.0, by_lateness)
        first_rate = lesson.heat * (FOUNDER_CLIMBS if lesson.is_founder else CHILD_CLIMBS)
        thermostat = Thermostat(0.5, first_rate, LAST_CLIMBS)
        for evaluations, progress in allowance.slices():
            if by_lateness:
                # The cost is the tardiness against due dates that the best schedule just misses.
                shift = int(lines.best_cost[0] - self._margin_seconds)
                lines.dues[:], lines.best_cost[0] = lines.dues + shift, lines.best_cost[0] - shift
            moves = MOVES_PER_EVALUATION * evaluations
            climbs = anneal_lines(lines, bench.schedule.cursor, moves, thermostat.temperature, by_lateness)
            thermostat.adjust(moves, climbs, progress)
            if lines.best_cost[0] < 1e-7 and not by_lateness:
                break
        wishes = bench.lots.copy()
        wishes["machine"][: len(lots)], wishes["key"][: len(lots)] = lines.best_homes.T
        score = bench.decode(wishes)
        return Individual(bench.lots.copy(), score, lesson.heat)


def _leaders(seconds: Array, dues: Array, can_run: Array) -> Array:
    """For each job, those that need least setup before it, could share its machine and are due near it."""
    setups = seconds.mean(axis=0).T
    apart = np.abs(dues[:, None] - dues) / (1 + np.ptp(dues))
    distances = (
        setups / (1 + setups.mean()) + 0.2 * apart + 100 * ~(can_run.T @ can_run) + 1000 * np.eye(len(dues))
    )
    return np.argsort(distances, kind="stable")[:, np.arange(NEIGHBOURS) % len(dues)].copy()
