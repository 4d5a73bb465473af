"""What `replay` found, in words."""

from collections.abc import Iterator

from adapters.cli.summary import counted
from adapters.cli.tables import clock_time, safe, table
from dispatcher.core.commands import Command, StartTask
from dispatcher.core.events import MachineStatus
from simulator.replay import Difference
from simulator.shadowing import Disagreements

_MOST_DISAGREEMENTS = 50
_LONGEST_COMMAND = 600


def difference_lines(difference: Difference, timezone: str) -> Iterator[str]:
    event, recorded, replayed = difference.event, difference.recorded, difference.replayed
    what = f"{event.machine} {event.state}" if isinstance(event, MachineStatus) else type(event).__name__
    yield safe(f"event {difference.number} ({what}, {clock_time(event.at, timezone)}) differs:")
    texts = [_command_text(recorded), _command_text(replayed)]
    if texts[0] == texts[1]:
        texts = [repr(recorded), repr(replayed)]
    yield f"  recorded: {texts[0]}"
    yield f"  replayed: {texts[1]}"


def disagreement_lines(found: Disagreements, timezone: str) -> Iterator[str]:
    if found.first_refusal is not None:
        first = safe(f"{found.first_refusal.source}: {found.first_refusal.cause}")
        yield f"{counted(found.refused, 'message')} refused; the first: {first}"
    if not found.floor_starts:
        return
    tasks = counted(found.floor_starts, "task")
    yield f"The floor chose {tasks} by itself, {found.agreed:,} as the dispatcher had."
    rows = [("when", "machine", "the floor ran", "the dispatcher chose", "because")]
    for at, started in found.differing[:_MOST_DISAGREEMENTS]:
        ran, advised = " ".join(started.command.portions[0].key), " ".join(started.advised or ("nothing",))
        reason = started.advised_why.reason if started.advised_why else ""
        rows.append((clock_time(at, timezone), started.command.machine, ran, advised, reason))
    if found.differing:
        yield from table(rows, text_columns=len(rows[0]))
    if more := len(found.differing[_MOST_DISAGREEMENTS:]):
        yield f"and {more:,} more, each a FloorStarted in the exported log"


def _command_text(command: Command | None) -> str:
    if not isinstance(command, StartTask):
        return "nothing" if command is None else repr(command)[:_LONGEST_COMMAND]
    work = ", ".join(f"{each.order} {each.operation} lot {each.lot}" for each in command.portions)
    return safe(
        f"task {command.task} on {command.machine}: {work}, by {command.why.chosen_by} ({command.why.reason})"
    )
