"""The coarse search that comes before annealing where orders flow through stages of parallel machines."""

import numpy as np

from policies.optimiser.allowance import Allowance
from policies.optimiser.encoding import Encoding, option_jobs
from policies.optimiser.improvers.base import THRIFT, Lesson
from policies.optimiser.improvers.energy import cooled
from policies.optimiser.kernels.layout import ANY, UNRANKED, Array
from policies.optimiser.kernels.reorder import LISTED, TRIED, Listing, reorder
from policies.optimiser.workbench import Workbench

MOST_JOBS = 1_500
# A move decodes all jobs, and this many of them take about as long as a move of the annealer.
JOBS_PER_EVALUATION = 64
# Each falls from the first value to the second.
TEMPERATURES, ORDER_MOVE_SHARES = (0.3, 0.05), (0.75, 0.25)


class Reorderer:
    @staticmethod
    def suits(encoding: Encoding) -> bool:
        shop = encoding.shop
        return bool(
            len(shop.links)
            and (len(shop.options) > len(shop.jobs) or len(shop.members) > len(shop.in_bank))
            and len(shop.jobs) <= MOST_JOBS
            and not (shop.machines["shares"] & shop.in_bank.any(axis=0)).any()
        )

    def __init__(self, bench: Workbench) -> None:
        self._bench, shop, count = bench, bench.shop, len(bench.shop.jobs)
        self._stages, machines = stages_of(bench.encoding), shop.machines
        listed, in_order = np.zeros(count, LISTED), np.sort(self._stages)
        listed["stage_begin"] = np.searchsorted(in_order, self._stages)
        listed["stage_end"] = np.searchsorted(in_order, self._stages, side="right")
        is_simple = (machines["book"] < 0) & (machines["first_window"] < 0) & (machines["away"] == 0)
        speeds = machines["factor"][:, None] * shop.paces
        is_uniform = [
            bank.any() and is_simple[bank].all() and not np.ptp(speeds[bank], axis=0).any()
            for bank in shop.in_bank
        ]
        self._listing = Listing(
            listed,
            np.array(is_uniform, bool),
            bench.encoding.blank[bench.encoding.lot_count :].copy(),
            free_at=np.zeros(len(machines), np.int64),
            holds=np.zeros(len(machines), np.int64),
            order_ends=np.zeros(len(shop.orders), np.int64),
            queue=np.zeros(count, np.int64),
            trial_queue=np.zeros(count, np.int64),
            best_queue=np.zeros(count, np.int64),
            times=np.zeros(count, TRIED),
            trial_times=np.zeros(count, TRIED),
            best_times=np.zeros(count, TRIED),
            least_energy=np.zeros(1),
        )

    def improved(self, weights: Array, lesson: Lesson, allowance: Allowance) -> Array:
        """Ranked lots stay as on the bench. Other split work comes back in one lot."""
        bench, listing, jobs = self._bench, self._listing, self._bench.shop.jobs
        # Each job starts from its last moment for its order to be on time.
        keys = jobs["due"] - bench.encoding.work_seconds + 1e-3 * np.arange(len(jobs))
        listing.times["key"] = keys
        listing.queue[:] = listing.best_queue[:] = np.lexsort((keys, self._stages))
        listing.least_energy[0], listing.best_times["machine"] = np.inf, ANY
        for moves, progress in allowance.slices(cost=1 + len(jobs) // JOBS_PER_EVALUATION):
            temperature = lesson.heat * cooled(*TEMPERATURES, progress)
            order_share = cooled(*ORDER_MOVE_SHARES, progress)
            reorder(
                bench.shop,
                listing,
                bench.schedule.cursor,
                weights,
                moves,
                temperature,
                order_share,
                THRIFT,
            )
        wishes, first_lots = bench.encoding.blank.copy(), jobs["first_lot"]
        wishes["machine"][first_lots] = listing.best_times["machine"]
        wishes["key"][first_lots[listing.best_queue]] = np.arange(len(jobs))
        is_ranked = (
            np.bincount(
                wishes["job"][: bench.encoding.lot_count],
                wishes["rank"][: bench.encoding.lot_count] < UNRANKED,
            )
            > 0
        )
        kept = np.flatnonzero(is_ranked[wishes["job"][: bench.encoding.lot_count]])
        for field in ("machine", "units"):
            wishes[field][kept] = bench.lots[field][kept]
        return wishes


def stages_of(encoding: Encoding) -> Array:
    """Each job's stage, such that stages share no machine and work only flows forward; or else all 0."""
    shop = encoding.shop
    options, machines = np.nonzero(shop.in_bank[shop.options["bank"]])
    jobs = option_jobs(shop.jobs)[options]
    later = np.repeat(np.arange(len(shop.jobs)), shop.jobs["end_before"] - shop.jobs["first_before"])
    stages, by_machine = np.zeros(len(shop.jobs), np.int64), np.zeros(len(shop.machines), np.int64)
    for _ in range(32):
        before = stages.copy()
        np.maximum.at(stages, later, stages[shop.links[: len(later)]] + 1)
        np.maximum.at(by_machine, machines, stages[jobs])
        np.maximum.at(stages, jobs, by_machine[machines])
        if np.array_equal(before, stages):
            return stages
    return np.zeros_like(stages)
