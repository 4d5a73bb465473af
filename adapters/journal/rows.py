"""Reading the journal's tables. Each read is short, so that no reader keeps the write-ahead log growing."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from adapters.journal import codec
from adapters.journal.schema import APPLICATION_ID
from dispatcher.errors import BadInput
from dispatcher.service.journal import Entry

END = 2**62
_PAGE_ROWS = 500


class Damaged(BadInput):
    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(f"{path}: the journal is damaged ({cause}). It is left as it is; restore a backup")


class NoDatabase(BadInput):
    """The file is something other than an SQLite database."""


class Line(NamedTuple):
    """An entry whose parts are still JSON."""

    sequence: int
    event: str
    commands: str

    def decoded(self) -> Entry:
        commands = [] if self.commands == codec.NO_COMMANDS else codec.COMMANDS.from_text(self.commands)
        return Entry(self.sequence, codec.EVENT.from_text(self.event), commands)


class Snapshot(NamedTuple):
    sequence: int
    state: str


def checksum(event: str, commands: str) -> int:
    return zlib.crc32(commands.encode(), zlib.crc32(event.encode()))


def refuse_newer(place: object, version: int) -> None:
    if version > codec.VERSION:
        raise BadInput(
            f"{place}: written in format {version} by a newer mill-dispatcher; "
            f"this one reads up to format {codec.VERSION}"
        )


class Tables:
    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self.connection = connection
        self.path = path

    @classmethod
    def read_only(cls, path: Path) -> "Tables":
        """Only SQLite may open the file: closing it any other way drops this process's locks on it."""
        try:
            uri = f"{path.resolve().as_uri()}?mode=ro"
            tables = cls(sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False), path)
        except sqlite3.Error as error:
            raise BadInput(f"{path}: cannot be read: {error}") from None
        try:
            tables._check_kind()
        except BadInput:
            tables.connection.close()
            raise
        return tables

    @property
    def version(self) -> int:
        """0 until the tables are made."""
        return self._number("PRAGMA user_version")

    @property
    def id(self) -> str:
        with self._reading():
            return str(self.connection.execute("SELECT max(id) FROM journal").fetchone()[0])

    def first_sequence(self) -> int:
        return self._number("SELECT min(sequence) FROM entries") or 1

    def last_sequence(self) -> int:
        return self._number("SELECT max(sequence) FROM entries")

    def page(self, since: int, until: int = END) -> list[Line]:
        query = "SELECT sequence, event, commands, checksum FROM entries WHERE sequence BETWEEN ? AND ?"
        with self._reading():
            rows = self.connection.execute(f"{query} ORDER BY 1 LIMIT {_PAGE_ROWS}", (since, until))
            lines: list[Line] = []
            for sequence, event, commands, expected in rows.fetchall():
                if not type(event) is type(commands) is str or checksum(event, commands) != expected:
                    raise Damaged(self.path, f"entry {sequence} does not match its checksum")
                if lines and sequence != lines[-1].sequence + 1:
                    raise Damaged(self.path, f"entry {lines[-1].sequence + 1} is missing")
                lines.append(Line(sequence, event, commands))
        return lines

    def lines(self, since: int, until: int = END) -> Iterator[Line]:
        while page := self.page(since, until):
            if page[0].sequence != since:
                raise Damaged(self.path, f"entry {since} is missing")
            yield from page
            since = page[-1].sequence + 1

    def decoded(self, line: Line) -> Entry:
        try:
            return line.decoded()
        except codec.Undecodable as error:
            raise Damaged(self.path, f"entry {line.sequence}: {error}") from None

    def snapshot(self, sequence: int = END, time: int = END) -> Snapshot | None:
        """The last one that is later than neither."""
        query = (
            "SELECT sequence, state FROM snapshots WHERE sequence <= ? AND at <= ? ORDER BY 1 DESC LIMIT 1"
        )
        with self._reading():
            row = self.connection.execute(query, (sequence, time)).fetchone()
            return None if row is None else Snapshot(row[0], zlib.decompress(row[1]).decode())

    def snapshot_moments(self) -> list[tuple[int, int]]:
        """The sequence number and time of each, oldest first."""
        with self._reading():
            return self.connection.execute("SELECT sequence, at FROM snapshots ORDER BY 1").fetchall()

    def check_pages(self) -> None:
        """Reads the whole file."""
        with self._reading():
            verdict = self.connection.execute("PRAGMA quick_check(1)").fetchone()[0]
        if verdict != "ok":
            raise Damaged(self.path, verdict.splitlines()[-1])

    def _check_kind(self) -> None:
        if self._number("PRAGMA application_id") == APPLICATION_ID:
            refuse_newer(self.path, self.version)
        elif self._number("SELECT count(*) FROM sqlite_master"):
            raise BadInput(f"{self.path}: a database, but not a dispatcher's journal; it is left as it is")

    def _number(self, query: str) -> int:
        with self._reading():
            return int(self.connection.execute(query).fetchone()[0] or 0)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, zlib.error, UnicodeError, TypeError) as error:
            name = getattr(error, "sqlite_errorname", "")
            if name == "SQLITE_NOTADB":
                raise NoDatabase(
                    f"{self.path}: not a journal, or one that is damaged; it is left as it is"
                ) from None
            if name.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_BUSY", "SQLITE_IOERR")):
                raise BadInput(f"{self.path}: cannot be read: {error}") from None
            raise Damaged(self.path, ascii(str(error)[:80])[1:-1]) from None
