"""All that the core remembers, as plain data: a snapshot is this and nothing else."""

from dataclasses import dataclass, field
from typing import Literal

from dispatcher.core.allocation.plan_in_force import PlanInForce
from dispatcher.core.commands import Advice, Alert, StartTask
from dispatcher.core.events import ReportedState
from dispatcher.core.settings import Settings
from dispatcher.model.material import Material
from dispatcher.model.orders import OperationKey, Order
from dispatcher.model.plant import Plant

NUMBERS_REMEMBERED = 8
MachineState = ReportedState | Literal["unknown"]


@dataclass(slots=True)
class Lot:
    """A share of an operation that is spoken for. Until it is `done`, `end` is a forecast."""

    task: int
    machine: str
    number: int
    share: float
    end: int
    done: bool = False
    # What an aborted run finished.
    partial: bool = False


@dataclass(slots=True)
class OrderRecord:
    order: Order
    serial: int
    received_at: int
    # The number of the event that last changed it; a plan made before that no longer holds for it.
    revised: int
    lots: dict[str, list[Lot]] = field(default_factory=dict)
    # The machine on which the rest of an operation has to follow: equal lots, or work that was put off.
    bound: dict[str, str] = field(default_factory=dict)
    # The planner's hand is kept apart from the order, so that the ERP's next update does not undo it.
    pins: dict[str, tuple[str | None, int | None]] = field(default_factory=dict)
    held: bool | None = None
    rush: bool | None = None
    cancelled: bool = False
    # When it was finished, or cancelled with nothing left running.
    closed_at: int | None = None
    # What it has added to the totals.
    counted: tuple[int, float] | None = None

    @property
    def is_held(self) -> bool:
        return self.order.held if self.held is None else self.held

    @property
    def is_rush(self) -> bool:
        return self.order.rush if self.rush is None else self.rush


@dataclass(slots=True)
class OpenTask:
    command: StartTask
    material: Material
    issued_at: int
    end: int
    resend_at: int
    resends: int = 0
    confirmed: bool = False
    in_setup: bool = False
    # The first `running`, and the moment from which the run itself is reckoned.
    started_at: int | None = None
    run_from: int | None = None
    progress: float | None = None
    units: int | None = None
    # The machine does not know it by its number, or knows it by another.
    unnamed: bool = False
    alias: int | None = None
    # No longer wanted: it is cancelled, not sent again.
    withdrawn: bool = False
    # While the machine is down, the working time that the task still needs.
    left_seconds: int | None = None
    disturbed: bool = False
    in_doubt_since: int | None = None
    # The machine has named other work under this number, which could not be followed.
    disputed: bool = False

    @property
    def number(self) -> int:
        return self.command.task

    def is_called(self, number: int | None) -> bool:
        return number is not None and number in (self.command.task, self.alias)

    @property
    def has_begun(self) -> bool:
        return self.in_setup or self.started_at is not None


@dataclass(slots=True)
class MachineRecord:
    holds: Material | None = None
    state: MachineState = "unknown"
    task: OpenTask | None = None
    in_service: bool = True
    last_heard: int | None = None
    last_end: int | None = None
    down_until: int | None = None
    # A person has said that it is down, which its controller may not know.
    marked_down: bool = False
    # The last task during which it broke down.
    down_in_task: int | None = None
    # Since when it has been at work with no task.
    untasked_since: int | None = None
    # Whether it has ever sent `task`, and ever sent `done`.
    names_tasks: bool = False
    names_done: bool = False
    # The last few numbers that it used and was never given. They are kept from it.
    foreign: list[int] = field(default_factory=list)
    # The last few tasks that were taken back from it, in case it runs one after all.
    taken_back: dict[int, OperationKey] = field(default_factory=dict)
    # By fabric ("" for none), the last run times as multiples of the nominal ones.
    pace_samples: dict[str, list[float]] = field(default_factory=dict)
    advice: Advice | None = None

    @property
    def is_nameless(self) -> bool:
        return not (self.names_tasks or self.names_done)

    def keep_from(self, number: int) -> None:
        if number not in self.foreign:
            self.foreign = [*self.foreign, number][-NUMBERS_REMEMBERED:]


@dataclass(slots=True)
class Totals:
    """Since the journal began."""

    orders_finished: int = 0
    orders_on_time: int = 0
    tardiness_seconds: float = 0.0
    tasks: int = 0
    tasks_by_plan: int = 0
    boil_outs: int = 0
    setup_seconds: int = 0
    run_seconds: int = 0
    plans: int = 0
    refusals: int = 0


@dataclass(slots=True)
class State:
    plant: Plant = field(default_factory=lambda: Plant("", ()))
    settings: Settings = field(default_factory=Settings)
    now: int = 0
    began_at: int = 0
    configured_at: int = 0
    events: int = 0
    next_task: int = 1
    next_serial: int = 0
    machines: dict[str, MachineRecord] = field(default_factory=dict)
    orders: dict[str, OrderRecord] = field(default_factory=dict)
    # Orders closed long ago, with the time: an old sheet must not bring them back.
    retired: dict[str, int] = field(default_factory=dict)
    # What machines held when they left the plant file: they may come back, and not clean.
    last_held: dict[str, Material | None] = field(default_factory=dict)
    plan: PlanInForce = field(default_factory=PlanInForce)
    # When the next re-plan is asked for, and why.
    replan: tuple[int, str] | None = None
    # By "kind:subject".
    alerts: dict[str, Alert] = field(default_factory=dict)
    totals: Totals = field(default_factory=Totals)
