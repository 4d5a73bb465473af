"""The core beside a floor that it does not command, and where the two part ways."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from dispatcher.core.commands import FloorStarted, Refused
from dispatcher.core.core import Core
from dispatcher.core.events import Configured, Event, Tick
from dispatcher.core.settings import Settings
from dispatcher.model.orders import Order
from dispatcher.model.plant import Plant
from policies.rules import rule_for
from simulator.arrivals import arrivals
from simulator.replay import Entry


def shadowed(
    events: Iterable[Event], plant: Plant, settings: Settings, orders: Iterable[Order] = ()
) -> Iterator[Entry]:
    """The journal that `run --shadow` would have written, had it heard these events."""
    core = Core(rule_for)

    def entry(event: Event) -> Entry:
        commands = core.handle(event)
        return core.state.events, event, commands

    for event in events:
        if not core.state.events:
            yield entry(
                Configured(at=event.at, plant=plant, settings=replace(settings, shadow=True, replans=False))
            )
            yield from (entry(replace(batch, at=event.at)) for batch in arrivals(orders, event.at))
        while (wake := core.next_wake()) is not None and wake < event.at:
            yield entry(Tick(at=wake))
        yield entry(event)


@dataclass
class Disagreements:
    """Of the work that the floor chose by itself, where the dispatcher had chosen otherwise."""

    floor_starts: int = 0
    agreed: int = 0
    differing: list[tuple[int, FloorStarted]] = field(default_factory=list)
    refused: int = 0
    first_refusal: Refused | None = None

    def watching(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        for entry in entries:
            for command in entry[2]:
                if isinstance(command, Refused):
                    self.refused, self.first_refusal = self.refused + 1, self.first_refusal or command
                elif isinstance(command, FloorStarted):
                    self.floor_starts += 1
                    if command.advised == command.command.portions[0].key:
                        self.agreed += 1
                    else:
                        self.differing.append((entry[1].at, command))
            yield entry
