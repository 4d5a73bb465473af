"""What the router asks of a gateway's dialect."""

from collections.abc import Collection
from typing import Protocol

from adapters.dialects.commands import MachineCommand
from adapters.dialects.messages import Outgoing, Routed


class Gateway(Protocol):
    """Methods that take a Routed add to it. `now` is the dispatcher's clock, in seconds."""

    name: str
    link: str
    # Equal settings make a gateway that can go on, with all that it knows, when the plant is reloaded.
    settings: object

    @property
    def machines(self) -> Collection[str]: ...

    @property
    def filters(self) -> list[str]: ...

    def receive(self, topic: str, payload: bytes, retained: bool, now: float, routed: Routed) -> None:
        """Raises BadInput for a message of which nothing can be used."""

    def send(self, command: MachineCommand, now: float) -> list[Outgoing] | None:
        """None if the gateway only listens, and commands take the product's own topic."""

    def command_topics(self) -> list[str]: ...

    def will(self, now: float) -> Outgoing | None: ...

    def connected(self, now: float, routed: Routed) -> None: ...

    def disconnected(self, now: float, routed: Routed) -> None: ...

    def farewell(self, now: float) -> list[Outgoing]: ...

    def next_wake(self) -> float | None: ...

    def wake(self, now: float, routed: Routed) -> None: ...
