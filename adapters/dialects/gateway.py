"""What the router asks of a gateway's dialect."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from adapters.dialects.commands import MachineCommand
from adapters.dialects.messages import Outgoing, Routed
from adapters.dialects.tags.reporter import Reporter
from adapters.dialects.tags.schema import GatewaySchema
from adapters.dialects.topics import Filters
from adapters.dialects.turns import Turns


class Gateway(ABC):
    """Methods that take a Routed add to it. `names` maps each machine to what the gateway calls it."""

    def __init__(
        self, name: str, link: str, schema: GatewaySchema, names: Mapping[str, str], reporter: Reporter
    ) -> None:
        self.name = name
        self.link = link
        self.schema = schema
        self.names = names
        self.reporter = reporter
        self.turns = Turns(schema.command_gap_ms / 1_000)
        self.filters = Filters(())
        # Names in messages that are no machine's or tag's, for the doctor to show.
        self.strangers: dict[str, None] = {}

    def reads_like(self, other: "Gateway") -> bool:
        unread = {"machines", "command", "cancel", "most_command_bytes", "command_gap_ms"}
        return self.schema.model_dump(exclude=unread) == other.schema.model_dump(exclude=unread)

    @abstractmethod
    def take_over(self, before: "Gateway", now: float) -> None:
        """The plant was reloaded, and this gateway goes on in the place of one with the same name."""

    @abstractmethod
    def receive(self, topic: str, payload: bytes, retained: bool, now: float, routed: Routed) -> None:
        """Raises BadInput for a message that cannot be used."""

    @abstractmethod
    def send(self, command: MachineCommand, now: float) -> list[Outgoing] | None:
        """None if commands take the product's own topic. Raises BadInput if this one cannot be written."""

    @abstractmethod
    def command_topics(self, machine: str) -> list[str]: ...

    @abstractmethod
    def trouble(self) -> list[str]:
        """What keeps the gateway as a whole from being understood."""

    def will(self, now: float) -> Outgoing | None:
        return None

    def farewell(self, now: float) -> list[Outgoing]:
        return []

    @abstractmethod
    def connected(self, now: float, routed: Routed) -> None: ...

    @abstractmethod
    def disconnected(self, now: float, routed: Routed) -> None: ...

    @abstractmethod
    def next_wake(self) -> float | None: ...

    @abstractmethod
    def wake(self, now: float, routed: Routed) -> None: ...
