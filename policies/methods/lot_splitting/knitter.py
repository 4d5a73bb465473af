"""A machine's free intervals, and the lots that are cut to fill them."""

from bisect import bisect_left
from dataclasses import dataclass

from dispatcher.errors import BadInput
from dispatcher.model.calendar import Window
from dispatcher.model.fit import Fit
from dispatcher.model.plan import Task
from dispatcher.model.plant import Machine
from dispatcher.model.problem import Job, Problem
from dispatcher.model.timing import earliest_slot


class Knitter:
    def __init__(self, problem: Problem, machine: Machine) -> None:
        self.plant, self.machine = problem.plant, machine
        self.lots: list[Task] = []
        # The end of its last lot.
        self.through_at = problem.machines[machine.id].free_at
        self._calendar = problem.plant.calendar_of(machine)
        self.works = self._calendar is None or self._calendar.first_stretch(self.through_at, 1) is not None
        # In order of time, and laid out only as far as they have been asked for.
        self._free: list[Window] = []
        self._laid_out_to = self.through_at

    def free_before(self, moment: int) -> list[Window]:
        """The free intervals that begin before a moment."""
        if moment > self._laid_out_to:
            since, self._laid_out_to = self._laid_out_to, moment
            for start, end in self._calendar.windows(since, moment) if self._calendar else [(since, moment)]:
                joins = self._free and self._free[-1][1] == start
                self._free.append((self._free.pop()[0] if joins else start, end))
        return self._free[: bisect_left(self._free, (moment,))]

    def idle_before(self, moment: int) -> int:
        return sum(min(end, moment) - start for start, end in self.free_before(moment))

    def occupy(self, since: int, until: int) -> None:
        until = max(until, since + 1)  # no later lot may run across one that takes no time
        last = len(self.free_before(until))
        first = last
        while first and self._free[first - 1][1] > since:
            first -= 1
        if first < last:
            rests = (self._free[first][0], since), (until, self._free[last - 1][1])
            self._free[first:last] = [(start, end) for start, end in rests if start < end]


@dataclass(slots=True)
class Offer:
    """One component on one machine."""

    knitter: Knitter
    fit: Fit
    pace: float

    def seconds(self, units: int) -> int:
        return self.fit.lot_seconds(self.knitter.machine, units, self.pace)

    def last_gap(self, since: int, until: int) -> Window | None:
        """The free interval that ends closest to `until` and holds at least one piece."""
        least_seconds = max(1, self.seconds(1))
        for start, end in reversed(self.knitter.free_before(until)):
            if min(end, until) - max(start, since) >= least_seconds:
                return max(start, since), min(end, until)
        return None

    def fill_backwards(self, job: Job, gap: Window, units: int) -> int:
        """Ends as many of the units as fit at the end of the gap, and returns their number."""
        since, until = gap
        fitting = bisect_left(range(1, units + 1), until - since + 1, key=self.seconds)
        start = until - self.seconds(fitting)
        # What a full gap has to spare is less than a piece, and not worth a lot of another component.
        self.knitter.occupy(since if fitting < units else start, until)
        self._add(job, start, until, fitting)
        return fitting

    def append(self, job: Job, units: int, largest_units: int) -> int:
        """Runs the units after the machine's last lot, and returns their end."""
        knitter = self.knitter
        slot = earliest_slot(
            knitter.plant, knitter.machine, knitter.through_at, job.ready, 0, self.seconds(units)
        )
        if slot is None:
            where = f"order {job.order}, operation {job.operation.id}"
            raise BadInput(
                f"lot-splitting: the calendar of {knitter.machine.id} has no time left for {where}"
            )
        # The room that rounding leaves beside another machine's odd piece is not worth a lot either.
        knitter.occupy(slot.start, slot.end + self.seconds(largest_units) - self.seconds(units))
        self._add(job, slot.start, slot.end, units)
        return slot.end

    def _add(self, job: Job, start: int, end: int, units: int) -> None:
        kg = job.operation.kg and job.operation.kg * units / (job.operation.units or 1)
        self.knitter.through_at = max(self.knitter.through_at, end)
        self.knitter.lots.append(Task(*job.key, 0, self.knitter.machine.id, start, end, kg=kg, units=units))
