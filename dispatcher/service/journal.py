"""What the service needs of a journal."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol, TypeVar
from zlib import crc32

from dispatcher.core.commands import Command
from dispatcher.core.events import Event
from dispatcher.core.state import State

Row = TypeVar("Row")

# More than a broker may send ahead of our acknowledgements, and far fewer than there are packet ids.
RECEIPTS_KEPT = 2_000


class Entry(NamedTuple):
    """Entries are numbered from 1 without gaps: `sequence` is `State.events` after the event."""

    sequence: int
    event: Event
    commands: Sequence[Command]


class Receipt(NamedTuple):
    """Enough of a QoS 1 message to know it when the broker delivers it again."""

    packet_id: int
    digest: int

    @classmethod
    def of(cls, packet_id: int, topic: str, payload: bytes) -> "Receipt":
        return cls(packet_id, crc32(payload, crc32(topic.encode(errors="replace"))))


class JournalUnavailable(Exception):
    """Nothing can be written just now, on a full disk for one. The same write may be tried again."""


class Journal(Protocol[Row]):
    def latest(self) -> tuple[State | None, Iterable[Entry]]:
        """The last snapshot and all entries after it."""

    def seal(self, entry: Entry, receipt: Receipt | None) -> Row:
        """The entry as it will be stored. Raises if it could not be read back."""

    def append(self, rows: Sequence[Row]) -> None:
        """All rows are on the disk when this returns, or none and it raises JournalUnavailable."""

    def save_snapshot(self, state: State) -> None:
        """Raises JournalUnavailable."""

    def receipts(self) -> Iterable[Receipt]:
        """The last RECEIPTS_KEPT, oldest first."""

    def forget_receipts(self) -> None:
        """Raises JournalUnavailable."""
