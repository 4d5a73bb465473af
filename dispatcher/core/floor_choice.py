"""An operator has started other work than was commanded: the floor is right, and the core follows it."""

from dataclasses import replace

from dispatcher.core.commands import FloorStarted, StartTask, Why
from dispatcher.core.events import AT_WORK, MachineStatus
from dispatcher.core.jobs import share_left
from dispatcher.core.ledger import Ledger
from dispatcher.core.state import OpenTask, OrderRecord
from dispatcher.core.tasks import (
    call_off,
    claims,
    close_task,
    give_back,
    next_number,
    open_task,
    portion_of,
    take_back,
)
from dispatcher.model.fit import SLACK, fits_of
from dispatcher.model.orders import OperationKey
from dispatcher.model.problem import Job
from dispatcher.model.setups import NO_CHANGEOVER
from dispatcher.model.timing import after_working

FLOOR = "floor"
# An operation, and the task number under which the machine runs it.
Named = tuple[OperationKey, int | None]


def work_named(ledger: Ledger, status: MachineStatus, named: int | None, done: int | None) -> Named | None:
    """The work that the status says is or was in the machine, if that is not what its open task holds."""
    record = ledger.state.machines[status.machine]
    task, at_work = record.task, status.state in AT_WORK
    own = () if task is None else (task.number, task.alias or task.number)
    if status.retained:
        return None
    if done in record.taken_back:
        key = record.taken_back.pop(done)
        if status.result != "aborted":
            return key, done
        _set_free(ledger, status.machine, key)
    number = done if done in own else named if at_work else None
    if not (at_work or done in own):
        return None
    if number is not None and number not in own and 0 < number < ledger.state.next_task:
        elsewhere = None if number in record.foreign else ledger.machine_of_task.get(number)
        if elsewhere is None:  # finished, unless it was taken back and is run after all
            return (record.taken_back.pop(number), number) if number in record.taken_back else None
        other = ledger.state.machines[elsewhere].task
        assert other is not None
        return other.command.portions[0].key, number
    if status.order is None:
        return None
    if task is not None and any(
        each.order == status.order and status.operation in (None, each.operation)
        for each in task.command.portions
    ):
        task.disputed = False
        return None
    order = ledger.state.orders.get(status.order)
    operation = (
        None if order is None else status.operation or _likely_operation(ledger, order, status.machine)
    )
    if order is not None and operation is not None and operation in order.order.by_id:
        return (status.order, operation), number
    work = f"{status.order} {status.operation or ''}".strip()
    ledger.alert("conflict", status.machine, f"it reports {work!r}, which is not open work for it")
    if task is not None and number in own:
        task.disputed = True
    return None


def follow_floor(ledger: Ledger, status: MachineStatus, key: OperationKey, number: int | None) -> None:
    state, name, work = ledger.state, status.machine, " ".join(key)
    record, order = state.machines[name], state.orders.get(key[0])
    commanded = record.task
    is_correction = commanded is not None and commanded.is_called(number)
    has_run = commanded is not None and commanded.started_at is not None
    if order is None or key[1] not in order.order.by_id:
        ledger.alert("conflict", name, f"it runs {work}, which is no longer known")
        return
    if commanded is not None and has_run and not (is_correction or commanded.unnamed or record.is_nameless):
        ledger.alert("conflict", name, f"it reports {work} while task {commanded.number} is running")
        return
    if not share_left(order, key[1]) and not _take_from_other_machine(ledger, order, key[1]):
        _report_doubled(ledger, name, order, key[1], number, is_correction)
        return
    if order.cancelled:
        ledger.alert("conflict", name, f"it runs {work}, which is cancelled")

    advised = record.advice and ((record.advice.order, record.advice.operation), record.advice.why)
    if has_run and not is_correction:
        close_task(ledger, name, "ok")  # it went from one run to the next, and the `idle` between was missed
    elif commanded is not None:
        advised = (commanded.command.portions[0].key, commanded.command.why)
        _put_off(ledger, name, commanded, is_correction)

    job = ledger.work(order).job(order.order.by_id[key[1]])
    assert job is not None
    command = _command_for(ledger, name, order, job, status)
    task = open_task(ledger, command)
    task.confirmed, task.unnamed, task.alias = True, number is None, number
    task.in_setup = status.state != "setup"  # so that a first `running` counts as the run itself
    if number is not None:
        record.keep_from(number)
    record.advice = None
    ledger.commands.append(FloorStarted(command, *(advised or ())))
    ledger.ask_for_replan(f"{name} runs other work than planned")


def _put_off(ledger: Ledger, name: str, task: OpenTask, number_is_used_up: bool) -> None:
    """The work stays with this machine while it may still have the command, or has run its fellow lots."""
    held = [(order, portion.operation) for portion, order, _ in claims(ledger, task)]
    if number_is_used_up:
        close_task(ledger, name, None)
    else:
        take_back(ledger, name)
    for order, operation in held:
        if not number_is_used_up or _has_fellows(order, operation, name):
            order.bound[operation] = name


def _set_free(ledger: Ledger, name: str, key: OperationKey) -> None:
    """The machine has said that it will not run a task that was taken back."""
    order = ledger.state.orders.get(key[0])
    if order is not None and order.bound.get(key[1]) == name and not _has_fellows(order, key[1], name):
        del order.bound[key[1]]
        ledger.revise(order, key[1])


def _has_fellows(order: OrderRecord, operation: str, machine: str) -> bool:
    return (
        any(lot.machine == machine for lot in order.lots.get(operation, ()))
        and not order.order.by_id[operation].split
    )


def _report_doubled(
    ledger: Ledger, name: str, order: OrderRecord, operation: str, number: int | None, is_correction: bool
) -> None:
    running_on = next((lot.machine for lot in order.lots[operation] if not lot.done), None)
    if running_on is None and number is None:
        return  # a late word about a finished run
    where = "is finished" if running_on is None else f"is running on {running_on}"
    ledger.alert("conflict", name, f"it reports {order.order.id} {operation}, which {where}")
    record = ledger.state.machines[name]
    if record.task is not None and is_correction:
        record.task.disputed = True
    elif record.task is not None and not record.task.has_begun:
        _put_off(ledger, name, record.task, number_is_used_up=False)  # its setup is for another colour
    record.holds = order.order.by_id[operation].material


def _likely_operation(ledger: Ledger, order: OrderRecord, machine: str) -> str | None:
    group = ledger.machine(machine).group
    possible = [each.id for each in order.order.in_flow_order if machine in each.on or group in each.on]
    return next((name for name in possible if share_left(order, name)), possible[-1] if possible else None)


def _take_from_other_machine(ledger: Ledger, order: OrderRecord, operation: str) -> bool:
    """All of the operation is spoken for. It can move only from a task that has not begun and is needed."""
    lots = order.lots[operation]
    for lot in lots:
        other = None if lot.done else ledger.state.machines[lot.machine].task
        if (
            other is not None
            and not other.has_begun
            and sum(each.share for each in lots) - lot.share < 1 - SLACK
        ):
            give_back(ledger, order, operation, lot)
            call_off(ledger, lot.machine, other)
            return True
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
