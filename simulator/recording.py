"""What a log says of the world outside the dispatcher, so that another policy can be tried on it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from dispatcher.core import events as on
from dispatcher.core.commands import Command, FloorStarted, OrderFinished, SentBack, StartTask, TaskEnded
from dispatcher.core.core import Core
from dispatcher.core.history import History
from dispatcher.core.planning import left_undone
from dispatcher.core.settings import Settings
from dispatcher.core.state import State
from dispatcher.errors import BadInput
from dispatcher.model.orders import OperationKey, Order
from dispatcher.model.plan import Plan
from dispatcher.model.plant import Machine
from dispatcher.model.timing import worked_seconds
from policies.rules import rule_for
from simulator.fate import Outage
from simulator.replay import Entry
from simulator.simulation import Reoptimising, Simulation

# Deeds that name a task, or depend on what a machine held at that moment, mean nothing in another run.
_SCRIPTED = (on.OrdersReceived, on.Pin, on.Hold, on.Rush, on.SetService)
_Turn = tuple[OperationKey, int]


class Recording:
    """A Fate of the recorded breakdowns, run times and off-shade lots. Unrecorded runs take nominal time."""

    disturbs = True

    def __init__(self, entries: Iterable[Entry], before: State | None = None) -> None:
        if before is not None:
            raise BadInput("the log begins mid-run; this needs one from the first event, with its archives")
        self.script: list[on.Event] = []
        self.finished: set[str] = set()
        self._core = Core(rule_for)
        self._history = History()
        self._orders: dict[str, Order] = {}
        self._outages: dict[str, list[Outage]] = {}
        self._down_since: dict[str, int] = {}
        self._aborted: set[str] = set()
        self._open: dict[int, StartTask] = {}
        self._turns: Counter[OperationKey] = Counter()
        self._turn_of: dict[tuple[int, OperationKey], int] = {}
        self._factors: dict[_Turn, float] = {}
        self._off_shade: set[_Turn] = set()
        first: on.Configured | None = None
        for number, event, commands in entries:
            if first is None:
                if not isinstance(event, on.Configured):
                    raise BadInput(
                        f"event {number}: a log has to begin with the plant, and this one does not"
                    )
                first = event
            self._take(event, commands)
        if first is None:
            raise BadInput("the log has no events")
        state = self._core.state
        self.start, self.first_plant, self.settings = first.at, first.plant, state.settings
        gone = tuple(machine for machine in first.plant.machines if machine.id not in state.plant.by_id)
        setups = {**first.plant.setups, **state.plant.setups}
        self.plant = replace(state.plant, machines=state.plant.machines + gone, setups=setups)
        for name in list(self._down_since):
            if name in state.machines and state.machines[name].last_heard is None:
                del self._down_since[name]
                self.script.insert(0, on.SetService(at=self.start, machine=name, in_service=False))
            else:
                self._end_outage(name)

    @property
    def orders(self) -> tuple[Order, ...]:
        """Each in its last version."""
        return tuple(self._orders.values())

    @property
    def finished_orders(self) -> tuple[Order, ...]:
        return tuple(order for order in self.orders if order.id in self.finished)

    @property
    def plan(self) -> Plan:
        return Plan(self.start, self._history.tasks, left_undone(self._core.ledger), as_run=True)

    def simulation(self, settings: Settings, reoptimising: Reoptimising | None = None) -> Simulation:
        settings = replace(settings, shadow=False, silence_seconds=None)
        return Simulation(self.first_plant, self.start, self.script, settings, self, reoptimising)

    def outages(self, machine: Machine, since: int) -> Iterator[Outage]:
        return iter(self._outages.get(machine.id, ()))

    def run_factor(self, machine: Machine, key: OperationKey, turn: int) -> float:
        return self._factors.get((key, turn), self._factors.get((key, turn - 1), 1.0))

    def is_off_shade(self, machine: Machine, key: OperationKey, turn: int) -> bool:
        return (key, turn) in self._off_shade

    def operator_strays(self, key: OperationKey, turn: int) -> bool:
        return False

    def _take(self, event: on.Event, commands: Sequence[Command]) -> None:
        state = self._core.state
        known, plant = set(state.machines) if isinstance(event, on.Configured) else set(), state.plant
        self._core.restore(event, commands)
        self._history.observe(commands)
        if isinstance(event, on.Configured):
            self._down_since.update((name, state.now) for name in state.machines if name not in known)
            if known and event.plant != plant:
                self.script.append(event)
        elif isinstance(event, _SCRIPTED):
            self.script.append(event)
            for order in event.orders if isinstance(event, on.OrdersReceived) else ():
                if order.id in state.orders:
                    self._orders[order.id] = state.orders[order.id].order
        elif isinstance(event, on.MachineStatus) and event.machine in state.machines:
            if state.machines[event.machine].state == "down":
                self._down_since.setdefault(event.machine, state.now)
            elif event.machine in self._down_since:
                self._end_outage(event.machine)
        for command in commands:
            self._note(command)

    def _note(self, command: Command) -> None:
        match command:
            case FloorStarted():
                self._note(command.command)
            case StartTask():
                self._open[command.task] = command
            case OrderFinished():
                self.finished.add(command.order)
            case SentBack():
                key = (command.order, command.operation)
                self._off_shade.add((key, self._turn_of.get((command.task, key), 0)))
            case TaskEnded():
                self._note_run(self._open.pop(command.task), command)

    def _note_run(self, started: StartTask, ended: TaskEnded) -> None:
        plant, machine = self._core.state.plant, self._core.ledger.machine(ended.machine)
        for task in ended.ran:
            key = (task.order, task.operation)
            turn = self._turn_of[ended.task, key] = self._turns[key]
            self._turns[key] += 1
            if task.outcome == "aborted":
                if ended.machine in self._down_since:
                    self._aborted.add(ended.machine)
                continue
            if task.outcome == "redo":
                self._off_shade.add((key, turn))
            seconds = worked_seconds(plant, machine, task.start, task.end)
            for outage in reversed(self._outages.get(ended.machine, ())):
                since, until = max(outage.start, task.start), min(outage.start + outage.seconds, task.end)
                if until <= task.start:
                    break
                seconds -= worked_seconds(plant, machine, since, until)
            if started.nominal_seconds:
                self._factors[key, turn] = seconds / started.nominal_seconds

    def _end_outage(self, name: str) -> None:
        since, now = self._down_since.pop(name), self._core.state.now
        if now > since:
            self._outages.setdefault(name, []).append(Outage(since, now - since, name in self._aborted))
        self._aborted.discard(name)
