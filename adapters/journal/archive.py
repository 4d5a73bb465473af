"""Old entries, moved to compressed logs in a folder beside the journal. A file spans two snapshots."""

import gzip
import os
import re
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from adapters.journal.log_file import Header, log_text
from adapters.journal.rows import Damaged, Tables


class Archive(NamedTuple):
    first: int
    last: int
    path: Path


def archive_folder(journal: Path) -> Path:
    return Path(f"{journal.resolve()}.archive")


def archives_before(tables: Tables, sequence: int) -> list[Archive]:
    """The unbroken run of this journal's archives that leads up to an entry, oldest first."""
    name = re.compile(rf"{re.escape(tables.id)}-(\d+)-(\d+)\.jsonl\.gz")
    found = [
        Archive(int(parts[1]), int(parts[2]), path)
        for path in archive_folder(tables.path).glob("*.jsonl.gz")
        if (parts := name.fullmatch(path.name))
    ]
    run: list[Archive] = []
    for archive in sorted(found, reverse=True):
        if archive.first < sequence <= archive.last + 1:
            run.append(archive)
            sequence = archive.first
    return run[::-1]


def archive_oldest(journal: Path, older_than: int) -> int | None:
    """Copies the oldest span, if it ended before a time. Returns the entry up to which one may then trim.

    It only reads the journal, so it can run in a thread. Raises OSError if the copy cannot be written.
    """
    tables = Tables.read_only(journal)
    with closing(tables.connection):
        first, last_sequence = tables.first_sequence(), tables.last_sequence()
        last, ended = next((each for each in tables.snapshot_moments() if each[0] >= first), (0, older_than))
        if ended >= older_than or last >= last_sequence:
            return None
        before = tables.snapshot(first - 1)
        begins = before.sequence + 1 if before else 1
        folder = archive_folder(journal)
        target = folder / f"{tables.id}-{begins:012}-{last:012}.jsonl.gz"
        if begins < first:  # trimming had begun, which it does only once the copy is safe
            if not target.exists():
                raise Damaged(journal, f"entries from {begins} are neither in it nor in {target.name}")
            return last
        folder.mkdir(exist_ok=True)
        partial = target.with_suffix(".partial")
        try:
            with partial.open("wb") as file:
                with gzip.GzipFile("", "wb", 6, file) as packed:
                    for text in log_text(Header(tables.id, before), tables.lines(first, last)):
                        packed.write(text.encode())
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
        sync_folder(folder)
        sync_folder(folder.parent)
    return last


def sync_folder(folder: Path) -> None:
    """Makes a new name in it last through a power cut."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
