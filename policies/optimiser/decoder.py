"""The compiled decoder, for any method that decides sequences and leaves the timing to it.

    decoder = Decoder(problem, objective)       # encodes the problem once
    decoder.decode_order(job_order, machines)   # or decode_sequences(steps by machine); gives a score
    decoder.metrics(), decoder.job_times()      # of the schedule decoded last
    decoder.plan()

Jobs and machines are numbered as in `decoder.jobs` and `decoder.machines`. The result is always feasible:
a job waits for those that it follows, a machine that cannot take it gives way to one that can, and what
fits nowhere is unplanned. A decoder belongs to one thread.
"""

from collections.abc import Sequence

import numpy as np

from dispatcher.model.metrics import METRIC_NAMES, Metrics
from dispatcher.model.objective import Objective
from dispatcher.model.plan import Plan
from dispatcher.model.problem import Problem, Sequences
from policies.optimiser.goal import METRIC_UNITS, Goal, Score
from policies.optimiser.kernels.layout import NEVER, Array
from policies.optimiser.plans import plan_of, wishes_of
from policies.optimiser.workbench import Workbench, encode_in_full


class Decoder:
    def __init__(self, problem: Problem, objective: Objective) -> None:
        self._encoding = encode_in_full(problem)
        self._bench = Workbench(self._encoding, Goal.of(objective))
        self.jobs, self.machines = self._encoding.jobs, self._encoding.machines
        self.job_numbers, self.machine_numbers = self._encoding.job_numbers, self._encoding.machine_numbers

    def decode_order(
        self,
        job_order: Sequence[int] | Array,
        machines: Sequence[int] | Array | None = None,
        not_before: Sequence[int] | Array | None = None,
    ) -> Score:
        """Appends the jobs in this order. Job j goes to `machines[j]`, or with -1 to where it ends first.

        Its setup begins no earlier than `not_before[j]`; a task that this holds up is marked as delayed.
        """
        wishes, first_lots = self._encoding.blank.copy(), self._encoding.shop.jobs["first_lot"]
        wishes["key"][first_lots] = len(first_lots)
        wishes["key"][first_lots[np.asarray(job_order, np.int64)]] = np.arange(len(job_order))
        if machines is not None:
            if len(machines) and not -1 <= np.min(machines) <= np.max(machines) < len(self.machines):
                raise IndexError("no such machine")
            wishes["machine"][first_lots] = machines
        if not_before is not None:
            wishes["hold"][first_lots] = np.maximum(0, np.asarray(not_before) - self._encoding.problem.start)
        return self._bench.decode(wishes)

    def decode_sequences(self, sequences: Sequences) -> Score:
        """Follows each machine's steps, with their units and shared loads. Their starts only order them."""
        return self._bench.decode(wishes_of(self._encoding, sequences)[0])

    def metrics(self) -> Metrics:
        values = (self._bench.schedule.figures[: len(METRIC_NAMES)] * METRIC_UNITS).tolist()
        return Metrics(*values[:-1], boil_outs=round(values[-1]))  # type: ignore[misc]

    def job_times(self) -> tuple[Array, Array, Array]:
        """Each job's machine (that of its first lot; negative if unplanned), first start and last end."""
        lots, firsts = self._bench.lots[: self._encoding.lot_count], self._encoding.shop.jobs["first_lot"]
        placed, start = lots["machine"] >= 0, self._encoding.problem.start
        starts = np.minimum.reduceat(np.where(placed, lots["start"], NEVER), firsts)
        ends = np.maximum.reduceat(np.where(placed, lots["end"], -NEVER), firsts)
        return lots["machine"][firsts], starts + start, ends + start

    def job_begins(self) -> Array:
        """When the setup of each job's first lot begins."""
        return self._bench.lots["begin"][self._encoding.shop.jobs["first_lot"]] + self._encoding.problem.start

    def plan(self) -> Plan:
        return plan_of(self._encoding, self._bench.lots)
