"""What the service needs of the outside, the journal apart."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from dispatcher.core.commands import Alert, Command
from dispatcher.core.events import Event, OptimiserFailed, PlanProposed
from dispatcher.core.views import OrderView, QueueView
from dispatcher.model.problem import Problem


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool = False
    duplicate: bool = False
    # 0 unless it has to be acknowledged.
    packet_id: int = 0
    # The connection that it came on; an acknowledgement means nothing on a later one.
    connection: object = None


class Publication(Protocol):
    @property
    def topic(self) -> str: ...

    @property
    def payload(self) -> bytes: ...


class Translated(Protocol):
    @property
    def events(self) -> Sequence[Event]: ...

    @property
    def replies(self) -> Sequence[Publication]:
        """These need not wait for the journal."""


class Translator(Protocol):
    """Gives messages their meaning. `now` is the dispatcher's clock."""

    def receive(self, topic: str, payload: bytes, retained: bool, now: float) -> Translated: ...

    def next_wake(self) -> float | None: ...

    def wake(self, now: float) -> Translated: ...

    def messages_for(self, command: Command, now: float) -> Sequence[Publication]: ...

    def queue(self, view: QueueView) -> Publication: ...

    def order(self, view: OrderView) -> Publication: ...

    def alerts(self, open_alerts: Collection[Alert]) -> Publication: ...

    def pace(self, machine: str, factors: Mapping[str | None, float]) -> Publication: ...

    def forget_order(self, order: str) -> Publication: ...

    def forget_machine(self, machine: str) -> Sequence[Publication]: ...


class Network(Protocol):
    """Moves bytes. What is published or acknowledged goes out at `flush`, or is lost if the link is down."""

    @property
    def is_ready(self) -> bool:
        """Connected, and through all that the broker kept for us meanwhile."""

    @property
    def in_flight(self) -> int:
        """Publications that the broker has not confirmed."""

    def keeps(self, message: Message) -> bool:
        """True for a message on one of the network's own topics, which it has now dealt with."""

    def publish(self, publication: Publication) -> None: ...

    def acknowledge(self, message: Message) -> None: ...

    def flush(self) -> None: ...


class OptimiserLost(Exception):
    """It has died or hangs, and has to be started again."""


class Optimiser(Protocol):
    """Each method but `stop` raises OptimiserLost."""

    async def start(self) -> None:
        """Returns once it is ready to search."""

    async def watch(self) -> None:
        """Waits for as long as it lives."""

    async def answer(self, problem: Problem, based_on: int) -> PlanProposed | OptimiserFailed: ...

    async def stop(self) -> None: ...
