"""The state while an event is handled: with the commands so far, and a note of what has changed."""

from dispatcher.core.commands import Alert, AlertCleared, AlertKind, Command, Refused
from dispatcher.core.jobs import OrderWork
from dispatcher.core.pace import pace_of
from dispatcher.core.state import OrderRecord, State
from dispatcher.errors import BadInput, suggestion
from dispatcher.model.plant import Machine

# Looking for a near miss among more names than this would hold up dispatch.
_MOST_NAMES_TO_SUGGEST_FROM = 200


class Ledger:
    def __init__(self, state: State) -> None:
        self.state = state
        self.commands: list[Command] = []
        self.changed_orders: dict[str, None] = {}
        self.changed_machines: dict[str, None] = {}
        self.machine_of_task = {
            r.task.number: name for name, r in state.machines.items() if r.task is not None
        }
        self.paces = {
            (name, fabric or None): pace
            for name, record in state.machines.items()
            for fabric, samples in record.pace_samples.items()
            if state.settings.learn_paces and (pace := pace_of(samples)) != 1
        }
        self._work: dict[str, OrderWork] = {}

    def machine(self, name: str) -> Machine:
        """A machine that has left the plant stays known until its open task ends."""
        return self.state.plant.by_id.get(name) or Machine(name)

    def work(self, record: OrderRecord) -> OrderWork:
        work = self._work.get(record.order.id)
        if work is None or work.order is not record.order:
            work = self._work[record.order.id] = OrderWork(self.state.plant, record)
        return work

    def forget_work(self, order: str) -> None:
        self._work.pop(order, None)

    def known_machine(self, name: str) -> Machine:
        machines = self.state.plant.by_id
        if name not in machines:
            hint = suggestion(name, machines) if len(machines) <= _MOST_NAMES_TO_SUGGEST_FROM else ""
            raise BadInput(f"the plant has no machine {name!r}{hint}")
        return machines[name]

    def known_order(self, name: str, operation: str | None = None) -> OrderRecord:
        record = self.state.orders.get(name)
        if record is None:
            raise BadInput(
                f"order {name!r} was closed long ago"
                if name in self.state.retired
                else f"there is no order {name!r}"
            )
        if operation is not None and operation not in record.order.by_id:
            hint = suggestion(operation, list(record.order.by_id)[:_MOST_NAMES_TO_SUGGEST_FROM])
            raise BadInput(f"order {name!r} has no operation {operation!r}{hint}")
        return record

    def revise(self, record: OrderRecord, operation: str | None = None) -> None:
        """The order, or one operation, has changed under the plan: the rule has it until the next one."""
        record.revised = self.state.events
        for name in record.order.by_id if operation is None else (operation,):
            self.drop_steps(record.order.id, name)
        self.changed_orders[record.order.id] = None

    def drop_steps(self, order: str, operation: str) -> None:
        for machine, _ in self.state.plan.steps_for((order, operation)):
            self.changed_machines[machine] = None
        self.state.plan.drop((order, operation))

    def ask_for_replan(self, cause: str) -> None:
        state = self.state
        if state.settings.replans and state.replan is None:
            state.replan = (state.now + state.settings.replan_debounce_seconds, cause)

    def refuse(self, source: str, cause: str) -> None:
        self.state.totals.refusals += 1
        self.commands.append(Refused(source, cause))

    def has_alert(self, kind: AlertKind, subject: str) -> bool:
        return f"{kind}:{subject}" in self.state.alerts

    def alert(self, kind: AlertKind, subject: str, text: str) -> None:
        standing = self.state.alerts.get(f"{kind}:{subject}")
        if standing is None or standing.text != text:
            alert = Alert(kind, subject, text, standing.since if standing else self.state.now)
            self.state.alerts[f"{kind}:{subject}"] = alert
            self.commands.append(alert)

    def clear(self, subject: str, *kinds: AlertKind) -> None:
        for kind in kinds if self.state.alerts else ():
            if self.state.alerts.pop(f"{kind}:{subject}", None) is not None:
                self.commands.append(AlertCleared(kind, subject))
