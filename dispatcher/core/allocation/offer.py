"""What a dispatch rule sees of a free machine and its queue, and what it answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from dispatcher.model.fit import Fit
from dispatcher.model.material import Material
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.problem import Job
from dispatcher.model.setups import NO_CHANGEOVER, Changeover

Rank = tuple[bool, int, int, str]


@dataclass(slots=True, eq=False)
class Candidate:
    """A job in the queue of one bank of machines."""

    job: Job
    fit: Fit
    material: Material
    due: int
    arrival: int
    # False while work that it follows is still running: then `arrival` is a forecast.
    certain: bool
    # No other bank takes it in fewer lots or on a smaller machine.
    suited: bool
    work_seconds: int
    rank: Rank
    # The rest is kept here because rules read it of every job at every decision.
    log_seconds_per_weight: float
    latest_start: int
    fabric: str | None
    # The number of its colour class under the bank's setup model.
    shade: int


@dataclass(slots=True)
class Offer:
    """`candidates` is never empty, holds only what the machine may run, and is in order of queue rank."""

    plant: Plant
    machine: Machine
    holds: Material | None
    now: int
    candidates: Sequence[Candidate]

    def changeover(self, candidate: Candidate) -> Changeover:
        return self.plant.changeover(self.machine, self.holds, candidate.material) or NO_CHANGEOVER

    def has_arrived(self, candidate: Candidate) -> bool:
        return candidate.certain and candidate.arrival <= self.now

    def time_left(self, candidate: Candidate) -> int:
        return candidate.due - max(self.now, candidate.arrival)


@dataclass(slots=True)
class Verdict:
    """The choice, then up to a few runners-up; and the deciding ground in a planner's words."""

    ranked: Sequence[Candidate]
    ground: str


class Rule(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def looks_ahead(self) -> bool:
        """True: on machines with setups, it is also offered jobs that are expected soon."""

    @property
    def by_arrival(self) -> bool:
        """True: its queues are in order of arrival, not of operation due date."""

    def choose(self, offer: Offer) -> Verdict: ...
