"""The arrays in which one thread decodes and improves schedules."""

import numpy as np

from dispatcher.model.problem import Problem
from policies.optimiser.company import light_loads
from policies.optimiser.encoding import Encoding, encode
from policies.optimiser.goal import Goal, Score
from policies.optimiser.kernels import layout
from policies.optimiser.kernels.build import build, raise_keys
from policies.optimiser.kernels.layout import FIGURES, NOWHERE, UNPLACED, Array, Schedule
from policies.optimiser.plans import wishes_from


class Workbench:
    def __init__(self, encoding: Encoding, goal: Goal) -> None:
        self.encoding, self.goal = encoding, goal
        # Each search sets its own aims for the orders.
        self.shop = encoding.shop._replace(orders=encoding.shop.orders.copy())
        lots, orders = len(encoding.blank), len(encoding.shop.orders)
        self.lots = encoding.blank.copy()
        self.schedule = Schedule(
            lots=self.lots,
            outcomes=np.zeros(orders, layout.OUTCOME),
            figures=np.zeros(FIGURES),
            cursor=np.zeros(1, layout.CURSOR),
            heap=np.zeros(lots + 1, layout.HEAP_ITEM),
            log=np.zeros(lots, np.int64),
            old_lots=np.zeros(lots, layout.LOT),
            order_log=np.zeros(orders, np.int64),
            old_outcomes=np.zeros(orders, layout.OUTCOME),
            old_figures=np.zeros(FIGURES),
        )

    def seed(self, seed: int) -> None:
        self.schedule.cursor["random"] = (seed * 0x9E3779B97F4A7C15 % 2**64) | 1

    def queue_of(self, wishes: Array) -> Array:
        """The wished lots in the order of decoding: those tied to a machine's front, then by key."""
        raise_keys(self.shop.jobs, self.shop.links, wishes)
        lots = wishes[: self.encoding.lot_count]
        queue = np.lexsort((lots["joins"], lots["key"], self.lots["rank"][: len(lots)]))
        return queue[lots["machine"][queue] != NOWHERE]

    def decode(self, wishes: Array, thrift: float = 0.0) -> Score:
        """Makes the wishes, which it may change, the current schedule."""
        build(self.shop, self.schedule, wishes, self.queue_of(wishes), float(thrift))
        if self.schedule.figures[UNPLACED] and self.shop.options["needs_company"].any():
            self._load_light_lots(thrift)
        return self.goal.score(self.schedule.figures)

    def _load_light_lots(self, thrift: float) -> None:
        """Adds loads of left-out lots to the ends of the sequences, trying each load once."""
        tried: set[tuple[int, ...]] = set()
        while True:
            wishes, taken = wishes_from(self.encoding, self.lots), set[int]()
            for machine, jobs in light_loads(self.encoding, self.lots):
                if (machine, *jobs) not in tried and taken.isdisjoint(jobs):
                    tried.add((machine, *jobs))
                    taken.update(jobs)
                    lots = self.shop.jobs["first_lot"][jobs]
                    wishes["key"][lots] += len(taken)
                    wishes["machine"][lots], wishes["joins"][lots[1:]] = machine, True
            if not taken:
                return
            build(self.shop, self.schedule, wishes, self.queue_of(wishes), float(thrift))


def encode_in_full(problem: Problem) -> Encoding:
    """Encodes the problem, with calendars that reach far enough for all work that can be placed at all."""
    encoding = encode(problem)
    if any(machine.calendar is not None for machine in encoding.machines):
        bench = Workbench(encoding, Goal(np.zeros((1, FIGURES))))
        bench.decode(encoding.blank.copy())
        if bench.schedule.figures[UNPLACED]:
            return encode(problem, far_horizon=True)
    return encoding
