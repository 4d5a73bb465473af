"""Opening and closing tasks, and what that does to the orders' lots."""

from collections.abc import Iterator

from dispatcher.core.commands import CancelTask, Portion, StartTask, TaskEnded
from dispatcher.core.jobs import pin_of, share_left
from dispatcher.core.ledger import Ledger
from dispatcher.core.pace import add_sample, pace_of
from dispatcher.core.state import NUMBERS_REMEMBERED, Lot, OpenTask, OrderRecord
from dispatcher.model.plan import Outcome, Task
from dispatcher.model.problem import Job
from dispatcher.model.timing import worked_seconds

LAST_TASK_NUMBER = 2**31 - 1


def next_number(ledger: Ledger, machine: str) -> int:
    """Skips numbers that the machine carries from another journal: its old `done` would end the task."""
    number = ledger.state.next_task
    while number in ledger.state.machines[machine].foreign:
        number += 1
    if number > LAST_TASK_NUMBER:
        raise OverflowError("the task numbers are used up; begin a new journal")
    return number


def portion_of(record: OrderRecord, job: Job, lots: int, units: int | None) -> Portion:
    """The next of `lots` equal lots of the job, or `units` of split work."""
    operation = job.operation
    part = 1 / lots if units is None else units / (operation.units or 1)
    return Portion(
        job.order,
        operation.id,
        job.next_lot,
        share_left(record, operation.id) * part,
        operation.kg and operation.kg * part,
        operation.metres and operation.metres * part,
        operation.units and max(1, round(operation.units * part)),
        lots - 1,
    )


def open_task(ledger: Ledger, command: StartTask) -> OpenTask:
    state, machine = ledger.state, command.machine
    first = command.portions[0]
    material = state.orders[first.order].order.by_id[first.operation].material
    task = OpenTask(command, material, state.now, command.end, state.now + state.settings.resend_seconds)
    assert state.machines[machine].task is None, f"{machine} would have two open tasks"
    state.machines[machine].task = task
    state.next_task = max(state.next_task, command.task + 1)
    state.machines[machine].untasked_since = None
    ledger.machine_of_task[command.task] = machine
    ledger.clear(machine, "overdue")
    ledger.changed_machines[machine] = None
    for portion in command.portions:
        record, name = state.orders[portion.order], portion.operation
        record.lots.setdefault(name, []).append(
            Lot(command.task, machine, portion.lot, portion.share, command.end)
        )
        record.bound.pop(name, None)
        if portion.lots_to_follow:
            record.bound[name] = machine
        if not share_left(record, name):
            ledger.drop_steps(*portion.key)
        elif not portion.lots_to_follow:
            state.plan.take(portion.key, machine)
        ledger.changed_orders[portion.order] = None
    return task


def claims(ledger: Ledger, task: OpenTask) -> Iterator[tuple[Portion, OrderRecord, Lot]]:
    """The lots that the task holds. It holds none once the floor has run its work elsewhere."""
    for portion in task.command.portions:
        record = ledger.state.orders.get(portion.order)
        for lot in record.lots.get(portion.operation, ()) if record else ():
            if lot.task == task.number and not lot.done and record is not None:
                yield portion, record, lot
                break


def move_forecast(ledger: Ledger, task: OpenTask, end: int) -> None:
    if end != task.end:
        task.end = end
        for portion, _, lot in claims(ledger, task):
            lot.end = end
            ledger.changed_orders[portion.order] = None


def give_back(ledger: Ledger, record: OrderRecord, operation: str, lot: Lot) -> None:
    """The lot's work is open again, for any machine."""
    record.lots[operation].remove(lot)
    record.bound.pop(operation, None)
    ledger.revise(record, operation)


