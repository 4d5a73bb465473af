"""What the service and the board's process say to each other. The board asks, and the service answers."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any

from adapters.board.settings import BoardSettings
from adapters.files.plant_file import PlantFile


@dataclass(frozen=True, slots=True)
class ServiceStatus:
    """All that the board shows and the journal does not hold."""

    now: int
    # Seconds on the mill's clock to a real one: more than 1 in the demo.
    speed: float = 1.0
    broker_connected: bool = True
    # Announced next tasks since the start, and how many of them changed.
    announced: int = 0
    changed: int = 0
    # Upper bounds in seconds, with cumulative counts.
    latency_buckets: tuple[tuple[float, int], ...] = ()
    latency_sum_seconds: float = 0.0
    counters: Mapping[str, float] = field(default_factory=dict)
    gauges: Mapping[str, float] = field(default_factory=dict)
    # What is wrong with the service itself, in words for a person.
    problems: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Setup:
    """Sent with the first status, and with the next after each change of the plant file."""

    settings: BoardSettings
    plant_file: PlantFile


class ServiceFailed(Exception):
    """The service could not answer."""


class Line:
    """The board's end of the pipe. None asks for the status; an event is submitted."""

    def __init__(self, connection: "Connection[Any, Any]") -> None:
        self._connection = connection
        self._turn = threading.Lock()

    def ask(self, question: object) -> Any:
        """Blocks. Raises EOFError or OSError once the service has gone."""
        with self._turn:
            self._connection.send(question)
            answer = self._connection.recv()
        if isinstance(answer, ServiceFailed):
            raise answer
        return answer
