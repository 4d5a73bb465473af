"""The core against the simulated floor, in virtual time."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import simpy

from dispatcher.core.allocation.decide import PLANNER
from dispatcher.core.allocation.loads import load_for
from dispatcher.core.announcer import Announcer, Nervousness
from dispatcher.core.commands import CancelTask, Command, Replan, Resend, StartTask
from dispatcher.core.core import Core
from dispatcher.core.events import Configured, Event, ReplanDue, Tick
from dispatcher.core.history import History
from dispatcher.core.planning import left_undone
from dispatcher.core.settings import Settings
from dispatcher.core.state import State
from dispatcher.model.orders import Order
from dispatcher.model.plan import Plan
from dispatcher.model.plant import Plant
from policies.rules import rule_for
from policies.search import Budget
from simulator.fate import Fate, SeededFate
from simulator.floor import Floor, Ticket

if TYPE_CHECKING:
    from policies.reoptimise import Reoptimiser

DEFAULT_REOPTIMISE_SECONDS = 7_200


@dataclass(frozen=True, slots=True)
class Reoptimising:
    """The budget is counted in evaluations, so that a run can be repeated."""

    reoptimiser: "Reoptimiser"
    evaluations: int
    every_seconds: int = DEFAULT_REOPTIMISE_SECONDS
    seed: int = 0
    cores: int = 1


@dataclass(frozen=True, slots=True)
class Run:
    plan: Plan
    # Every order in its last version, less those that were cancelled.
    orders: tuple[Order, ...]
    nervousness: Nervousness
    state: State
    paces: dict[tuple[str, str | None], float]


@dataclass
class Simulation:
    """`script` is all that reaches the dispatcher from outside the floor: orders, and the planner's hand."""

    plant: Plant
    start: int
    script: Iterable[Event]
    settings: Settings = field(default_factory=Settings)
    fate: Fate = field(default_factory=SeededFate)
    reoptimising: Reoptimising | None = None
    # Hears every event with its commands: a journal, say.
    on_event: Callable[[Event, list[Command]], None] | None = None

    def run(self) -> Run:
        self._env = simpy.Environment(self.start)
        self.core = Core(rule_for)
        self._announcer = Announcer(self.core, depth=1, whole_banks=False)
        self._history = History()
        self._orders: dict[str, Order] = {}
        self._wake_at: int | None = None
        self._script_is_over = False
        settings = replace(self.settings, replans=self.reoptimising is not None)
        self._handle(Configured(at=self.start, plant=self.plant, settings=settings))
        self._floor = Floor(self._env, self.plant, self.fate, self._handle, other_work=self._other_work)
        self._env.process(self._play_script())
        if self.reoptimising is not None:
            self._env.process(self._tick_replans(self.reoptimising.every_seconds))
        while not self._is_over():
            self._env.step()
        return self._result()

    def _handle(self, event: Event) -> None:
        core = self.core
        commands = core.handle(event)
        if self.on_event is not None:
            self.on_event(event, commands)
        self._history.observe(commands)
        self._announcer.observe(commands)
        while self._announcer.next_queue() is not None:
            pass
        for name in core.changed_orders:
            if (record := core.state.orders.get(name)) is not None:
                self._orders[name] = record.order
                if record.cancelled:
                    del self._orders[name]
        core.changed_orders.clear()
        for command in commands:
            self._carry(command)
        self._set_alarm()

    def _set_alarm(self) -> None:
        wake_at = self.core.next_wake()
        if wake_at is not None and (self._wake_at is None or wake_at < self._wake_at):
            self._wake_at = wake_at
            self._later(wake_at - self._now, lambda: self._wake(wake_at))

    def _carry(self, command: Command) -> None:
        match command:
            case Resend():
                self._carry(command.command)
            case StartTask():
                self._later(0, lambda: self._floor.machines[command.machine].start(Ticket.of(command)))
            case CancelTask():
                self._later(0, lambda: self._floor.machines[command.machine].cancel(command.task))
            case Replan():
                self._later(0, self._replan)

    def _replan(self) -> None:
        how, events = self.reoptimising, self.core.state.events
        assert how is not None
        problem = self.core.problem()
        if problem.jobs:
            budget = Budget(evaluations=how.evaluations, seed=how.seed * 1_000_003 + events, cores=how.cores)
            self._handle(how.reoptimiser.answer(problem, events, budget))

    def _wake(self, moment: int) -> None:
        if moment != self._wake_at:
            return
        self._wake_at, due = None, self.core.next_wake()
        if due is not None and due <= self._now:
            self._handle(Tick(at=self._now))
        else:
            self._set_alarm()

    def _play_script(self) -> Generator[simpy.Event, Any, None]:
        for event in self.script:
            yield self._env.timeout(max(0, event.at - self._now))
            if isinstance(event, Configured):
                event = replace(event, settings=self.core.state.settings)
                self._floor.change_plant(event.plant)
            self._handle(replace(event, at=self._now))
        self._script_is_over = True

    def _tick_replans(self, every_seconds: int) -> Generator[simpy.Event, Any, None]:
        while True:
            yield self._env.timeout(every_seconds)
            self._handle(ReplanDue(at=self._now))

    def _other_work(self, machine: str, commanded: Ticket) -> Ticket | None:
        shop, holds = self.core.dispatch.allocator.shop, self.core.state.machines[machine].holds
        task = self.core.state.machines[machine].task
        if task is None or task.command.why.chosen_by == PLANNER or shop.queues.line(machine):
            return None  # an operator strays from the rule, not from the planner's own word
        for each in shop.queues.waiting(machine, "suited", "reserved"):
            units = each.job.operation.units
            load = load_for(shop, replace(shop.posts[machine], holds=holds), each, self._now, units, mates=())
            if load is not None and load.units == units and load.slot.setup_start == self._now:
                return Ticket(
                    commanded.task, each.job.key, load.changeover.seconds, load.run_seconds, units=units
                )
        return None

    def _is_over(self) -> bool:
        """Nothing runs, nothing more is coming, and no machine waits for a moment to come."""
        core = self.core
        if not self._script_is_over or core.ledger.machine_of_task:
            return False
        allocator = core.dispatch.allocator
        if not allocator.shop.queues.entries:
            return True
        return allocator.next_wake() is None and all(
            each.is_at_rest for each in self._floor.machines.values()
        )

    def _result(self) -> Run:
        tasks = tuple(task for task in self._history.tasks if task.order in self._orders)
        plan = Plan(self.start, tasks, left_undone(self.core.ledger), as_run=self.fate.disturbs)
        paces = dict(self.core.ledger.paces)
        return Run(plan, tuple(self._orders.values()), self._announcer.nervousness, self.core.state, paces)

    def _later(self, seconds: int, deed: Callable[[], None]) -> None:
        self._env.timeout(max(0, seconds)).callbacks.append(lambda _: deed())

    @property
    def _now(self) -> int:
        return int(self._env.now)
