"""A machine's own state, apart from any task."""

from dataclasses import replace

from dispatcher.core.events import AT_WORK, MachineStatus
from dispatcher.core.forecast import note_stop
from dispatcher.core.ledger import Ledger
from dispatcher.core.state import MachineRecord


def enter(ledger: Ledger, record: MachineRecord, status: MachineStatus) -> None:
    state, name, before = ledger.state, status.machine, record.state
    if status.by:
        record.marked_down = status.state == "down" and (record.marked_down or status.done is None)
    elif record.marked_down and record.down_until is not None and record.down_until <= state.now:
        record.marked_down = False
    elif record.marked_down:
        status = replace(status, state="down", until=record.down_until)
    record.state, record.down_until = status.state, None
    if record.task is None and status.state in AT_WORK:
        record.untasked_since = record.untasked_since or state.now
    elif record.untasked_since is not None:
        record.untasked_since = None
        ledger.clear(name, "overdue")
    if status.state == "offline":
        ledger.alert("silent", name, "it is offline")
    else:
        ledger.clear(name, "silent")
    if status.state == "down":
        record.down_until = status.until if status.until is not None and status.until > state.now else None
        ledger.alert("down", name, "it is down")
        if (task := record.task) is not None:
            note_stop(ledger, task, record.down_until or state.now + state.settings.repair_guess_seconds)
            if task.is_called(status.task):
                record.down_in_task = status.task
    elif status.state != "offline":
        ledger.clear(name, "down")
    stopped = ("down", "offline")
    if status.state in stopped and before not in stopped:
        ledger.ask_for_replan(f"{name} is {status.state}")
    elif status.state not in stopped and (
        before in stopped or (before == "unknown" and state.plan.through_at)
    ):
        ledger.ask_for_replan(f"{name} is back")
