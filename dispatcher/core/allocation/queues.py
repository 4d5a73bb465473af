"""The queues: every job whose earlier work is done or under way, filed under each bank that can take it."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush, merge
from itertools import takewhile
from math import log
from operator import attrgetter

from dispatcher.core.allocation.offer import Candidate, Rank
from dispatcher.core.allocation.shades import shade_of
from dispatcher.model.fit import Fit, suitability
from dispatcher.model.orders import OperationKey
from dispatcher.model.plant import Bank, Plant
from dispatcher.model.problem import Job

_LEAST_WEIGHT = 1e-9
BY_RANK = attrgetter("rank")
_BY_ARRIVAL = attrgetter("arrival", "rank")


@dataclass(slots=True, eq=False)
class Entry:
    job: Job
    arrival: int
    certain: bool
    rank: Rank
    candidates: tuple[Candidate, ...]
    arrived: bool = False
    # The plan holds it for a machine.
    reserved: bool = False

    @property
    def line_machine(self) -> str | None:
        """The machine on which it goes before all else, if it is begun or has a place."""
        operation = self.job.operation
        return operation.pin if self.job.begun or operation.place is not None else None


@dataclass(slots=True)
class Lane:
    suited: list[Candidate] = field(default_factory=list)
    others: list[Candidate] = field(default_factory=list)
    reserved: list[Candidate] = field(default_factory=list)
    # Not arrived: only a lag or release stands in the way, or earlier work is still running.
    sure: list[Candidate] = field(default_factory=list)
    expected: list[Candidate] = field(default_factory=list)


def _candidate(plant: Plant, job: Job, fit: Fit, certain: bool, suited: bool, rank: Rank) -> Candidate:
    machine, material = fit.bank.sample, job.operation.material
    seconds = fit.lots * fit.lot_seconds(machine, job.operation.units)
    ratio = log((seconds or 1) / (job.weight or _LEAST_WEIGHT))
    for_rules = (ratio, job.due - seconds, material.fabric, shade_of(plant.setup_of(machine), material))
    return Candidate(job, fit, material, job.due, job.ready, certain, suited, seconds, rank, *for_rules)


class Queues:
    def __init__(self, plant: Plant, by_arrival: bool) -> None:
        self._plant = plant
        self.entries: dict[OperationKey, Entry] = {}
        self._by_arrival = by_arrival
        self._lanes: dict[Bank, Lane] = {}
        self._banks_of: dict[str, dict[Bank, Lane]] = {}
        self._lines: dict[str, list[Entry]] = {}
        self._arrivals: list[tuple[int, OperationKey]] = []

    def put(self, job: Job, serial: int, certain: bool, reserved: bool, now: int) -> Entry:
        """File a job, expected at `job.ready`. `serial` is its order's, and breaks ties."""
        self.remove(job.key)
        rank = (not job.rush, job.ready if self._by_arrival else job.due, serial, job.operation.id)
        best = suitability(job.fits[0]) if job.fits else None
        candidates = tuple(
            [_candidate(self._plant, job, fit, certain, suitability(fit) == best, rank) for fit in job.fits]
        )
        entry = Entry(job, job.ready, certain, rank, candidates, certain and job.ready <= now, reserved)
        self.entries[job.key] = entry
        if certain and not entry.arrived:
            heappush(self._arrivals, (entry.arrival, job.key))
        self._file(entry)
        return entry

    def remove(self, key: OperationKey) -> None:
        entry = self.entries.pop(key, None)
        if entry is not None:
            self._unfile(entry)

    def reserve(self, entry: Entry, reserved: bool) -> None:
        self._unfile(entry)
        entry.reserved = reserved
        self._file(entry)

    def admit(self, now: int) -> Iterator[Entry]:
        """The entries whose release or lag has run out by now."""
        while (arrival := self.next_arrival()) is not None and arrival <= now:
            entry = self.entries[heappop(self._arrivals)[1]]
            self._unfile(entry)
            entry.arrived = True
            self._file(entry)
            yield entry

    def next_arrival(self) -> int | None:
        while self._arrivals:
            arrival, key = self._arrivals[0]
            entry = self.entries.get(key)
            if entry is not None and entry.certain and not entry.arrived and entry.arrival == arrival:
                return arrival
            heappop(self._arrivals)
        return None

    def banks_of(self, machine: str) -> Iterable[Bank]:
        return self._banks_of.get(machine, ())

    def candidate(self, entry: Entry, machine: str) -> Candidate | None:
        banks = self._banks_of.get(machine, ())
        return next((each for each in entry.candidates if each.fit.bank in banks), None)

    def line(self, machine: str) -> list[Entry]:
        """Begun work, then the planner's places."""
        line = self._lines.get(machine)
        return (
            sorted(line, key=lambda e: (not e.job.begun, e.job.operation.place or 0, e.rank)) if line else []
        )

    def waiting(self, machine: str, *parts: str) -> Iterable[Candidate]:
        """What has arrived in the named parts of the machine's lanes, by rank."""
        filled = self._filled(machine, parts)
        return filled[0] if len(filled) == 1 else merge(*filled, key=BY_RANK) if filled else ()

    def coming(self, machine: str, until: int, sure_only: bool = False) -> Iterator[Candidate]:
        """What the plan does not hold and is expected by `until`, the earliest first."""
        parts = self._filled(machine, ("sure",) if sure_only else ("sure", "expected"))
        in_order = parts[0] if len(parts) == 1 else merge(*parts, key=_BY_ARRIVAL) if parts else ()
        return takewhile(lambda candidate: candidate.arrival <= until, in_order)

    def _filled(self, machine: str, parts: tuple[str, ...]) -> list[list[Candidate]]:
        lanes = self._banks_of.get(machine, {}).values()
        return [found for lane in lanes for part in parts if (found := getattr(lane, part))]

    def _file(self, entry: Entry) -> None:
        for part, candidate in self._parts(entry):
            insort(part, candidate, key=BY_RANK if entry.arrived else _BY_ARRIVAL)
        if entry.line_machine is not None:
            self._lines.setdefault(entry.line_machine, []).append(entry)

    def _unfile(self, entry: Entry) -> None:
        key = BY_RANK if entry.arrived else _BY_ARRIVAL
        for part, candidate in self._parts(entry):
            del part[bisect_left(part, key(candidate), key=key)]
        if entry.line_machine is not None:
            self._lines[entry.line_machine].remove(entry)

    def _parts(self, entry: Entry) -> Iterator[tuple[list[Candidate], Candidate]]:
        for candidate in entry.candidates:
            lane = self._lane(candidate.fit.bank)
            if entry.line_machine is not None:
                continue
            if entry.arrived:
                yield (
                    lane.reserved if entry.reserved else lane.suited if candidate.suited else lane.others,
                    candidate,
                )
            elif not entry.reserved:
                yield lane.sure if entry.certain else lane.expected, candidate

    def _lane(self, bank: Bank) -> Lane:
        lane = self._lanes.get(bank)
        if lane is None:
            lane = self._lanes[bank] = Lane()
            for machine in bank.machines:
                self._banks_of.setdefault(machine.id, {})[bank] = lane
        return lane
