"""What a machine's status means for its open task, when messages can be lost, repeated and late.

| the status                   | open task unconfirmed   | open task confirmed                              |
| ---------------------------- | ----------------------- | ------------------------------------------------ |
| `done` is the task           | ends it                 | ends it                                          |
| `task` is the task           | confirms it             | moves its forecast                               |
| names only finished tasks    | `idle`: not heard yet   | nothing                                          |
| no number, `setup`/`running` | confirms it (*)         | moves its forecast                               |
| no number, `idle`            | not heard yet           | ends it after `running` (*); else fate unknown   |
| names other work             | the floor is followed   | the floor is followed, or a conflict is reported |

(*) only for a machine that names no tasks. Nothing here guesses: work that may have run is never given
out again until the machine or a person says that it did not.
"""

from dataclasses import replace

from dispatcher.core.events import AT_WORK, MachineStatus
from dispatcher.core.floor_choice import follow_floor, work_named
from dispatcher.core.forecast import note_stop, note_work
from dispatcher.core.ledger import Ledger
from dispatcher.core.machine_state import enter
from dispatcher.core.state import MachineRecord, OpenTask
from dispatcher.core.tasks import claims, close_task
from dispatcher.model.colour import UNDYED
from dispatcher.model.material import Material

# A register full of rubbish must not use up the task numbers.
_HIGHEST_INHERITED_NUMBER = 2**30


def on_status(ledger: Ledger, status: MachineStatus) -> None:
    state, name = ledger.state, status.machine
    if name not in state.machines:
        ledger.known_machine(name)
    record = state.machines[name]
    if status.retained and status.state == "offline" and record.state != "unknown":
        return  # a last will that has outlived its outage
    record.last_heard = state.now
    ledger.changed_machines[name] = None
    # Task 0 is how a PLC says "none". In shadow mode the numbers are another system's.
    named, done = (None, None) if state.settings.shadow else (status.task or None, status.done or None)
    if not status.by:  # how a person reports says nothing of how the controller does
        _note_numbers(ledger, record, named, done)

    if (other_work := work_named(ledger, status, named, done)) is not None:
        follow_floor(ledger, status, *other_work)
    task = record.task
    if task is None:
        if status.state not in AT_WORK or not _is_finished(ledger, record, named):
            enter(ledger, record, status)
    elif _bears_on(ledger, record, task, status, named, done):
        enter(ledger, record, status)


def _bears_on(
    ledger: Ledger,
    record: MachineRecord,
    task: OpenTask,
    status: MachineStatus,
    named: int | None,
    done: int | None,
) -> bool:
    """Applies the status to the open task. False if it only repeats the past, and so says nothing at all."""
    if task.is_called(done):
        _end(ledger, task, status)
        return True
    if done is not None and status.result is not None:
        # A controller that sends all its registers means the task before.
        status = replace(status, result=None)
    if task.is_called(named):
        _confirm(ledger, task, status)
        if status.state in ("idle", "down") and status.result in ("aborted", "redo") and task.has_begun:
            _end(ledger, task, status)
        elif status.state == "idle":
            _doubt(ledger, task)
        return True
    if status.state == "down" and record.down_in_task is not None and record.down_in_task == (named or done):
        return False
    if named is not None:
        return not _is_finished(ledger, record, named) or not (status.state in AT_WORK or task.confirmed)
    if done is not None and (status.state == "idle" or (status.state in AT_WORK and record.names_tasks)):
        return status.state == "idle" and not task.confirmed
    _without_number(ledger, record, task, status)
    return True


def _is_finished(ledger: Ledger, record: MachineRecord, number: int | None) -> bool:
    open_elsewhere = number in ledger.machine_of_task and number not in record.foreign
    return number is not None and 0 < number < ledger.state.next_task and not open_elsewhere


