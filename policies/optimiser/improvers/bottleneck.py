"""The coarse search for lines with one bottleneck: its sequences are found alone, and the rest follows."""

from dataclasses import replace

import numpy as np

from dispatcher.model.problem import Target
from policies.optimiser.allowance import Allowance
from policies.optimiser.encoding import encode
from policies.optimiser.goal import Goal
from policies.optimiser.improvers.base import Lesson, is_plain
from policies.optimiser.improvers.line_annealer import LineAnnealer
from policies.optimiser.improvers.reorderer import MOST_JOBS, stages_of
from policies.optimiser.kernels.layout import MAKESPAN, MAX_LATENESS, Array
from policies.optimiser.workbench import Workbench

# Work may reach the bottleneck within this share of the time for which it is busy.
LATEST_ARRIVAL = 0.15


class Bottleneck:
    def __init__(self, bench: Workbench, chosen: Array, annealer: LineAnnealer) -> None:
        self._bench, self._chosen, self._annealer = bench, chosen, annealer

    @classmethod
    def of(cls, bench: Workbench) -> "Bottleneck | None":
        """Needs a busiest stage that has changeovers and that each order passes once, early on."""
        encoding, jobs, goal = bench.encoding, bench.shop.jobs, bench.goal
        if not (len(bench.shop.links) and len(jobs) <= 4 * MOST_JOBS and is_plain(encoding)):
            return None
        busiest, stages, options = (
            int(encoding.load_seconds.argmax()),
            stages_of(encoding),
            bench.shop.options,
        )
        own_job = np.searchsorted(
            jobs["end_option"], bench.shop.in_bank[options["bank"], busiest].argmax(), "right"
        )
        chosen, heads = np.flatnonzero(stages == stages[own_job]), jobs["ready"].astype(float)
        for number, job in enumerate(jobs):
            earlier = bench.shop.links[job["first_before"] : job["end_before"]]
            heads[number] = (heads[earlier] + encoding.work_seconds[earlier] + job["lag"]).max(
                initial=heads[number]
            )
        if (
            bench.shop.machines["book"][busiest] < 0
            or not np.array_equal(jobs["order"][chosen], np.unique(jobs["order"]))
            or heads[chosen].max() > LATEST_ARRIVAL * encoding.load_seconds[busiest]
        ):
            return None
        problem, ranks = encoding.problem, goal.ranks[:2].copy()
        own = [replace(encoding.jobs[n], after=(), ready=problem.start + int(heads[n])) for n in chosen]
        targets = {job.order: Target(job.due, problem.targets[job.order].weight) for job in own}
        if ranks[1, MAKESPAN] and not ranks[1, MAX_LATENESS]:  # the work that follows is what differs
            ranks[1, [MAKESPAN, MAX_LATENESS]] = 0.0, 1.0
            targets = {
                job.order: Target(problem.start + job.due - problem.targets[job.order].due, 1.0)
                for job in own
            }
        alone = encode(replace(problem, jobs=tuple(own), targets=targets))
        if not LineAnnealer.suits(alone, Goal(ranks), roughly=True):
            return None
        return cls(bench, chosen, LineAnnealer(alone, Goal(ranks)))

    def improved(self, weights: Array, lesson: Lesson, allowance: Allowance) -> Array:
        """Wishes in which each order's other jobs are timed to its turn at the bottleneck."""
        bench, chosen, jobs = self._bench, self._chosen, self._bench.shop.jobs
        start = self._annealer.bench.encoding.blank.copy()
        for field in ("machine", "key"):
            start[field][: len(chosen)] = bench.lots[field][chosen]
        found = self._annealer.improve(replace(lesson, wishes=start, bounds=()), allowance).lots[
            : len(chosen)
        ]
        wishes, shifts = bench.encoding.blank.copy(), np.zeros(len(bench.shop.orders))
        shifts[jobs["order"][chosen]] = found["key"]
        wishes["key"][: len(jobs)], wishes["machine"][chosen] = shifts[jobs["order"]], found["machine"]
        return wishes
