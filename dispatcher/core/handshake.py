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

from dispatcher.core.events import MachineStatus
from dispatcher.core.floor_choice import follow_floor, work_named
from dispatcher.core.forecast import note_stop, note_work
from dispatcher.core.ledger import Ledger
from dispatcher.core.state import MachineRecord, OpenTask
from dispatcher.core.tasks import NUMBERS_REMEMBERED, claims, close_task

_AT_WORK = ("setup", "running")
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

    key = work_named(ledger, status, named, done)
    if key is not None:
        follow_floor(ledger, status, key, named or done)
    task = record.task
    if task is not None and done is not None and status.result is not None and not _is_task(task, done):
        status = replace(
            status, result=None
        )  # a controller that sends all its registers means the task before
    if task is not None and _is_task(task, done):
        _end(ledger, task, status)
    elif task is not None and _is_task(task, named):
        _confirm(ledger, task, status)
        if status.state in ("idle", "down") and status.result in ("aborted", "redo") and task.has_begun:
            _end(ledger, task, status)
        elif status.state == "idle":
            _doubt(ledger, task)
    elif named is not None and _is_finished(ledger, record, named):
        if status.state in _AT_WORK or (task is not None and task.confirmed):
            return  # a late word about a finished task
    elif task is not None and named is None:
        if done is not None and (status.state == "idle" or (status.state in _AT_WORK and record.names_tasks)):
            if task.confirmed or status.state != "idle":
                return
        else:
            _without_number(ledger, record, task, status)
    _enter(ledger, record, status)


def _is_task(task: OpenTask, number: int | None) -> bool:
    return number is not None and number in (task.number, task.alias)


def _is_finished(ledger: Ledger, record: MachineRecord, number: int) -> bool:
    open_elsewhere = number in ledger.machine_of_task and number not in record.foreign
    return 0 < number < ledger.state.next_task and not open_elsewhere


def _note_numbers(ledger: Ledger, record: MachineRecord, named: int | None, done: int | None) -> None:
    record.names_tasks |= named is not None
    record.names_done |= done is not None
    state, is_new_here = ledger.state, record.task is None and record.last_end is None
    if done is not None and is_new_here and state.next_task <= done < _HIGHEST_INHERITED_NUMBER:
        state.next_task = (
            done + 1
        )  # it remembers an earlier journal, and would take lower numbers for repeats
    for number in (named, done):
        if number is not None and not 0 < number < ledger.state.next_task and number not in record.foreign:
            record.foreign = [*record.foreign, number][-NUMBERS_REMEMBERED:]


def _without_number(ledger: Ledger, record: MachineRecord, task: OpenTask, status: MachineStatus) -> None:
    ends_unnamed = task.unnamed or not (record.names_tasks or record.names_done)
    if status.state in _AT_WORK:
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
    if status.state not in _AT_WORK:
        return
    if task.withdrawn and next(claims(ledger, task), None) is None:
        order, operation = task.command.portions[0].key
        ledger.alert(
            "conflict", status.machine, f"it has begun {order} {operation}, which another machine ran"
        )
    task.withdrawn, task.in_doubt_since = False, None
    ledger.clear(status.machine, "unknown-fate")
    note_work(ledger, task, status)


def _note_progress(task: OpenTask, status: MachineStatus) -> None:
    """The latest word counts, not the highest: a counter may start out with the last task's figure."""
    if status.units is not None or status.progress is not None:
        task.units, task.progress = (
            status.units,
            task.progress if status.progress is None else status.progress,
        )


def _doubt(ledger: Ledger, task: OpenTask) -> None:
    if task.has_begun and task.in_doubt_since is None:
        task.in_doubt_since = ledger.state.now


def _end(ledger: Ledger, task: OpenTask, status: MachineStatus) -> None:
    outcome = status.result or "ok"
    _note_progress(task, status)
    never_ran = outcome == "aborted" and task.started_at is None and not (task.units or task.progress)
    close_task(ledger, status.machine, None if never_ran else outcome, status.units)


def _enter(ledger: Ledger, record: MachineRecord, status: MachineStatus) -> None:
    """The machine's own state, apart from any task."""
    state, name, before = ledger.state, status.machine, record.state
    if status.by:
        record.marked_down = status.state == "down" and (record.marked_down or status.done is None)
    elif record.marked_down and record.down_until is not None and record.down_until <= state.now:
        record.marked_down = False
    elif record.marked_down:
        status = replace(status, state="down", until=record.down_until)
    record.state, record.down_until = status.state, None
    if status.state == "offline":
        ledger.alert("silent", name, "it is offline")
    else:
        ledger.clear(name, "silent")
    if status.state == "down":
        record.down_until = status.until if status.until is not None and status.until > state.now else None
        ledger.alert("down", name, "it is down")
        if record.task is not None:
            note_stop(
                ledger, record.task, record.down_until or state.now + state.settings.repair_guess_seconds
            )
    elif status.state != "offline":
        ledger.clear(name, "down")
    stopped = ("down", "offline")
    if status.state in stopped and before not in stopped:
        ledger.ask_for_replan(f"{name} is {status.state}")
    elif status.state not in stopped and (
        before in stopped or (before == "unknown" and state.plan.through_at)
    ):
        ledger.ask_for_replan(f"{name} is back")
