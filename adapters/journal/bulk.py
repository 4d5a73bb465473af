"""Journalling a simulated run: few, large commits."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from adapters.journal.store import Row, SqliteJournal, row_of
from dispatcher.core.commands import Command
from dispatcher.core.events import Event
from dispatcher.core.state import State
from dispatcher.errors import BadInput
from dispatcher.service.journal import Entry, JournalUnavailable
from dispatcher.service.recorder import SNAPSHOT_EVERY_EVENTS


@contextmanager
def recording_to(
    path: Path, state: Callable[[], State] | None = None
) -> Iterator[Callable[[Event, Sequence[Command]], None]]:
    """Yields a function that hears every event of a run. With the core's `state`, snapshots are kept too."""
    rows: list[Row] = []
    sequences = count(1)

    def flush() -> None:
        try:
            journal.append(rows)
            if state is not None and state().events == rows[-1][0]:
                journal.save_snapshot(state())
        except JournalUnavailable as error:
            raise BadInput(str(error)) from None
        rows.clear()

    def record(event: Event, commands: Sequence[Command]) -> None:
        rows.append(row_of(Entry(next(sequences), event, commands)))
        if len(rows) >= SNAPSHOT_EVERY_EVENTS:
            flush()

    with SqliteJournal(path, durable=False) as journal:
        if journal.tables.last_sequence():
            raise BadInput(f"{path}: holds a run already; name a new file")
        yield record
        if rows:
            flush()
