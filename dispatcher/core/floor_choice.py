"""An operator has started other work than was commanded: the floor is right, and the core follows it."""

from dataclasses import replace

from dispatcher.core.commands import FloorStarted, StartTask, Why
from dispatcher.core.events import MachineStatus
from dispatcher.core.jobs import share_left
from dispatcher.core.ledger import Ledger
from dispatcher.core.state import OrderRecord
from dispatcher.core.tasks import (
    NUMBERS_REMEMBERED,
    call_off,
    claims,
    close_task,
    give_back,
    next_number,
    open_task,
    portion_of,
    take_back,
)
from dispatcher.model.fit import fits_of
from dispatcher.model.orders import OperationKey
from dispatcher.model.problem import Job
from dispatcher.model.setups import NO_CHANGEOVER
from dispatcher.model.timing import after_working

FLOOR = "floor"


def work_named(
    ledger: Ledger, status: MachineStatus, named: int | None, done: int | None
) -> OperationKey | None:
    """The operation that the status says is in the machine, if that is not what its open task holds."""
    record = ledger.state.machines[status.machine]
    task, at_work = record.task, status.state in ("setup", "running")
    own = () if task is None else (task.number, task.alias or task.number)
    number = done if done in own else named if at_work else None
    if status.retained or not (at_work or done in own):
        return None
    if number is not None and number not in own and 0 < number < ledger.state.next_task:
        elsewhere = None if number in record.foreign else ledger.machine_of_task.get(number)
        if elsewhere is None:  # finished, unless it was taken back and is run after all
            return record.taken_back.pop(number, None)
        other = ledger.state.machines[elsewhere].task
        assert other is not None
        return other.command.portions[0].key
    if status.order is None:
        return None
    held = [] if task is None else [portion.key for portion in task.command.portions]
    if any(order == status.order and status.operation in (None, operation) for order, operation in held):
        return None
    order = ledger.state.orders.get(status.order)
    operation = order and (status.operation or _likely_operation(ledger, order, status.machine))
    if order is None or operation not in order.order.by_id:
        work = f"{status.order} {status.operation or ''}".strip()
        ledger.alert("conflict", status.machine, f"it reports {work!r}, which is not open work for it")
        return None
    assert isinstance(operation, str)
    return status.order, operation


def follow_floor(ledger: Ledger, status: MachineStatus, key: OperationKey, number: int | None) -> None:
    state, name = ledger.state, status.machine
    record, order = state.machines[name], state.orders.get(key[0])
    commanded = record.task
    is_correction = (
        commanded is not None and number is not None and number in (commanded.number, commanded.alias)
    )
    if order is None or key[1] not in order.order.by_id or order.cancelled:
        ledger.alert("conflict", name, f"it runs {key[0]} {key[1]}, which is no longer wanted")
        return
    ends_unnamed = commanded is not None and (
        commanded.unnamed or not (record.names_tasks or record.names_done)
    )
    if commanded is not None and commanded.started_at is not None and not (is_correction or ends_unnamed):
        ledger.alert(
            "conflict", name, f"it reports {key[0]} {key[1]} while task {commanded.number} is running"
        )
        return
    if not share_left(order, key[1]) and not _take_from_other_machine(ledger, name, order, key[1], number):
        return

    advised = record.advice and ((record.advice.order, record.advice.operation), record.advice.why)
    if commanded is not None and commanded.started_at is not None and not is_correction:
        close_task(ledger, name, "ok")  # it went from one run to the next, and the `idle` between was missed
    elif commanded is not None:
        advised = (commanded.command.portions[0].key, commanded.command.why)
        if is_correction:
            close_task(ledger, name, None)
        else:
            take_back(ledger, name)
        _keep_lots_together(ledger, name, commanded.command)

    job = ledger.work(order).job(order.order.by_id[key[1]])
    assert job is not None
    command = _command_for(ledger, name, order, job, status)
    task = open_task(ledger, command)
    task.confirmed, task.unnamed, task.alias = True, number is None, number
    task.in_setup = status.state != "setup"  # so that a first `running` counts as the run itself
    if number is not None and number not in record.foreign:
        record.foreign = [*record.foreign, number][-NUMBERS_REMEMBERED:]
    record.advice = None
    ledger.commands.append(FloorStarted(command, *(advised or ())))
    ledger.ask_for_replan(f"{name} runs other work than planned")


def _keep_lots_together(ledger: Ledger, name: str, displaced: StartTask) -> None:
    """A lot that was only put off still belongs on the machine that ran its fellows."""
    order, operation = displaced.portions[0].key
    record = ledger.state.orders.get(order)
    fellows = [lot for lot in record.lots.get(operation, ()) if lot.machine == name] if record else []
    if record and fellows and not record.order.by_id[operation].split:
        record.bound[operation] = name


def _likely_operation(ledger: Ledger, order: OrderRecord, machine: str) -> str | None:
    group = ledger.machine(machine).group
    possible = [each.id for each in order.order.in_flow_order if machine in each.on or group in each.on]
    return next((name for name in possible if share_left(order, name)), possible[-1] if possible else None)


def _take_from_other_machine(
    ledger: Ledger, name: str, order: OrderRecord, operation: str, number: int | None
) -> bool:
    """All of the operation is spoken for. It can move here only from a task that has not begun."""
    open_lots = [lot for lot in order.lots[operation] if not lot.done]
    for lot in open_lots:
        other = ledger.state.machines[lot.machine].task
        assert other is not None
        if not other.has_begun:
            for portion, record, claimed in list(claims(ledger, other)):
                if claimed is lot:
                    give_back(ledger, record, portion.operation, claimed)
            call_off(ledger, lot.machine, other)
            return True
    # With no number and nothing open, this is a late word about a finished run.
    if open_lots or number is not None:
        where = f"is running on {open_lots[0].machine}" if open_lots else "is finished"
        ledger.alert("conflict", name, f"it reports {order.order.id} {operation}, which {where}")
    return False


def _command_for(ledger: Ledger, name: str, order: OrderRecord, job: Job, status: MachineStatus) -> StartTask:
    state, machine = ledger.state, ledger.machine(name)
    own = next(iter(fits_of(state.plant, replace(job.operation, pin=name))), None)
    fit = own or next(iter(job.fits), None)
    nominal_seconds = 0 if fit is None else fit.lot_seconds(machine, job.operation.units)
    changeover = (
        state.plant.changeover(machine, state.machines[name].holds, job.operation.material) or NO_CHANGEOVER
    )
    start = after_working(
        state.plant, machine, state.now, changeover.seconds if status.state == "setup" else 0
    )
    portion = portion_of(
        order, job, own.lots if own else 1, job.operation.units if job.operation.split else None
    )
    end = after_working(state.plant, machine, start, nominal_seconds)
    why = Why(FLOOR, "started by the operator")
    return StartTask(
        next_number(ledger, name), name, (portion,), changeover, start, end, nominal_seconds, why
    )
