"""What time alone does to a machine: commands are sent again, and silence and doubt become alerts."""

from collections.abc import Callable, Iterator
from operator import itemgetter

from dispatcher.core.commands import CancelTask, Resend
from dispatcher.core.ledger import Ledger
from dispatcher.core.settings import HOUR
from dispatcher.core.state import MachineRecord, OpenTask

# A machine that has never reported gets this many times `alert_seconds` after a start.
_FIRST_WORD_PATIENCE = 10

_MOMENT = itemgetter(0)
Deed = Callable[[Ledger, str], None]


def next_deadline(ledger: Ledger, name: str) -> int | None:
    first = min(_deadlines(ledger, name), key=_MOMENT, default=None)
    return None if first is None else first[0]


def meet_deadlines(ledger: Ledger, name: str) -> int | None:
    """Does what is due, and returns the next deadline."""
    while (first := min(_deadlines(ledger, name), key=_MOMENT, default=None)) is not None:
        moment, deed = first
        if moment > ledger.state.now:
            return moment
        deed(ledger, name)
    return None


def _deadlines(ledger: Ledger, name: str) -> Iterator[tuple[int, Deed]]:
    state, record = ledger.state, ledger.state.machines[name]
    settings, task = state.settings, record.task
    # Time during which the service was stopped is not held against a machine.
    listening_since = state.configured_at
    if record.in_service and not ledger.has_alert("silent", name):
        silent_at = _silent_at(ledger, name, record)
        if silent_at is not None:
            yield silent_at, _fall_silent
    if task is None:
        if record.untasked_since is not None and not (settings.shadow or ledger.has_alert("overdue", name)):
            yield max(record.untasked_since, listening_since) + HOUR, _report_untasked
        return
    if not task.confirmed or task.withdrawn:
        if record.state == "idle":
            yield task.resend_at, _send_again
        if not ledger.has_alert("unconfirmed", name):
            yield max(task.issued_at, listening_since) + settings.alert_seconds, _report_unconfirmed
    elif task.in_doubt_since is not None:
        if not ledger.has_alert("unknown-fate", name):
            yield max(task.in_doubt_since, listening_since) + settings.alert_seconds, _report_doubt
    elif record.state != "down" and not ledger.has_alert("overdue", name):
        yield max(_overdue_at(task), listening_since + settings.alert_seconds), _report_overdue


def _overdue_at(task: OpenTask) -> int:
    return task.end + max(HOUR, task.command.nominal_seconds // 2)


def _silent_at(ledger: Ledger, name: str, record: MachineRecord) -> int | None:
    state, limit = ledger.state, ledger.state.settings.silence_seconds
    since = max(record.last_heard or 0, state.configured_at)
    if record.last_heard is None:
        limit = limit or _FIRST_WORD_PATIENCE * state.settings.alert_seconds
    if limit is not None:
        calendar = state.plant.calendar_of(ledger.machine(name))  # it may be switched off between shifts
        return since + limit if calendar is None else calendar.after_working(since, limit)
    task = record.task
    if task is not None and record.state in ("setup", "running") and (record.last_heard or 0) <= task.end:
        return max(_overdue_at(task), since + state.settings.alert_seconds)
    return None


def _fall_silent(ledger: Ledger, name: str) -> None:
    record = ledger.state.machines[name]
    if record.last_heard is None:
        ledger.alert("silent", name, "it has never reported")
        return
    record.state = "offline"
    ledger.alert("silent", name, "it has stopped reporting and is taken as offline")
    ledger.ask_for_replan(f"{name} is silent")


def _open_task(ledger: Ledger, name: str) -> OpenTask:
    task = ledger.state.machines[name].task
    assert task is not None
    return task


def _send_again(ledger: Ledger, name: str) -> None:
    task, settings = _open_task(ledger, name), ledger.state.settings
    task.resends += 1
    pause = min(settings.resend_seconds << min(task.resends, 20), settings.longest_resend_seconds)
    task.resend_at = ledger.state.now + max(1, pause)
    if not settings.shadow:
        ledger.commands.append(
            CancelTask(task.number, name) if task.withdrawn else Resend(task.command, task.resends)
        )


def _report_unconfirmed(ledger: Ledger, name: str) -> None:
    task = _open_task(ledger, name)
    what = f"the cancelling of task {task.number}" if task.withdrawn else f"task {task.number}"
    ledger.alert("unconfirmed", name, f"it has not confirmed {what}")


def _report_doubt(ledger: Ledger, name: str) -> None:
    number = _open_task(ledger, name).number
    ledger.alert(
        "unknown-fate", name, f"it is idle and has not said how task {number} ended; settle the task"
    )


def _report_overdue(ledger: Ledger, name: str) -> None:
    ledger.alert("overdue", name, f"task {_open_task(ledger, name).number} should have ended long ago")


def _report_untasked(ledger: Ledger, name: str) -> None:
    ledger.alert("overdue", name, "it is at work without a task, and gets none until it is idle")
