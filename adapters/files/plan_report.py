"""A plan with all that its readers want to see beside each task."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple

from adapters.files.limits import LAST_YEAR
from adapters.files.times import local_time
from dispatcher.errors import BadInput
from dispatcher.model.material import Material
from dispatcher.model.orders import Order
from dispatcher.model.plan import Plan, Task, loads_by_machine
from dispatcher.model.plant import Machine, Plant

_OUTCOME_NOTES = {"aborted": "broken off", "redo": "has to be done again"}


class Line(NamedTuple):
    machine: Machine
    task: Task
    order: Order
    material: Material
    cleaning: str
    note: str


@dataclass(frozen=True)
class PlanReport:
    plant: Plant
    orders: tuple[Order, ...]
    plan: Plan
    extra_orders: tuple[Order, ...] = ()
    # Spreadsheets that write 1,5 expect semicolons between a CSV file's cells.
    decimal_comma: bool = False

    def __post_init__(self) -> None:
        last = max(self.plan.tasks, key=lambda task: task.end, default=None)
        if last is not None and last.end >= datetime(LAST_YEAR + 1, 1, 1, tzinfo=UTC).timestamp():
            raise BadInput(f"order {last.order!r} would end after the year {LAST_YEAR}; check the run times")

    @cached_property
    def by_id(self) -> dict[str, Order]:
        return {order.id: order for order in (*self.orders, *self.extra_orders)}

    def on_the_clock(self, seconds: int) -> datetime:
        return local_time(seconds, self.plant.timezone).replace(tzinfo=None)

    def lines(self) -> Iterator[Line]:
        """Machine by machine in the plant's order, and on each in order of time."""
        runs = loads_by_machine(self.plan.tasks)
        for machine in self.plant.machines:
            holds = machine.holds
            for run in runs.get(machine.id, ()):
                for task in run:
                    order = self.by_id[task.order]
                    material = order.by_id[task.operation].material
                    change = self.plant.changeover(machine, holds, material) if task.setup_seconds else None
                    cleaning = change.kind if change and change.kind != "none" else ""
                    yield Line(machine, task, order, material, cleaning, _note(task, order, run))
                    holds = material


def _note(task: Task, order: Order, run: list[Task]) -> str:
    company = list(dict.fromkeys(each.order for each in run[:12] if each is not task))
    notes = (
        "rush" if order.rush else "",
        "pinned" if order.by_id[task.operation].pin else "",
        f"one load with {', '.join(company[:3])}{' and more' if company[3:] else ''}" if company else "",
        _OUTCOME_NOTES.get(task.outcome, ""),
    )
    return "; ".join(note for note in notes if note)
