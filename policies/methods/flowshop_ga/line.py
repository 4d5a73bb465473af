"""From a sequence of orders to a schedule in which hot machines start late rather than stop."""

import numpy as np

from dispatcher.model.objective import Objective
from dispatcher.model.plan import Plan
from dispatcher.model.problem import Problem
from policies.methods.compiled import Integers
from policies.optimiser.decoder import Decoder
from policies.optimiser.goal import Score


class Line:
    def __init__(self, problem: Problem, ranking: Objective) -> None:
        self._decoder = decoder = Decoder(problem, ranking)
        self._jobs_of: dict[str, list[int]] = {}
        for number, job in enumerate(decoder.jobs):
            self._jobs_of.setdefault(job.order, []).append(number)
        self.orders = list(self._jobs_of)
        # A machine that has run already is idle from now on, however late it starts again.
        self._cold = [
            number
            for number, machine in enumerate(decoder.machines)
            if machine.hot and problem.machines[machine.id].last_end is None
        ]

    def run(self, sequence: list[str]) -> Score:
        """Every machine takes its orders in this sequence."""
        decoder = self._decoder
        job_order = np.array([job for order in sequence for job in self._jobs_of[order]], np.int64)
        score = decoder.decode_order(job_order)
        if not self._cold or not sequence:
            return score
        machines, starts, _ = decoder.job_times()
        machines, holds = np.maximum(machines, -1), np.zeros_like(starts)
        queues = [job_order[machines[job_order] == machine] for machine in self._cold]
        # Upstream machines first, since delaying them delays the others.
        for queue in sorted(
            (queue for queue in queues if len(queue) > 1), key=lambda queue: starts[queue[0]]
        ):
            score = self._start_later(queue, job_order, machines, holds, score)
        return score

    def plan(self) -> Plan:
        """Of the sequence that was run last."""
        return self._decoder.plan()

    def _start_later(
        self, queue: Integers, job_order: Integers, machines: Integers, holds: Integers, score: Score
    ) -> Score:
        """Delays a machine's first job by all its gaps, or else by as much as leaves the makespan alone."""
        decoder = self._decoder
        begins, ends, makespan = decoder.job_begins(), decoder.job_times()[2], decoder.metrics().makespan
        first = queue[np.argmin(begins[queue])]
        delay_seconds = int(ends[queue].max() - begins[first] - (ends[queue] - begins[queue]).sum())
        if delay_seconds <= 0:
            return score
        for _ in range(2):
            holds[first] = begins[first] + delay_seconds
            delayed = decoder.decode_order(job_order, machines, holds)
            if delayed < score:
                return delayed
            delay_seconds -= round(60 * (decoder.metrics().makespan - makespan))
            if delay_seconds <= 0:
                break
        holds[first] = 0
        return decoder.decode_order(job_order, machines, holds)
