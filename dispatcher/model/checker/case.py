"""A plan under examination, with its names looked up and the findings so far."""

from collections.abc import Iterable
from datetime import datetime
from zoneinfo import ZoneInfo

from dispatcher.model.checker.violation import Kind, Violation
from dispatcher.model.orders import Operation, OperationKey, Order
from dispatcher.model.plan import Plan, Task
from dispatcher.model.plant import Plant


class Case:
    def __init__(self, plant: Plant, orders: Iterable[Order], plan: Plan) -> None:
        self.plant = plant
        self.plan = plan
        self.orders = {order.id: order for order in orders}
        self.violations: list[Violation] = []
        # In order of time, and only those whose names are known.
        self.tasks = [
            task for task in sorted(plan.tasks, key=lambda t: (t.start, t.end)) if self._known(task)
        ]
        self.tasks_of: dict[OperationKey, list[Task]] = {}
        self._last_ends: dict[OperationKey, int] = {}
        self._inputs_ready: dict[OperationKey, int | None] = {}
        for task in self.tasks:
            key = task.order, task.operation
            self.tasks_of.setdefault(key, []).append(task)
            self._last_ends[key] = max(task.end, self._last_ends.get(key, task.end))

    def operation_of(self, task: Task) -> Operation:
        return self.orders[task.order].by_id[task.operation]

    def unknown_work(self, order: str, operation: str) -> str | None:
        if order not in self.orders:
            return "there is no such order"
        return None if operation in self.orders[order].by_id else "the order has no such operation"

    def inputs_ready(self, order: str, operation: Operation) -> int | None:
        """The last end of what the operation follows, plus its lag."""
        key = order, operation.id
        if key not in self._inputs_ready:
            ends = [
                self._last_ends[order, name] for name in operation.after if (order, name) in self._last_ends
            ]
            self._inputs_ready[key] = max(ends) + operation.lag_seconds if ends else None
        return self._inputs_ready[key]

    def arrival(self, order: str, operation: Operation) -> int:
        moments = (self.plan.start, self.orders[order].release, self.inputs_ready(order, operation))
        return max(moment for moment in moments if moment is not None)

    def report(self, kind: Kind, task: Task, cause: str) -> None:
        times = f"{self.local(task.start)} to {self.local(task.end)}"
        self.violations.append(
            Violation(kind, cause, task.order, task.operation, task.lot, task.machine, times)
        )

    def report_operation(self, kind: Kind, key: OperationKey, cause: str) -> None:
        self.violations.append(Violation(kind, cause, *key))

    def local(self, moment: int) -> str:
        try:
            return f"{datetime.fromtimestamp(moment, ZoneInfo(self.plant.timezone)):%Y-%m-%d %H:%M:%S %Z}"
        except (OverflowError, ValueError, OSError):
            return f"{moment} s after 1970"

    def _known(self, task: Task) -> bool:
        cause = self.unknown_work(task.order, task.operation)
        if cause is None and task.machine not in self.plant.by_id:
            cause = "the plant has no such machine"
        if cause is not None:
            self.report("unknown_name", task, cause)
        return cause is None


def minutes(seconds: float) -> str:
    return f"{seconds / 60:.2f}".rstrip("0").rstrip(".") + " min"


def named(task: Task) -> str:
    return f"{task.order}/{task.operation} lot {task.lot}"
