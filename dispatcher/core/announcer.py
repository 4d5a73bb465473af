"""Which queues and orders are worth telling about again, and how often an announced next task changes."""

from collections.abc import Iterable
from dataclasses import dataclass

from dispatcher.core.commands import Command, FloorStarted, StartTask
from dispatcher.core.core import Core
from dispatcher.core.views import OrderView, QueueView, order_view, queue_view
from dispatcher.model.orders import OperationKey


@dataclass(slots=True)
class Nervousness:
    """An announcement has changed if it is replaced, withdrawn, or another task starts in its place."""

    announced: int = 0
    changed: int = 0

    @property
    def share(self) -> float:
        return self.changed / self.announced if self.announced else 0.0


class Announcer:
    """Views are made one at a time on demand, so that the caller can put dispatch first."""

    def __init__(self, core: Core, depth: int = 3, whole_banks: bool = True) -> None:
        """Without `whole_banks`, only a change of its machine, next task or plan renews a queue."""
        self.nervousness = Nervousness()
        self._core = core
        self._depth = depth
        self._whole_banks = whole_banks
        self._next: dict[str, OperationKey] = {}
        self._announced_on: dict[OperationKey, dict[str, None]] = {}

    def observe(self, commands: Iterable[Command]) -> None:
        """To be called with the commands of every event."""
        for command in commands:
            started = command.command if isinstance(command, FloorStarted) else command
            if isinstance(started, StartTask):
                keys = [portion.key for portion in started.portions]
                announced = self._forget(started.machine)
                self.nervousness.changed += announced is not None and announced not in keys
                for key in keys:
                    self._core.changed_machines.update(self._announced_on.get(key, {}))

    @property
    def has_news(self) -> bool:
        core = self._core
        return bool(core.changed_machines or core.changed_orders or core.dispatch.changed_banks)

    def next_queue(self) -> QueueView | None:
        """The view of one machine whose queue may have changed, or None if there is no such machine."""
        core = self._core
        banks = core.dispatch.changed_banks
        if not core.changed_machines and banks:
            for bank in banks if self._whole_banks else ():
                core.changed_machines.update((machine.id, None) for machine in bank.machines)
            banks.clear()
        while core.changed_machines:
            name = core.changed_machines.popitem()[0]
            if name in core.state.machines:
                view = queue_view(core, name, self._depth)
                self._announce(name, (view.next[0].order, view.next[0].operation) if view.next else None)
                return view
        return None

    def next_order(self) -> OrderView | None:
        core = self._core
        while core.changed_orders:
            name = core.changed_orders.popitem()[0]
            if name in core.state.orders:
                return order_view(core, name)
        return None

    def _announce(self, machine: str, key: OperationKey | None) -> None:
        if self._next.get(machine) == key:
            return
        self.nervousness.changed += self._forget(machine) is not None
        if key is not None:
            self.nervousness.announced += 1
            self._next[machine] = key
            self._announced_on.setdefault(key, {})[machine] = None

    def _forget(self, machine: str) -> OperationKey | None:
        key = self._next.pop(machine, None)
        if key is not None:
            del self._announced_on[key][machine]
            if not self._announced_on[key]:
                del self._announced_on[key]
        return key
