"""One writer to a journal. The lock is SQLite's own on a file beside it, so it ends with the process."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from dispatcher.errors import BadInput


def take_lock(journal: Path) -> sqlite3.Connection:
    """Held until the connection is closed. The lock file's `user_version` is the holder's process id."""
    path = Path(f"{journal.resolve()}.lock")
    try:
        lock = sqlite3.connect(path, timeout=0.2, isolation_level=None, check_same_thread=False)
    except sqlite3.Error:
        cause = "its folder cannot be written to" if path.parent.is_dir() else "there is no such folder"
        raise BadInput(f"{journal}: {cause}") from None
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("PRAGMA synchronous = OFF")
        with suppress(sqlite3.OperationalError):  # the id is a courtesy; the lock needs no free space
            lock.execute(f"PRAGMA user_version = {os.getpid()}")
        lock.execute("BEGIN IMMEDIATE")
    except sqlite3.Error as error:
        with closing(lock):
            if error.sqlite_errorname != "SQLITE_BUSY":
                raise BadInput(f"{path}: cannot be locked: {error}") from None
            raise BadInput(f"{journal}: in use by another dispatcher{_holder(lock)}") from None
    return lock


def _holder(lock: sqlite3.Connection) -> str:
    try:
        return f" (process {lock.execute('PRAGMA user_version').fetchone()[0]})"
    except sqlite3.Error:
        return ""
