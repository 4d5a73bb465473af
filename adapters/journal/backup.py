"""A consistent copy of a journal, also while its service runs."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from adapters.journal.archive import archive_folder, archives_before, sync_folder
from adapters.journal.rows import Tables
from dispatcher.errors import BadInput


def back_up(journal: Path, target: Path) -> int:
    """Copies the archives too, and returns the last entry. The copy gets its name only once it is checked."""
    if not journal.is_file():
        raise BadInput(f"{journal}: there is no such file")
    if os.path.lexists(target):
        raise BadInput(f"{target}: exists already, and a backup overwrites nothing")
    partial = Path(f"{target}.{os.getpid()}.partial")
    source = Tables.read_only(journal)
    try:
        if not source.version:
            raise BadInput(f"{journal}: empty; nothing has been recorded in it")
        with closing(sqlite3.connect(partial)) as connection:
            source.connection.backup(connection)
            connection.execute("PRAGMA journal_mode = DELETE")  # one file, readable on any medium
            copy = Tables(connection, journal)
            copy.check_pages()
            last = max((line.sequence for line in copy.lines(copy.first_sequence())), default=0)
            for archive in archives_before(copy, copy.first_sequence()):
                archive_folder(target).mkdir(exist_ok=True)
                with (
                    archive.path.open("rb") as old,
                    (archive_folder(target) / archive.path.name).open("wb") as new,
                ):
                    shutil.copyfileobj(old, new)
                    new.flush()
                    os.fsync(new.fileno())
        partial.replace(target)
        sync_folder(target.resolve().parent)
    except (sqlite3.Error, OSError) as error:
        raise BadInput(f"{target}: cannot be written: {getattr(error, 'strerror', error)}") from None
    finally:
        source.connection.close()
        if os.path.lexists(partial):
            partial.unlink()
    return last