def _note_numbers(ledger: Ledger, record: MachineRecord, named: int | None, done: int | None) -> None:
    record.names_tasks |= named is not None
    record.names_done |= done is not None
    state, is_new_here = ledger.state, record.task is None and record.last_end is None
    if done is not None and is_new_here and state.next_task <= done < _HIGHEST_INHERITED_NUMBER:
        # It remembers an earlier journal, and would take lower numbers for repeats.
        state.next_task = done + 1
    for number in (named, done):
        if number is not None and not 0 < number < state.next_task:
            record.keep_from(number)


def _without_number(ledger: Ledger, record: MachineRecord, task: OpenTask, status: MachineStatus) -> None:
    ends_unnamed = task.unnamed or record.is_nameless
    if status.state in AT_WORK:
        names_the_work = any(status.order == portion.order for portion in task.command.portions)
        may_confirm = not status.retained and (
            names_the_work or (status.order is None and not record.names_tasks)
        )
        if task.confirmed or may_confirm:
            _confirm(ledger, task, status)
        return
    may_end = ends_unnamed and not (status.retained or status.by)
    if may_end and task.has_begun and status.state != "offline" and status.result in ("aborted", "redo"):
        _end(ledger, task, status)
    elif status.state == "idle":
        if record.state == "offline" and 2 * ledger.state.now < (task.run_from or 0) + task.end:
            note_stop(ledger, task, ledger.state.now)  # too soon to have finished unheard: a power cut, say
        # After a breakdown, `idle` may as well mean that the machine was emptied.
        ran_through = task.started_at is not None and (task.left_seconds is None or status.result == "ok")
        if may_end and ran_through:
            _end(ledger, task, status)
        else:
            _doubt(ledger, task)


def _confirm(ledger: Ledger, task: OpenTask, status: MachineStatus) -> None:
    task.confirmed = True
    ledger.clear(status.machine, "unconfirmed")
    if status.state == "running" or task.started_at is not None:
        _note_progress(task, status)
    if status.state not in AT_WORK:
        return
    if task.withdrawn:
        _report_if_doubled(ledger, task)
    task.withdrawn, task.in_doubt_since = False, None
    ledger.clear(status.machine, "unknown-fate")
    note_work(ledger, task, status)


def _report_if_doubled(ledger: Ledger, task: OpenTask) -> None:
    held = [portion for portion, _, _ in claims(ledger, task)]
    for portion in task.command.portions:
        if portion not in held:
            text = f"it has taken up {portion.order} {portion.operation}, which another machine ran"
            ledger.alert("conflict", task.command.machine, text)


def _note_progress(task: OpenTask, status: MachineStatus) -> None:
    """The latest word counts, not the highest: a counter may start out with the last task's figure."""
    if status.units is not None or status.progress is not None:
        task.units = status.units
    if status.progress is not None:
        task.progress = status.progress


def _doubt(ledger: Ledger, task: OpenTask) -> None:
    if (task.has_begun or task.disputed) and task.in_doubt_since is None:
        task.in_doubt_since = ledger.state.now


def _end(ledger: Ledger, task: OpenTask, status: MachineStatus) -> None:
    if task.disputed:
        task.confirmed, task.withdrawn = True, False
        _doubt(ledger, task)
        return
    outcome, record = status.result or "ok", ledger.state.machines[status.machine]
    _note_progress(task, status)
    if status.state == "down":
        record.down_in_task = task.alias or task.number
    if outcome != "aborted" or task.started_at is not None or task.units or task.progress:
        if task.withdrawn:
            _report_if_doubled(ledger, task)
        close_task(ledger, status.machine, outcome, status.units)
        return
    if task.in_setup and ledger.state.now > task.command.start and _is_darker(task.material, record.holds):
        record.holds = task.material  # its `running` may have been lost, and a boil-out too few costs more
    close_task(ledger, status.machine, None)


def _is_darker(material: Material, than: Material | None) -> bool:
    held = UNDYED if than is None else than.colour or UNDYED
    return material.colour is not None and material.colour.lightness < held.lightness
