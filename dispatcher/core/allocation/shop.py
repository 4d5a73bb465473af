"""The floor as allocation sees it, and the two answers that a free machine can get."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from dispatcher.core.allocation.offer import Candidate, Offer, Rule, Verdict
from dispatcher.core.allocation.plan_in_force import PlanInForce
from dispatcher.core.allocation.queues import Queues
from dispatcher.core.settings import Settings
from dispatcher.model.material import Material
from dispatcher.model.orders import OperationKey
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.setups import Changeover
from dispatcher.model.timing import Slot


@dataclass(slots=True, eq=False)
class Post:
    """One machine. While it is busy, `free_at` and `holds` are what is expected at the end."""

    machine: Machine
    number: int
    free_at: int = 0
    holds: Material | None = None
    free: bool = False
    # It is free, or it is known when it will be.
    working: bool = False
    in_service: bool = True
    # Too far behind the plan, or not working: others may take its planned jobs.
    lapsed: bool = False
    awaits: OperationKey | None = None


@dataclass(slots=True)
class Shop:
    plant: Plant
    settings: Settings
    rule: Rule
    queues: Queues
    posts: dict[str, Post]
    paces: Mapping[tuple[str, str | None], float]
    plan: PlanInForce = field(default_factory=PlanInForce)
    # A job that is on its way is waited for by one machine only.
    awaited: dict[OperationKey, Post] = field(default_factory=dict)

    def run_seconds(self, machine: Machine, candidate: Candidate, units: int | None = None) -> int:
        pace = self.paces.get((machine.id, candidate.material.fabric), 1.0) if self.paces else 1.0
        return candidate.fit.lot_seconds(machine, units or candidate.job.operation.units, pace)


@dataclass(slots=True)
class Load:
    """What goes into a machine together. `units` is the size of a lot of split work."""

    members: tuple[Candidate, ...]
    units: int | None
    changeover: Changeover
    run_seconds: int
    slot: Slot


@dataclass(slots=True)
class Assignment:
    load: Load
    chosen_by: str
    offer: Offer
    verdict: Verdict


@dataclass(slots=True)
class Wait:
    """Ask again at `until`, or when the queue changes."""

    until: int | None = None
    awaits: OperationKey | None = None
