"""When an open task will end, from what its machine reports."""

from dispatcher.core.events import MachineStatus
from dispatcher.core.ledger import Ledger
from dispatcher.core.state import OpenTask
from dispatcher.core.tasks import move_forecast
from dispatcher.model.timing import after_working, worked_seconds

# Before this much is done, the speed so far says little.
_LEAST_TELLING_PROGRESS = 0.1
_SMALLEST_MOVE_SHARE = 0.01


def note_work(ledger: Ledger, task: OpenTask, status: MachineStatus) -> None:
    """The machine says that it is setting up for the task, or running it."""
    now, plant, command = ledger.state.now, ledger.state.plant, task.command
    machine = ledger.machine(command.machine)
    run_seconds = round(command.nominal_seconds * ledger.paces.get((machine.id, task.material.fabric), 1.0))
    if task.left_seconds is not None:
        move_forecast(ledger, task, after_working(plant, machine, now, task.left_seconds))
        task.left_seconds = None
    if status.state == "setup" and not task.has_begun:
        task.in_setup = True
        start = max(command.start, after_working(plant, machine, now, command.changeover.seconds))
        move_forecast(ledger, task, after_working(plant, machine, start, run_seconds))
    if status.state != "running":
        return
    if task.started_at is None:
        task.started_at = now
        # A machine that reports no `setup` does it while `running`, if the time for it has not yet passed.
        task.run_from = now if task.in_setup else max(now, command.start)
        move_forecast(ledger, task, after_working(plant, machine, task.run_from, run_seconds))
    if status.progress is None or task.run_from is None:
        return
    worked = worked_seconds(plant, machine, min(task.run_from, now), now)
    telling = status.progress >= _LEAST_TELLING_PROGRESS and worked > 0 and not task.disturbed
    whole_seconds = worked / status.progress if telling else run_seconds
    end = after_working(plant, machine, now, round(whole_seconds * (1 - status.progress)))
    if abs(end - task.end) > _SMALLEST_MOVE_SHARE * run_seconds:
        move_forecast(ledger, task, end)


def note_stop(ledger: Ledger, task: OpenTask, back_at: int) -> None:
    """The machine is down, and expected to go on at `back_at`."""
    now, plant, machine = ledger.state.now, ledger.state.plant, ledger.machine(task.command.machine)
    if task.left_seconds is None:
        task.left_seconds = worked_seconds(plant, machine, now, max(now, task.end))
    task.disturbed = True
    move_forecast(ledger, task, after_working(plant, machine, back_at, task.left_seconds))