def close_task(ledger: Ledger, name: str, outcome: Outcome | None, units: int | None = None) -> None:
    """End the machine's open task. No outcome means that it never ran."""
    state, record = ledger.state, ledger.state.machines[name]
    task = record.task
    assert task is not None
    ran = []
    for portion, order, lot in list(claims(ledger, task)):
        finished = _finished_units(ledger, task, portion, units) if outcome == "aborted" else 0
        if outcome is not None:
            ran.append(_as_run(ledger, task, portion, outcome, finished))
            pin, place = pin_of(order, order.order.by_id[portion.operation])
            if place is not None:  # it has had its turn
                order.pins[portion.operation] = (pin, None)
        if outcome == "ok" or finished:
            lot.done, lot.end = True, state.now
            ledger.changed_orders[portion.order] = None
        if finished:
            lot.share, lot.partial = lot.share * finished / (portion.units or 1), True
            order.bound.pop(portion.operation, None)
            ledger.revise(order, portion.operation)
        elif outcome != "ok":
            give_back(ledger, order, portion.operation, lot)
    if outcome is not None:
        record.holds, record.last_end = task.material, state.now
        _count(ledger, task)
    if outcome == "ok":
        _learn(ledger, task)
    elif not task.withdrawn:
        ledger.ask_for_replan(f"task {task.number} on {name} has to be run again")
    record.task = None
    del ledger.machine_of_task[task.number]
    ledger.changed_machines[name] = None
    ledger.commands.append(TaskEnded(task.number, name, tuple(ran)))
    ledger.clear(name, "unconfirmed", "unknown-fate", "overdue")


def take_back(ledger: Ledger, name: str) -> None:
    """Close the open task as never run, although its command may still be on its way."""
    record = ledger.state.machines[name]
    task = record.task
    assert task is not None
    close_task(ledger, name, None)
    if not task.has_begun:
        earlier = list(record.taken_back.items())[1 - NUMBERS_REMEMBERED :]
        record.taken_back = dict([*earlier, (task.number, task.command.portions[0].key)])
    call_off(ledger, name, task)


def call_off(ledger: Ledger, name: str, task: OpenTask) -> None:
    task.withdrawn = True
    ledger.changed_machines[name] = None
    if not ledger.state.settings.shadow:
        ledger.commands.append(CancelTask(task.number, name))


def _finished_units(ledger: Ledger, task: OpenTask, portion: Portion, stated: int | None) -> int:
    """Half a dye cycle or half a trip finishes nothing."""
    machine = ledger.machine(task.command.machine)
    if portion.units is None or len(task.command.portions) > 1 or machine.kind in ("dye_tank", "truck"):
        return 0
    if stated is None:
        stated = task.units if task.units is not None else int((task.progress or 0) * portion.units + 1e-9)
    return max(0, min(stated, portion.units))


def _run_start(ledger: Ledger, task: OpenTask) -> int:
    return min(task.command.start if task.run_from is None else task.run_from, ledger.state.now)


def _as_run(ledger: Ledger, task: OpenTask, portion: Portion, outcome: Outcome, finished: int) -> Task:
    command = task.command
    split = ledger.state.orders[portion.order].order.by_id[portion.operation].split
    return Task(
        portion.order,
        portion.operation,
        portion.lot,
        command.machine,
        _run_start(ledger, task),
        ledger.state.now,
        command.changeover.seconds if portion is command.portions[0] else 0,
        portion.kg,
        (finished or None) if outcome == "aborted" else portion.units if split else None,
        command.task if len(command.portions) > 1 else None,
        outcome,
    )


def _count(ledger: Ledger, task: OpenTask) -> None:
    totals, command = ledger.state.totals, task.command
    totals.tasks += 1
    totals.tasks_by_plan += command.why.chosen_by == "plan"
    totals.boil_outs += command.changeover.kind == "boil-out"
    totals.setup_seconds += command.changeover.seconds
    totals.run_seconds += _worked(ledger, task)


def _worked(ledger: Ledger, task: OpenTask) -> int:
    state = ledger.state
    return worked_seconds(
        state.plant, ledger.machine(task.command.machine), _run_start(ledger, task), state.now
    )


def _learn(ledger: Ledger, task: OpenTask) -> None:
    if task.disturbed or task.run_from is None:
        return
    name, fabric = task.command.machine, task.material.fabric
    samples = ledger.state.machines[name].pace_samples.setdefault(fabric or "", [])
    add_sample(samples, _worked(ledger, task), task.command.nominal_seconds)
    ledger.paces.pop((name, fabric), None)
    if ledger.state.settings.learn_paces and (pace := pace_of(samples)) != 1:
        ledger.paces[name, fabric] = pace
