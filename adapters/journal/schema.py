"""The journal's tables, and the migrations that lead to them."""

import secrets
import sqlite3
from typing import TYPE_CHECKING

from adapters.journal.codec import VERSION

if TYPE_CHECKING:
    from sqlite_utils import Database

APPLICATION_ID = int.from_bytes(b"mill")


def migrate(connection: sqlite3.Connection) -> None:
    if connection.execute("PRAGMA user_version").fetchone()[0] == VERSION:
        return
    # It loads NumPy, which a plain restart should not wait for.
    from sqlite_utils import Database, Migrations

    migrations = Migrations("journal")
    migrations(name="version-1")(_version_1)
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    migrations.apply(Database(connection, execute_plugins=False))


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
