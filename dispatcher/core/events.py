"""All that can happen to the dispatcher. Class and field names are the journal's: add, never rename."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from dispatcher.core.settings import Settings
from dispatcher.model.material import Material
from dispatcher.model.orders import Order
from dispatcher.model.plan import Outcome
from dispatcher.model.plant import Plant
from dispatcher.model.problem import Step

ReportedState = Literal["idle", "setup", "running", "down", "offline"]
AT_WORK = ("setup", "running")


@dataclass(frozen=True, slots=True, kw_only=True)
class Happening:
    # The dispatcher's own clock.
    at: int
    # Where it came from (a topic, a file, the board), for a refusal to name.
    source: str = ""
    # Who did it, if a person did.
    by: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Configured(Happening):
    """The first event of every start, and of every change of plant or settings."""

    plant: Plant
    settings: Settings


@dataclass(frozen=True, slots=True, kw_only=True)
class Tick(Happening):
    """Time has reached `Core.next_wake()`."""


@dataclass(frozen=True, slots=True, kw_only=True)
class MachineStatus(Happening):
    machine: str
    state: ReportedState
    task: int | None = None
    done: int | None = None
    result: Outcome | None = None
    progress: float | None = None
    # Units of the task that are finished.
    units: int | None = None
    until: int | None = None
    # What is really in the machine, where the floor says so.
    order: str | None = None
    operation: str | None = None
    # The machine's own time, as it wrote it: recorded, never used.
    ts: str | None = None
    # Replayed by the broker on subscribing, so of unknown age.
    retained: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class OrdersReceived(Happening):
    """Taken whole or refused whole."""

    orders: tuple[Order, ...] = ()
    cancels: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Unreadable(Happening):
    """A message that could not be turned into any other event. `payload` is its beginning."""

    cause: str
    payload: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Pin(Happening):
    """No machine takes the pin away. Place 1 is next; what is expected before a later place is fixed too."""

    order: str
    operation: str
    machine: str | None = None
    place: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Hold(Happening):
    order: str
    held: bool = True


@dataclass(frozen=True, slots=True, kw_only=True)
class Rush(Happening):
    order: str
    rush: bool = True


@dataclass(frozen=True, slots=True, kw_only=True)
class Redo(Happening):
    """A finished lot is off shade and has to be run again. No `lot` means all of them."""

    order: str
    operation: str
    lot: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class SetService(Happening):
    machine: str
    in_service: bool


@dataclass(frozen=True, slots=True, kw_only=True)
class Cleaned(Happening):
    """A person says what a machine holds now; None is clean."""

    machine: str
    holds: Material | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Settle(Happening):
    """A person says what became of an open task."""

    task: int
    outcome: Literal["done", "not-run", "aborted", "redo"]
    units: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Acknowledge(Happening):
    """A person has seen to a machine's `conflict` alert."""

    machine: str


@dataclass(frozen=True, slots=True, kw_only=True)
class ReplanDue(Happening):
    """The period is up, or a person asks."""


@dataclass(frozen=True, slots=True, kw_only=True)
class PlanProposed(Happening):
    """The optimiser's answer to the problem that was taken after `based_on` events."""

    based_on: int
    sequences: Mapping[str, tuple[Step, ...]]
    # For every machine that the plan counts on, when it is through with its sequence.
    through_at: Mapping[str, int]
    method: str = "ga"
    # False: no better plan was found, and this is the old one brought up to date.
    improved: bool = True


@dataclass(frozen=True, slots=True, kw_only=True)
class OptimiserFailed(Happening):
    cause: str


Event = (
    Configured
    | Tick
    | MachineStatus
    | OrdersReceived
    | Unreadable
    | Pin
    | Hold
    | Rush
    | Redo
    | SetService
    | Cleaned
    | Settle
    | Acknowledge
    | ReplanDue
    | PlanProposed
    | OptimiserFailed
)
