"""What was really run, gathered from the core's commands."""

from collections.abc import Iterable
from dataclasses import replace

from dispatcher.core.commands import Command, SentBack, TaskEnded
from dispatcher.model.plan import Task


class History:
    def __init__(self) -> None:
        self._runs: dict[int, tuple[Task, ...]] = {}

    def observe(self, commands: Iterable[Command]) -> None:
        for command in commands:
            if isinstance(command, TaskEnded) and command.ran:
                self._runs[command.task] = command.ran
            elif isinstance(command, SentBack) and command.task in self._runs:
                key = (command.order, command.operation)
                self._runs[command.task] = tuple(
                    replace(task, outcome="redo") if (task.order, task.operation) == key else task
                    for task in self._runs[command.task]
                )

    @property
    def tasks(self) -> tuple[Task, ...]:
        """In the order in which they ended."""
        return tuple(task for run in self._runs.values() for task in run)
