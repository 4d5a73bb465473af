"""Each operation: done exactly once, in the right lots, where it may run, and not too early."""

from dataclasses import dataclass, field

from dispatcher.model.checker.case import Case, minutes
from dispatcher.model.checker.lots import TOLERANCE, Lot, fewest_lots, lot_of, objection
from dispatcher.model.orders import Operation, OperationKey, Order
from dispatcher.model.plan import Task

# A plan file may round weights to one decimal.
_KG_ROUNDING = 0.051


@dataclass(slots=True)
class Progress:
    """How far the plan's tasks take the work."""

    lots: dict[Task, Lot] = field(default_factory=dict)
    # Only operations that are not finished.
    shares_left: dict[OperationKey, float] = field(default_factory=dict)
    # The machine on which the rest of an operation's equal lots has to run.
    bound_to: dict[OperationKey, str] = field(default_factory=dict)


def check_work(case: Case) -> Progress:
    progress = Progress()
    for order in case.orders.values():
        for operation in order.in_flow_order:
            key = order.id, operation.id
            tasks = case.tasks_of.get(key, [])
            count = _count_units if operation.split else _count_equal_lots
            left = count(case, operation, tasks, progress)
            if left > 0:
                progress.shares_left[key] = left
            unfinished = next(
                (name for name in operation.after if (order.id, name) in progress.shares_left), None
            )
            for task in tasks:
                _check_machine_and_outcome(case, order, operation, task)
                _check_start(case, order, operation, task, unfinished)
                _check_stated_kg(case, task, progress.lots[task])
    return progress


def _count_equal_lots(case: Case, operation: Operation, tasks: list[Task], progress: Progress) -> float:
    """Cutting the rest afresh at every task gives the same equal lots as long as the machine stays."""
    left, bound_to = 1.0, None
    for task in tasks:
        machine = case.plant.by_id[task.machine]
        if left <= 0:
            case.report("doubled_work", task, "the operation is complete without this lot")
            progress.lots[task] = lot_of(operation, machine, 1 / fewest_lots(operation, machine, 1), True)
            continue
        if bound_to not in (None, task.machine):
            case.report("lots", task, f"all lots have to run on one machine, and the last was on {bound_to}")
        lots = fewest_lots(operation, machine, left)
        may_share = lots == 1 and (left == 1 or case.plan.as_run)
        progress.lots[task] = lot_of(operation, machine, left / lots, may_share)
        bound_to = task.machine if task.outcome == "ok" else None
        if task.outcome == "ok":
            left = 0.0 if lots == 1 else left - left / lots
        elif task.outcome == "aborted" and task.units and operation.units:
            if task.units > left / lots * operation.units + 1 - TOLERANCE or task.units < 0:
                case.report("units", task, f"{task.units} units are not a part of this lot")
            left -= task.units / operation.units
            left = left if left * operation.units > TOLERANCE else 0.0
    if left > 0 and bound_to is not None:
        progress.bound_to[tasks[0].order, operation.id] = bound_to
    return left


def _count_units(case: Case, operation: Operation, tasks: list[Task], progress: Progress) -> float:
    ordered, done = operation.units or 1, 0
    for task in tasks:
        units = task.units
        if task.outcome == "aborted" and not units:
            units = 0
        elif units is None or units < 1 or units != int(units):
            if units is not None or operation.units is not None:
                case.report("units", task, "a lot of split work has to carry one or more whole units")
            units = ordered - done
        progress.lots[task] = lot_of(operation, case.plant.by_id[task.machine], units / ordered, False)
        done += 0 if task.outcome == "redo" else units
        if done > ordered:
            case.report("doubled_work", task, f"this lot brings the units to {done}, of {ordered} ordered")
            done = ordered
    return (ordered - done) / ordered


def _check_machine_and_outcome(case: Case, order: Order, operation: Operation, task: Task) -> None:
    if order.held:
        case.report("held", task, "the order is on hold")
    if found := objection(operation, case.plant.by_id[task.machine]):
        case.report(found[0], task, found[1])
    if task.outcome != "ok" and not case.plan.as_run:
        case.report("outcome", task, f"only a task that was really run can end as {task.outcome}")


def _check_start(case: Case, order: Order, operation: Operation, task: Task, unfinished: str | None) -> None:
    if order.release is not None and task.start < order.release:
        case.report("release", task, f"starts before the order's release at {case.local(order.release)}")
    ready = case.inputs_ready(order.id, operation)
    if unfinished is not None:
        case.report("precedence", task, f"follows {unfinished}, which is never finished")
    elif ready is not None and task.start < ready:
        lag = f" plus a lag of {minutes(operation.lag_seconds)}" if operation.lag_seconds else ""
        earlier = ", ".join(operation.after[:8])
        case.report("precedence", task, f"starts before {case.local(ready)}, the end of {earlier}{lag}")


def _check_stated_kg(case: Case, task: Task, lot: Lot) -> None:
    if task.outcome == "aborted" or task.kg is None or lot.kg is None:
        return
    if not abs(task.kg - lot.kg) <= _KG_ROUNDING:
        case.report("lots", task, f"carries {task.kg:g} kg, but this lot of the operation is {lot.kg:g} kg")
