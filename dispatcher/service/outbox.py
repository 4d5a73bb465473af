"""Commands on their way to machines: spaced out for slow PLCs, and never sent once overtaken."""

import time
from collections.abc import Callable, Iterator

from dispatcher.core.commands import CancelTask, Resend, StartTask
from dispatcher.core.state import State

MachineCommand = StartTask | Resend | CancelTask

# Some PLCs drop a command that comes within 50 ms of the last.
DEFAULT_GAP_SECONDS = 0.075


class Outbox:
    def __init__(
        self, gap_seconds: float | None = None, monotonic: Callable[[], float] = time.monotonic
    ) -> None:
        """A stated gap always holds. The default one ends early when the machine has answered."""
        self._gap_seconds = DEFAULT_GAP_SECONDS if gap_seconds is None else gap_seconds
        self._ends_at_an_answer = gap_seconds is None
        self._monotonic = monotonic
        self._waiting: dict[str, list[MachineCommand]] = {}
        self._free_at: dict[str, float] = {}

    def put(self, command: MachineCommand) -> None:
        plain = _plain(command)
        line = self._waiting.setdefault(plain.machine, [])
        if all(_plain(each) != plain for each in line):
            line.append(command)

    def heard_from(self, machine: str) -> None:
        if self._ends_at_an_answer:
            self._free_at.pop(machine, None)

    def due(self, state: State, repeats: bool = True) -> Iterator[MachineCommand]:
        """The caller sends each. `state` has to be on the disk."""
        now = self._monotonic()
        for machine, line in list(self._waiting.items()):
            while line and self._free_at.get(machine, 0) <= now:
                if not repeats and isinstance(line[0], Resend):
                    break
                command = line.pop(0)
                if _still_holds(command, state):
                    self._free_at[machine] = now + self._gap_seconds
                    yield command
            if not line:
                del self._waiting[machine]

    def seconds_until_due(self) -> float | None:
        if not self._waiting:
            return None
        return max(0, min(self._free_at.get(machine, 0) for machine in self._waiting) - self._monotonic())


def _plain(command: MachineCommand) -> StartTask | CancelTask:
    return command.command if isinstance(command, Resend) else command


def _still_holds(command: MachineCommand, state: State) -> bool:
    """A PLC that keeps no task numbers would run a needless repeat a second time."""
    if isinstance(command, CancelTask):
        return True
    start = _plain(command)
    record = state.machines.get(start.machine)
    task = None if record is None else record.task
    if task is None or task.number != start.task or task.withdrawn:
        return False
    return not (task.confirmed and isinstance(command, Resend))
