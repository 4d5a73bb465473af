import random
import sqlite3
from contextlib import closing

import pytest

from adapters.journal.backup import back_up
from adapters.journal.bulk import recording_to
from adapters.journal.recording import open_recording
from adapters.journal.store import SqliteJournal
from dispatcher.errors import BadInput
from dispatcher.service.recorder import Recorder
from policies.rules import rule_for
from tests.journal.runs import record, simulated_events


@pytest.fixture(scope="module")
def events():
    return simulated_events(1)


def sql(path, statement):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(statement)


def overwrite(path, position, data):
    with path.open("r+b") as file:
        file.seek(position)
        file.write(data)


def test_commits_wait_for_the_disk(tmp_path):
    with SqliteJournal(tmp_path / "j.db") as journal:
        pragma = journal.tables.connection.execute
        assert (pragma("PRAGMA journal_mode").fetchone(), pragma("PRAGMA synchronous").fetchone()) == (
            ("wal",),
            (2,),
        )


def test_a_second_writer_is_refused_also_by_another_name(tmp_path):
    (tmp_path / "link.db").symlink_to(tmp_path / "j.db")
    with SqliteJournal(tmp_path / "j.db"), pytest.raises(BadInput, match="in use by another dispatcher"):
        SqliteJournal(tmp_path / "link.db")
    SqliteJournal(tmp_path / "link.db").close()


LAST = "(SELECT max(sequence) FROM entries)"
DAMAGES = {
    "no header": (lambda path: overwrite(path, 0, b"rubbish" * 20), "not a journal"),
    "a page of noise": (
        lambda path: overwrite(path, 4_096 * 7, random.Random(0).randbytes(4_096)),
        "damaged",
    ),
    "cut short": (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "damaged"),
    "an entry changed": (
        lambda path: sql(path, f"UPDATE entries SET event = '' WHERE sequence = {LAST}"),
        "checksum",
    ),
    "an entry missing": (
        lambda path: sql(path, f"DELETE FROM entries WHERE sequence = {LAST} - 1"),
        "missing",
    ),
    "a snapshot changed": (lambda path: sql(path, "UPDATE snapshots SET state = x'00'"), "damaged"),
    "a table missing": (lambda path: sql(path, "DROP TABLE snapshots"), "damaged"),
    "a newer format": (lambda path: sql(path, "PRAGMA user_version = 99"), "newer mill-dispatcher"),
    "another program's": (lambda path: sql(path, "PRAGMA application_id = 0"), "not a dispatcher's journal"),
}


@pytest.mark.parametrize("name", DAMAGES)
def test_a_damaged_journal_is_refused_and_left_as_it_is(tmp_path, events, name):
    path, (damage, words) = tmp_path / "j.db", DAMAGES[name]
    record(path, events[:50])
    damage(path)
    before = path.read_bytes()
    with pytest.raises(BadInput, match=words), SqliteJournal(path) as journal:
        Recorder(journal, rule_for, events[0])
    assert path.read_bytes() == before


def test_a_place_that_cannot_hold_a_journal_is_named(tmp_path):
    for path, words in ((tmp_path, "has to be a file"), (tmp_path / "no" / "j.db", "no such folder")):
        with pytest.raises(BadInput, match=words):
            SqliteJournal(path)


def test_a_simulated_run_is_written_in_bulk_and_never_over_another(tmp_path, events):
    entries = record(None, events)
    with recording_to(tmp_path / "j.db") as hear:
        for _, event, commands in entries:
            hear(event, commands)
    with pytest.raises(BadInput, match="holds a run already"), recording_to(tmp_path / "j.db"):
        pass
    with open_recording(tmp_path / "j.db") as recording:
        assert list(recording.entries()) == entries


def test_a_backup_of_an_open_journal_holds_every_commit_and_overwrites_nothing(tmp_path, events):
    with SqliteJournal(tmp_path / "j.db") as journal:
        recorder = Recorder(journal, rule_for, events[0])
        for event in events[1:30]:
            recorder.take(event)
        entries = recorder.commit()
        assert back_up(tmp_path / "j.db", tmp_path / "copy.db") == 30
        with pytest.raises(BadInput, match="overwrites nothing"):
            back_up(tmp_path / "j.db", tmp_path / "copy.db")
    with SqliteJournal(tmp_path / "copy.db") as copy:
        assert list(copy.latest()[1]) == entries


def test_no_backup_is_made_of_a_damaged_journal(tmp_path, events):
    record(tmp_path / "j.db", events)
    sql(tmp_path / "j.db", "UPDATE entries SET commands = '[ ]' WHERE sequence = 3")
    with pytest.raises(BadInput, match="entry 3 does not match"):
        back_up(tmp_path / "j.db", tmp_path / "copy.db")
    assert not list(tmp_path.glob("copy*"))
