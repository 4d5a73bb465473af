"""What really happened on the floor, kept apart from all that the dispatcher believes."""

from collections import defaultdict

from dispatcher.core.commands import StartTask
from dispatcher.core.events import MachineStatus
from dispatcher.model.orders import OperationKey

_SLACK = 1e-6


class BrokenPromise(AssertionError):
    pass


class Witness:
    def __init__(self) -> None:
        self.commands: dict[int, StartTask] = {}
        # The machine's own last word on each task that it is through with.
        self.endings: dict[int, MachineStatus] = {}
        self.open_tasks: dict[str, int] = {}
        self._shares_run: dict[OperationKey, float] = defaultdict(float)

    def sees_published(self, command: StartTask) -> None:
        if self.commands.setdefault(command.task, command) != command:
            raise BrokenPromise(f"task number {command.task} was used for two different commands")

    def sees_delivered(self, command: StartTask) -> None:
        if command.task in self.endings:
            return
        if self.open_tasks.setdefault(command.machine, command.task) != command.task:
            raise BrokenPromise(
                f"{command.machine} got task {command.task} with {self.open_tasks[command.machine]} open"
            )
        for portion in command.portions:
            under_way = sum(
                each.share
                for number in self.open_tasks.values()
                for each in self.commands[number].portions
                if each.key == portion.key
            )
            if self._shares_run[portion.key] + under_way > 1 + _SLACK:
                raise BrokenPromise(f"task {command.task} runs {' '.join(portion.key)} a second time")

    def sees_reported(self, status: MachineStatus) -> None:
        if status.done is None or status.done in self.endings:
            return
        self.endings[status.done] = status
        if self.open_tasks.get(status.machine) != status.done:
            return  # called off before it came
        del self.open_tasks[status.machine]
        for portion in self.commands[status.done].portions:
            if status.result is None:
                self._shares_run[portion.key] += portion.share
            elif status.result == "aborted" and status.units and portion.units:
                self._shares_run[portion.key] += portion.share * status.units / portion.units

    def was_run(self, key: OperationKey) -> bool:
        return abs(self._shares_run[key] - 1) <= _SLACK
