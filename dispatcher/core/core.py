"""The one core that the live service, the simulator and replay all drive."""

from collections.abc import Callable, Iterable

from dispatcher.core import events as on
from dispatcher.core import hand, order_book, planning, watch
from dispatcher.core.allocation.offer import Rule
from dispatcher.core.allocation.plan_in_force import PlanInForce
from dispatcher.core.commands import Advice, Alert, AlertCleared, Command, LinedUp, Replan, StartTask
from dispatcher.core.dispatch import Dispatch
from dispatcher.core.handshake import on_status
from dispatcher.core.ledger import Ledger
from dispatcher.core.settings import Settings
from dispatcher.core.state import MachineRecord, State
from dispatcher.core.tasks import open_task
from dispatcher.core.timers import Timers, earliest
from dispatcher.errors import BadInput
from dispatcher.model.problem import Problem

_MOST_PROBLEMS_IN_A_REFUSAL = 20


class Core:
    """`handle` decides. `restore` applies what was decided before, whatever today's rules would say.

    A core that is new, made from a snapshot or restored has to handle a Configured event before any other.
    That builds all derived state anew, so a restarted service and an unbroken replay go on alike.
    """

    def __init__(self, rule_for: Callable[[Settings], Rule], state: State | None = None) -> None:
        self.state = state or State()
        # What has changed since someone last emptied these; see Announcer.
        self.changed_orders: dict[str, None] = {}
        self.changed_machines: dict[str, None] = {}
        self._rule_for = rule_for
        self._dispatch: Dispatch | None = None
        self._index()

    def handle(self, event: on.Event) -> list[Command]:
        plan = self.state.plan
        taken = self._apply(event)
        if isinstance(event, on.Configured):
            self.rebuild()
        dispatch = self.dispatch
        if self.state.plan is not plan:
            self._follow_plan()
        self._sync()
        if taken and isinstance(event, on.Pin) and event.place is not None:
            self._decide(dispatch.line_for(event))
        for assignment in dispatch.allocator.assignments(self.state.now):
            shadow = self.state.settings.shadow
            self._decide(dispatch.advice_for(assignment) if shadow else dispatch.command_for(assignment))
        dispatch.report_refused()
        commands, self.ledger.commands = self.ledger.commands, []
        return commands

    def restore(self, event: on.Event, recorded: Iterable[Command]) -> None:
        self._dispatch = None
        self._apply(event)
        self._sync()
        for command in recorded:
            self._take_effect(command)
            self._sync()
        self.ledger.commands.clear()

    def next_wake(self) -> int | None:
        """When to send a Tick, unless another event comes first."""
        state = self.state
        return earliest(
            self._deadlines.earliest(),
            self._retirements.earliest(),
            self.dispatch.allocator.next_wake(),
            None if state.replan is None else state.replan[0],
            state.plan.adopted_at + state.settings.plan_life_seconds if state.plan.through_at else None,
        )

    def problem(self) -> Problem:
        """What the optimiser gets. It shares nothing that the core changes later."""
        return planning.open_problem(self.ledger)

    @property
    def dispatch(self) -> Dispatch:
        assert self._dispatch is not None, "the core has not been configured"
        return self._dispatch

    def rebuild(self) -> None:
        """Fill the queues from the state. By itself this only readies a restored core for being looked at."""
        self._dispatch = None
        self._sync()
        self._dispatch = Dispatch(self.ledger, self._rule_for(self.state.settings))
        self._follow_plan()
        for name in self.state.machines:
            self._dispatch.sync_machine(name)
        self.changed_machines.update(dict.fromkeys(self.state.machines))
        self.ledger.changed_orders.update(
            (n, None) for n, r in self.state.orders.items() if r.closed_at is None
        )
        self._sync()

    def _index(self) -> None:
        self.ledger = Ledger(self.state)
        self._deadlines: Timers[str] = Timers()
        self._retirements: Timers[str] = Timers()
        for name in self.state.machines:
            self._deadlines.set(name, watch.next_deadline(self.ledger, name))
        for name, record in self.state.orders.items():
            self._retirements.set(
                name, record.closed_at and record.closed_at + self.state.settings.keep_finished_seconds
            )

    def _apply(self, event: on.Event) -> bool:
        """All that an event does to the state short of deciding. False if it was refused."""
        state = self.state
        state.now = max(state.now, event.at)
        state.events += 1
        taken = True
        try:
            self._route(event)
        except BadInput as refusal:
            problems = refusal.problems[:_MOST_PROBLEMS_IN_A_REFUSAL]
            self.ledger.refuse(event.source, "; ".join(problems))
            taken = False
        self._pass_time()
        return taken

    def _route(self, event: on.Event) -> None:
        ledger = self.ledger
        match event:
            case on.MachineStatus():
                on_status(ledger, event)
            case on.Tick():
                pass
            case on.OrdersReceived():
                order_book.receive(ledger, event)
            case on.Configured():
                self._configure(event)
            case on.Unreadable():
                raise BadInput(event.cause)
            case on.Pin():
                hand.pin(ledger, event)
            case on.Hold():
                hand.hold(ledger, event)
            case on.Rush():
                hand.rush(ledger, event)
            case on.Redo():
                hand.redo(ledger, event)
            case on.SetService():
                hand.set_service(ledger, event)
            case on.Cleaned():
                hand.cleaned(ledger, event)
            case on.Settle():
                hand.settle(ledger, event)
            case on.Acknowledge():
                ledger.clear(event.machine, "conflict")
            case on.ReplanDue():
                if not self.state.settings.replans:
                    raise BadInput("re-optimisation is off")
                self.state.replan = (
                    self.state.now,
                    f"asked for by {event.by}" if event.by else "the period is up",
                )
            case on.PlanProposed():
                planning.adopt(ledger, event)
            case on.OptimiserFailed():
                ledger.alert("optimiser", "optimiser", f"{event.cause}; the rule decides what no plan covers")

    def _configure(self, event: on.Configured) -> None:
        state = self.state
        plant_changed = event.plant != state.plant
        state.plant, state.settings = event.plant, event.settings
        state.configured_at, state.began_at = state.now, state.began_at or state.now
        for machine in event.plant.machines:
            state.machines.setdefault(
                machine.id, MachineRecord(state.last_held.pop(machine.id, machine.holds))
            )
        gone = [
            n for n, record in state.machines.items() if n not in event.plant.by_id and record.task is None
        ]
        for name in gone:
            state.last_held[name] = state.machines.pop(name).holds
        if plant_changed or not event.settings.replans:
            state.plan, state.replan = PlanInForce(), None
        self._index()
        for name in gone:
            self.ledger.clear(name, "down", "silent", "conflict", "overdue")
        if not event.settings.replans:
            self.ledger.clear("optimiser", "optimiser")
        elif state.orders:
            self.ledger.ask_for_replan(
                "the plant has changed" if plant_changed else "the service has started"
            )

    def _pass_time(self) -> None:
        state, ledger = self.state, self.ledger
        for name in self._deadlines.due(state.now):
            ledger.changed_machines[name] = None
        for name in self._retirements.due(state.now):
            if name not in ledger.changed_orders:
                order_book.retire(ledger, name)
        if state.plan.through_at and state.plan.adopted_at + state.settings.plan_life_seconds <= state.now:
            state.plan = PlanInForce()
        if state.replan is not None and state.replan[0] <= state.now:
            ledger.commands.append(Replan(state.replan[1]))
            state.replan = None

    def _decide(self, command: Command) -> None:
        if isinstance(command, Advice) and self._repeats_advice(command):
            return
        self.ledger.commands.append(command)
        self._take_effect(command)
        self._sync()

    def _repeats_advice(self, advice: Advice) -> bool:
        last = self.state.machines[advice.machine].advice
        return last is not None and (last.order, last.operation) == (advice.order, advice.operation)

    def _take_effect(self, command: Command) -> None:
        """Only decisions are here: all other commands follow from the event alone."""
        match command:
            case StartTask():
                open_task(self.ledger, command)
            case LinedUp():
                hand.line_up(self.ledger, command)
            case Advice():
                self.state.machines[command.machine].advice = command
            case Alert(kind="stranded"):
                self.state.alerts[f"stranded:{command.subject}"] = command
            case AlertCleared(kind="stranded"):
                self.state.alerts.pop(f"stranded:{command.subject}", None)

    def _follow_plan(self) -> None:
        self.dispatch.allocator.follow(self.state.plan, self.state.now)
        self.changed_machines.update(dict.fromkeys(self.state.plant.by_id))
        self.changed_orders.update(
            (n, None) for n, record in self.state.orders.items() if record.closed_at is None
        )

    def _sync(self) -> None:
        """Bring timers and queues up to date with the machines and orders that have changed."""
        state, ledger, dispatch = self.state, self.ledger, self._dispatch
        if not (ledger.changed_machines or ledger.changed_orders):
            return
        machines, ledger.changed_machines = ledger.changed_machines, {}
        orders, ledger.changed_orders = ledger.changed_orders, {}
        for name in machines:
            self._deadlines.set(name, watch.meet_deadlines(ledger, name))
        for name in orders:
            record = state.orders[name]
            order_book.update_closure(ledger, record)
            self._retirements.set(
                name, record.closed_at and record.closed_at + state.settings.keep_finished_seconds
            )
        if dispatch is not None:
            for name in machines:
                dispatch.sync_machine(name)
            for name in orders:
                dispatch.sync_order(name)
            self.changed_machines.update(machines)
            self.changed_orders.update(orders)
