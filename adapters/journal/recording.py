"""Reading a recorded run, from a journal (also while a service writes it) or from an exported log."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Self

from adapters.journal import codec
from adapters.journal.archive import archive_folder, archives_before
from adapters.journal.log_file import Header, LogFile, log_text
from adapters.journal.rows import END, Line, NoDatabase, Snapshot, Tables
from adapters.journal.store import row_of
from dispatcher.core.core import Core
from dispatcher.core.state import State
from dispatcher.errors import BadInput
from dispatcher.service.journal import Entry
from policies.rules import rule_for

_ROUTINE = ('{"type":"MachineStatus"', '{"type":"Tick"')


def open_recording(path: Path | str) -> "Recording":
    """Tells the kinds apart by content. Raises log_file.NoLog, a BadInput, for a file that is neither."""
    path = Path(path)
    if not path.is_file():
        raise BadInput(f"{path}: {'not a file' if path.exists() else 'there is no such file'}")
    try:
        tables = Tables.read_only(path)
    except NoDatabase:
        return _LogRecording(LogFile(path))
    if not tables.version:
        tables.connection.close()
        raise BadInput(f"{path}: empty; nothing has been recorded in it")
    return _JournalRecording(tables)


class Recording(ABC):
    """Use it from one thread at a time."""

    def __init__(self, path: Path, journal_id: str) -> None:
        self.path = path
        self.journal_id = journal_id

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def first_sequence(self) -> int:
        """1, unless the beginning was not exported or its archives are gone."""

    @abstractmethod
    def last_sequence(self) -> int: ...

    @abstractmethod
    def entries(self, since: int | None = None, until: int = END) -> Iterator[Entry]:
        """By default from the first. To follow a running service, ask again from the last one plus 1."""

    @abstractmethod
    def _snapshot(self, sequence: int, time: int) -> Snapshot | None:
        """The last one that is later than neither, or else the earliest start that there is."""

    def notable_entries(self, since_time: int = 0, until: int = END) -> Iterator[Entry]:
        """The entries from a time on, less the statuses and ticks that led to no command."""
        snapshot = self._snapshot(END, since_time - 1)
        for line in self._lines(snapshot.sequence + 1 if snapshot else 1, until):
            if line.commands != codec.NO_COMMANDS or not line.event.startswith(_ROUTINE):
                entry = line.decoded()
                if entry.event.at >= since_time:
                    yield entry

    def time_of(self, sequence: int) -> int | None:
        return next((entry.event.at for entry in self.entries(sequence, sequence)), None)

    def state_before_first(self) -> State | None:
        return self._decoded(self._snapshot(self.first_sequence() - 1, END))

    def core_at(self, sequence: int = END, time: int = END) -> Core:
        """The core after the last entry that is later than neither, ready to be looked at.

        A moment before the recording gives its beginning.
        """
        core = Core(rule_for, self._decoded(self._snapshot(sequence, time)))
        for _, event, commands in self.entries(core.state.events + 1, max(1, sequence)):
            if event.at > time and core.state.events:
                break
            core.restore(event, commands)
        core.rebuild()
        return core

    def log_text(self, since: int = 1) -> Iterator[str]:
        """As JSON Lines, up to what is the last entry now."""
        first, last = self.first_sequence(), self.last_sequence()
        since = min(max(since, first), last + 1)
        before = self._snapshot(since - 1, END)
        if since != (before.sequence + 1 if before else 1):
            before = Snapshot(since - 1, codec.encode_state(self.core_at(since - 1).state))
        return log_text(Header(self.journal_id, before), self._lines(since, last))

    def _lines(self, since: int, until: int) -> Iterator[Line]:
        return map(_line_of, self.entries(since, until))

    def _decoded(self, snapshot: Snapshot | None) -> State | None:
        try:
            return None if snapshot is None else codec.STATE.from_text(snapshot.state)
        except codec.Undecodable as error:
            raise BadInput(f"{self.path}: a snapshot cannot be read: {error}") from None


class _LogRecording(Recording):
    def __init__(self, log: LogFile) -> None:
        super().__init__(log.path, log.header.journal)
        self._log = log

    def close(self) -> None:
        """Each reading opens and closes the file itself."""

    def first_sequence(self) -> int:
        return self._log.first_sequence

    def last_sequence(self) -> int:
        return self._log.last_sequence()

    def entries(self, since: int | None = None, until: int = END) -> Iterator[Entry]:
        return self._log.entries(since or 1, until)

    def _snapshot(self, sequence: int, time: int) -> Snapshot | None:
        return self._log.header.before


class _JournalRecording(Recording):
    def __init__(self, tables: Tables) -> None:
        super().__init__(tables.path, tables.id)
        self._tables = tables

    def close(self) -> None:
        self._tables.connection.close()

    def first_sequence(self) -> int:
        first = self._tables.first_sequence()
        if first == 1:
            return 1
        if archives := archives_before(self._tables, first):
            return archives[0].first
        return next(sequence for sequence, _ in self._tables.snapshot_moments() if sequence + 1 >= first) + 1

    def last_sequence(self) -> int:
        return self._tables.last_sequence()

    def entries(self, since: int | None = None, until: int = END) -> Iterator[Entry]:
        for each in self._stored(since or self.first_sequence(), until):
            yield self._tables.decoded(each) if isinstance(each, Line) else each

    def _lines(self, since: int, until: int) -> Iterator[Line]:
        return (each if isinstance(each, Line) else _line_of(each) for each in self._stored(since, until))

    def _stored(self, since: int, until: int) -> Iterator[Line | Entry]:
        """Retention may move entries to an archive at any moment, also between two pages."""
        while since <= until:
            page = self._tables.page(since)
            if not page:
                return
            if page[0].sequence == since:
                yield from page[: until - since + 1]
                since = page[-1].sequence + 1
                continue
            archives = [
                each for each in archives_before(self._tables, page[0].sequence) if each.last >= since
            ]
            if not archives or archives[0].first > since:
                raise BadInput(
                    f"{self.path}: entry {since} is neither in it nor in {archive_folder(self.path)}"
                )
            for archive in archives:
                for entry in LogFile(archive.path).entries(since, until):
                    yield entry
                    since += 1
                if since > until:
                    return
                if since <= archive.last:
                    raise BadInput(f"{archive.path}: entry {since} is missing")

    def _snapshot(self, sequence: int, time: int) -> Snapshot | None:
        first, snapshot = self.first_sequence(), self._tables.snapshot(sequence, time)
        if snapshot is not None and snapshot.sequence + 1 >= first:
            return snapshot
        archives = archives_before(self._tables, self._tables.first_sequence())
        for archive in reversed(archives):
            if archive.first <= sequence + 1 or archive is archives[0]:
                snapshot = LogFile(archive.path).header.before
                if snapshot is None or archive is archives[0] or codec.parse(snapshot.state)["now"] <= time:
                    return snapshot
        return self._tables.snapshot(first - 1)


def _line_of(entry: Entry) -> Line:
    return Line(*row_of(entry)[:3])
