"""All that the core answers. Class and field names are the journal's: add, never rename.

StartTask, Resend and CancelTask go to a machine, Refused to `rejected`, and Replan to the optimiser.
The others record what the core concluded.
"""

from dataclasses import dataclass
from typing import Literal

from dispatcher.model.orders import OperationKey
from dispatcher.model.plan import Task
from dispatcher.model.setups import Changeover

AlertKind = Literal[
    "down", "silent", "unconfirmed", "unknown-fate", "overdue", "conflict", "stranded", "optimiser"
]


@dataclass(frozen=True, slots=True)
class Portion:
    """One lot of an operation. `share` is its part of the whole operation."""

    order: str
    operation: str
    lot: int
    share: float
    kg: float | None = None
    metres: float | None = None
    units: int | None = None
    # Equal lots still to come on the same machine.
    lots_to_follow: int = 0

    @property
    def key(self) -> OperationKey:
        return self.order, self.operation


@dataclass(frozen=True, slots=True)
class RunnerUp:
    order: str
    operation: str
    reason: str


@dataclass(frozen=True, slots=True)
class Why:
    # A rule's name, "plan", "planner" or "floor".
    chosen_by: str
    reason: str
    runners_up: tuple[RunnerUp, ...] = ()


@dataclass(frozen=True, slots=True)
class StartTask:
    """More than one portion is a shared load. `start` and `end` are the run's, as expected."""

    task: int
    machine: str
    portions: tuple[Portion, ...]
    changeover: Changeover
    start: int
    end: int
    # As the plant file has it, without a learnt factor.
    nominal_seconds: int
    why: Why
    # Set if the setup is to run ahead of the material: the run may not start before this.
    not_before: int | None = None


@dataclass(frozen=True, slots=True)
class Resend:
    command: StartTask
    attempt: int


@dataclass(frozen=True, slots=True)
class CancelTask:
    """Do not start this task. It is harmless to a machine that has begun it or never heard of it."""

    task: int
    machine: str


@dataclass(frozen=True, slots=True)
class FloorStarted:
    """The floor began work that was not commanded. `advised` is what the dispatcher had chosen."""

    command: StartTask
    advised: OperationKey | None = None
    advised_why: Why | None = None


@dataclass(frozen=True, slots=True)
class Advice:
    """In shadow mode, what a free machine would have been given."""

    machine: str
    order: str
    operation: str
    why: Why


@dataclass(frozen=True, slots=True)
class TaskEnded:
    """`ran` has a row for each lot, and none if the task never ran."""

    task: int
    machine: str
    ran: tuple[Task, ...]


@dataclass(frozen=True, slots=True)
class SentBack:
    """A lot that had ended well counts as `redo` after all."""

    task: int
    order: str
    operation: str


@dataclass(frozen=True, slots=True)
class OrderFinished:
    order: str
    late_seconds: int


@dataclass(frozen=True, slots=True)
class LinedUp:
    """The planner has fixed the head of a machine's queue."""

    machine: str
    line: tuple[OperationKey, ...]


@dataclass(frozen=True, slots=True)
class Refused:
    source: str
    cause: str


@dataclass(frozen=True, slots=True)
class Alert:
    """`subject` is a machine, or an order for `stranded`."""

    kind: AlertKind
    subject: str
    text: str
    since: int


@dataclass(frozen=True, slots=True)
class AlertCleared:
    kind: AlertKind
    subject: str


@dataclass(frozen=True, slots=True)
class Replan:
    cause: str


@dataclass(frozen=True, slots=True)
class PlanAdopted:
    steps: int
    # Steps that the floor had overtaken while the optimiser worked.
    dropped: int


Command = (
    StartTask
    | Resend
    | CancelTask
    | FloorStarted
    | Advice
    | TaskEnded
    | SentBack
    | OrderFinished
    | LinedUp
    | Refused
    | Alert
    | AlertCleared
    | Replan
    | PlanAdopted
)
