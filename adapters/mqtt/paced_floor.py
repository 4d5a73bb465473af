"""The simulated floor and ERP, moved on by somebody else's clock."""

from collections import deque
from collections.abc import Generator, Iterable
from typing import Any

import simpy

from adapters.dialects.tickets import Cancellation
from dispatcher.core.events import MachineStatus, OrdersReceived
from dispatcher.model.plant import Plant
from simulator.fate import Fate
from simulator.floor import Floor, Ticket


class PacedFloor:
    def __init__(self, plant: Plant, start: int, script: Iterable[OrdersReceived], fate: Fate) -> None:
        # What has happened and is yet to be told, in order.
        self.news: deque[MachineStatus | OrdersReceived] = deque()
        self.script_is_over = False
        self._env = simpy.Environment(start)
        self._floor = Floor(self._env, plant, fate, self.news.append)
        self._env.process(self._play(script))

    @property
    def now(self) -> int:
        return int(self._env.now)

    @property
    def next_moment(self) -> float:
        return self._env.peek()

    @property
    def is_at_rest(self) -> bool:
        return all(machine.is_at_rest for machine in self._floor.machines.values())

    def advance(self, until: int) -> None:
        """Never back: a floor that is ahead of the clock only answers commands."""
        until = max(until, self.now)
        self._env.timeout(until - self.now)
        while self._env.peek() <= until:
            self._env.step()

    def command(self, machine: str, command: Ticket | Cancellation) -> None:
        simulated = self._floor.machines.get(machine)
        if simulated is not None and isinstance(command, Ticket):
            simulated.start(command)
        elif simulated is not None:
            simulated.cancel(command.task)

    def repeat_all(self) -> None:
        self._floor.repeat_all()

    def _play(self, script: Iterable[OrdersReceived]) -> Generator[simpy.Event, Any, None]:
        for arrival in script:
            yield self._env.timeout(max(0, arrival.at - self.now))
            self.news.append(arrival)
        self.script_is_over = True
