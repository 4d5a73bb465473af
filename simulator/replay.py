"""A recorded run through the core again."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from dispatcher.core.commands import Command, StartTask
from dispatcher.core.core import Core
from dispatcher.core.events import Configured, Event
from dispatcher.core.state import State
from dispatcher.errors import BadInput
from policies.rules import rule_for

Entry = tuple[int, Event, Sequence[Command]]


@dataclass(frozen=True, slots=True)
class Difference:
    number: int
    event: Event
    recorded: Command | None
    replayed: Command | None


@dataclass(frozen=True, slots=True)
class Replayed:
    events: int
    decisions: int
    timezone: str
    # The first one; replay stops there, since all that follows would differ for its sake.
    difference: Difference | None


def replay(entries: Iterable[Entry], before: State | None = None) -> Replayed:
    """A log that begins mid-run, from the state `before`, is decided anew from the service's next start."""
    core = Core(rule_for, before)
    events = decisions = 0
    for number, event, recorded in entries:
        if not events and not isinstance(event, Configured):
            if before is None:
                raise BadInput(f"event {number}: a log has to begin with the plant, and this one does not")
            core.restore(event, recorded)
            continue
        events += 1
        replayed = core.handle(event)
        if replayed != list(recorded):
            was, now = next(pair for pair in zip_longest(recorded, replayed) if pair[0] != pair[1])
            return Replayed(events, decisions, core.state.plant.timezone, Difference(number, event, was, now))
        for command in replayed:
            decisions += isinstance(command, StartTask)
    return Replayed(events, decisions, core.state.plant.timezone, None)
