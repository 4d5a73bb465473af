"""Plans to and from JSON values."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from adapters.files.faults import Problems
from adapters.files.fields import (
    Amount,
    Index,
    Minutes,
    Moment,
    Name,
    Schema,
    minutes_of,
    number_check,
    whole_seconds,
)
from adapters.files.order_json import changes_from_json, order_to_json, stated
from adapters.files.plant_file import PlantFile
from adapters.files.times import format_time
from dispatcher.errors import BadInput
from dispatcher.model.metrics import Metrics, measure
from dispatcher.model.orders import Order
from dispatcher.model.plan import Outcome, Plan, Task, Unplanned
from dispatcher.model.plant import Plant


@dataclass(frozen=True)
class PlanFile:
    plan: Plan
    # As the file states them; they may be wrong.
    metrics: Mapping[str, float]
    # Orders that came up during the run, and so stand in no order file.
    extra_orders: list[Order]


# Other programs may add keys of their own to a plan.
class _TaskSchema(Schema, extra="ignore"):
    order: Name
    operation: Name
    lot: Index = 1
    machine: Name
    start: Moment
    end: Moment
    setup_minutes: Minutes = 0
    kg: Amount | None = None
    units: Index | None = None
    load: Index | None = None
    outcome: Outcome = "ok"
    delayed: bool = False

    def build(self) -> Task:
        where = self.order, self.operation, self.lot, self.machine
        when = self.start, self.end, whole_seconds(self.setup_minutes)
        return Task(*where, *when, self.kg, self.units, self.load, self.outcome, self.delayed)


class _UnplannedSchema(Schema, extra="ignore"):
    order: Name
    operation: Name
    cause: str = "no cause is given"


class _PlanSchema(Schema, extra="ignore"):
    start: Moment
    metrics: dict[Name, Annotated[float, PlainValidator(number_check(-1e18, 1e18))]] = Field(
        default_factory=dict
    )
    tasks: list[_TaskSchema]
    unplanned: tuple[_UnplannedSchema, ...] = ()
    as_run: bool = False
    extra_orders: list[Any] = Field(default_factory=list)


def plan_from_json(value: object, plant_file: PlantFile, source: str = "plan") -> PlanFile:
    problems = Problems()
    schema = problems.validated(_PlanSchema, value, source, plant_file.scope)
    if schema is None:
        raise BadInput(*problems.messages)
    unplanned = tuple(Unplanned(each.order, each.operation, each.cause) for each in schema.unplanned)
    plan = Plan(schema.start, tuple(task.build() for task in schema.tasks), unplanned, schema.as_run)
    extra = changes_from_json(schema.extra_orders, plant_file, f"{source}, extra_orders")
    return PlanFile(plan, schema.metrics, extra.orders)


def plan_to_json(
    plant: Plant, orders: Iterable[Order], plan: Plan, extra_orders: Iterable[Order] = ()
) -> dict[str, Any]:
    extra = list(extra_orders)
    return stated(
        start=format_time(plan.start),
        as_run=plan.as_run or None,
        metrics=metrics_to_json(measure(plant, [*orders, *extra], plan)),
        tasks=[_task_to_json(task) for task in plan.tasks],
        unplanned=[asdict(each) for each in plan.unplanned] or None,
        extra_orders=[order_to_json(order) for order in extra] or None,
    )


def metrics_to_json(metrics: Metrics) -> dict[str, float]:
    return {
        name: int(value) if value == int(value) else round(value, 6)
        for name, value in asdict(metrics).items()
    }


def _task_to_json(task: Task) -> dict[str, Any]:
    return stated(
        order=task.order,
        operation=task.operation,
        lot=task.lot,
        machine=task.machine,
        kg=task.kg,
        units=task.units,
        setup_minutes=minutes_of(task.setup_seconds),
        start=format_time(task.start),
        end=format_time(task.end),
        load=task.load,
        outcome=None if task.outcome == "ok" else task.outcome,
        delayed=task.delayed or None,
    )
