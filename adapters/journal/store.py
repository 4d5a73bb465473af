"""The journal that the service writes."""

import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Self

from adapters.journal import codec
from adapters.journal.lock import take_lock
from adapters.journal.rows import Damaged, Line, Tables, checksum
from adapters.journal.schema import migrate
from dispatcher.core.state import State
from dispatcher.errors import BadInput
from dispatcher.service.journal import RECEIPTS_KEPT, Entry, JournalUnavailable, Receipt

Row = tuple[int, str, str, int, int | None]

# Up to this size every page is checked before a start. Beyond it, that would make a restart slow.
MOST_BYTES_CHECKED_AT_START = 32_000_000
_WAL_BYTES_KEPT = 8_000_000
# Receipts are looked for among this many of the last entries.
_RECEIPT_REACH = 10 * RECEIPTS_KEPT


class SqliteJournal:
    """Implements dispatcher.service.journal.Journal."""

    def __init__(self, path: Path | None, durable: bool = True) -> None:
        """Without a path it lives in memory. Unless `durable`, a commit does not wait for the disk."""
        self.path = path
        # False if the file was too large to check before the start.
        self.was_checked = True
        self._may_have_landed = False
        with ExitStack() as resources:
            if path is not None:
                if path.exists() and not path.is_file():
                    raise BadInput(f"{path}: a journal has to be a file")
                self._inspect(path)  # first, so that no lock file is left beside a file named by mistake
                resources.enter_context(closing(take_lock(path)))
            try:
                self._db = sqlite3.connect(
                    path.resolve() if path else ":memory:", timeout=1, isolation_level=None
                )
                resources.enter_context(closing(self._db))
                self._db.execute("PRAGMA journal_mode = WAL")
                self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
                self._db.execute(f"PRAGMA journal_size_limit = {_WAL_BYTES_KEPT}")
                migrate(self._db)
            except sqlite3.Error as error:
                raise BadInput(f"{path}: cannot be written: {error}") from None
            self.tables = Tables(self._db, path or Path("memory"))
            self._resources = resources.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._resources.close()

    def latest(self) -> tuple[State | None, Iterable[Entry]]:
        snapshot = self.tables.snapshot()
        try:
            state = None if snapshot is None else codec.STATE.from_text(snapshot.state)
        except codec.Undecodable as error:
            raise Damaged(self.tables.path, f"its last snapshot: {error}") from None
        return state, map(self.tables.decoded, self.tables.lines(state.events + 1 if state else 1))

    def seal(self, entry: Entry, receipt: Receipt | None) -> Row:
        row = row_of(entry, receipt)
        Line(*row[:3]).decoded()  # what cannot be read back would stop every later start
        return row

    def append(self, rows: Sequence[Row]) -> None:
        is_retry, self._may_have_landed = self._may_have_landed, True
        with self._transaction():
            if is_retry:
                self._db.execute("DELETE FROM entries WHERE sequence >= ?", (rows[0][0],))
            self._db.executemany("INSERT INTO entries VALUES (?, ?, ?, ?, ?)", rows)
        self._may_have_landed = False

    def save_snapshot(self, state: State) -> None:
        packed = zlib.compress(codec.encode_state(state).encode(), 1)
        with self._transaction():
            self._db.execute("REPLACE INTO snapshots VALUES (?, ?, ?)", (state.events, state.now, packed))

    def receipts(self) -> Iterable[Receipt]:
        since = self.tables.last_sequence() - _RECEIPT_REACH
        query = "SELECT receipt FROM entries WHERE sequence > ? AND receipt NOT NULL ORDER BY sequence"
        try:
            return [Receipt(*divmod(packed, 2**32)) for (packed,) in self._db.execute(query, (since,))]
        except sqlite3.DatabaseError as error:
            raise Damaged(self.tables.path, error) from None

    def forget_receipts(self) -> None:
        since = self.tables.last_sequence() - _RECEIPT_REACH
        with self._transaction():
            self._db.execute(
                "UPDATE entries SET receipt = NULL WHERE sequence > ? AND receipt NOT NULL", (since,)
            )

    def trim(self, until: int, most_rows: int) -> bool:
        """Drops entries up to the snapshot at `until`, oldest first. True when none is left."""
        reach = min(until, self.tables.first_sequence() + most_rows - 1)
        with self._transaction():
            self._db.execute("DELETE FROM entries WHERE sequence <= ?", (reach,))
            if reach == until:
                self._db.execute("DELETE FROM snapshots WHERE sequence < ?", (until,))
        return reach == until

    def _inspect(self, path: Path) -> None:
        """Read-only, because even closing a connection that may write can change the file."""
        size = path.stat().st_size if path.exists() else 0
        if not size:
            wal = Path(f"{path.resolve()}-wal")
            if wal.exists() and wal.stat().st_size:
                raise Damaged(path, f"it is empty or gone, but {wal.name} is not")
            return
        tables = Tables.read_only(path)
        with closing(tables.connection):
            if not tables.version:
                return
            self.was_checked = size <= MOST_BYTES_CHECKED_AT_START
            if self.was_checked:
                tables.check_pages()
            snapshot = tables.snapshot()
            if snapshot is not None and snapshot.sequence > tables.last_sequence():
                raise Damaged(path, f"entry {snapshot.sequence} is missing")
            for _ in tables.lines(snapshot.sequence + 1 if snapshot else 1):
                pass

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        try:
            self._db.execute("BEGIN IMMEDIATE")
            yield
            self._db.execute("COMMIT")
        except sqlite3.Error as error:
            with suppress(sqlite3.Error):
                self._db.rollback()
            if isinstance(error, sqlite3.IntegrityError):
                raise BadInput(f"{self.path}: another process is writing to this journal") from None
            if not isinstance(error, sqlite3.OperationalError):
                raise Damaged(self.tables.path, error) from None
            with suppress(sqlite3.Error):  # lets the next try reuse the log's space
                self._db.execute("PRAGMA wal_checkpoint(PASSIVE)")
            raise JournalUnavailable(f"{self.path}: {error}") from None


def row_of(entry: Entry, receipt: Receipt | None = None) -> Row:
    event = codec.encode_event(entry.event)
    commands = codec.encode_commands(entry.commands) if entry.commands else codec.NO_COMMANDS
    packed = None if receipt is None else receipt.packet_id << 32 | receipt.digest
    return entry.sequence, event, commands, checksum(event, commands), packed
