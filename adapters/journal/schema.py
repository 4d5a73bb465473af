"""The journal's tables, and the migrations that lead to them."""

import secrets
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from adapters.journal.codec import VERSION

if TYPE_CHECKING:
    from sqlite_utils import Database

APPLICATION_ID = int.from_bytes(b"mill")


def migrate(connection: sqlite3.Connection) -> None:
    if connection.execute("PRAGMA user_version").fetchone()[0] == VERSION:
        return
    with _hidden("numpy", "pandas"):  # it loads them if it can, at a cost of tens of megabytes for good
        from sqlite_utils import Database, Migrations

    migrations = Migrations("journal")
    migrations(name="version-1")(_version_1)
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    migrations.apply(Database(connection, execute_plugins=False))


@contextmanager
def _hidden(*packages: str) -> Iterator[None]:
    modules: dict[str, Any] = sys.modules
    unloaded = [name for name in packages if name not in modules]
    modules.update(dict.fromkeys(unloaded))  # None makes an import fail
    try:
        yield
    finally:
        for name in unloaded:
            del modules[name]


def _version_1(db: "Database") -> None:
    db.execute("CREATE TABLE journal (id TEXT NOT NULL)")
    db.execute("INSERT INTO journal VALUES (?)", [secrets.token_hex(6)])
    db.execute(
        """CREATE TABLE entries (
            sequence INTEGER PRIMARY KEY,
            event TEXT NOT NULL,
            commands TEXT NOT NULL,
            checksum INTEGER NOT NULL,
            receipt INTEGER)"""
    )
    db.execute(
        "CREATE TABLE snapshots (sequence INTEGER PRIMARY KEY, at INTEGER NOT NULL, state BLOB NOT NULL)"
    )
    db.execute("PRAGMA user_version = 1")
