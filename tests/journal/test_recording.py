import gzip
import json
import shutil
from pathlib import Path
from typing import get_args

import pytest

from adapters.journal.archive import archive_folder, archive_oldest
from adapters.journal.backup import back_up
from adapters.journal.recording import open_recording
from adapters.journal.store import SqliteJournal
from dispatcher.core.core import Core
from dispatcher.core.events import Event
from dispatcher.errors import BadInput
from dispatcher.service.recorder import Recorder
from policies.rules import rule_for
from tests.journal.runs import record, simulated_events

FROZEN = Path(__file__).parent / "version-1"
FAR_FUTURE = 2**40


@pytest.fixture
def db(tmp_path):
    return tmp_path / "j.db"


@pytest.fixture
def entries(db):
    return record(db, simulated_events(1))


def exported(path, since=1):
    with open_recording(path) as recording:
        return "".join(recording.log_text(since))


def read(path, *span):
    with open_recording(path) as recording:
        return list(recording.entries(*span))


def state_after(entries):
    core = Core(rule_for)
    for _, event, commands in entries:
        core.restore(event, commands)
    core.rebuild()
    return core.state


def archive(db, older_than=FAR_FUTURE):
    with SqliteJournal(db) as journal:
        while (until := archive_oldest(db, older_than)) is not None:
            while not journal.trim(until, 7):
                pass
        return journal.tables.first_sequence()


SAVED_AS = {
    "written": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "PowerShell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "an editor": lambda text: f"{text}\n\n".encode("utf-8-sig"),
    "jq": lambda text: "\n".join(
        json.dumps(json.loads(line), sort_keys=True) for line in text.splitlines()
    ).encode(),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_log_reads_like_its_journal_whatever_its_name(db, entries, tmp_path, way):
    (log := tmp_path / "log.db").write_bytes(SAVED_AS[way](exported(db)))
    assert read(log) == read(db) == entries
    assert read(log, 30, 33) == read(db, 30, 33) == entries[29:33]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda lines: [*lines[:4], lines[4][:30]], "line 5: no valid JSON"),
        (lambda lines: [*lines[:4], *lines[5:]], "line 5: entry 4 should be here, not 5"),
        (lambda lines: [*lines[:2], lines[2].replace('"at":', '"on":')], r"line 3: \w+\.at: Field required"),
        (lambda lines: [*lines[:2], "[" * 100_000], "line 3: no valid JSON"),
        (lambda lines: [lines[0].replace('"version":1', '"version":2'), *lines[1:]], "newer mill-dispatcher"),
        (lambda lines: lines[1:], "line 1: neither a journal nor"),
        (lambda lines: [], "empty"),
    ],
)
def test_a_bad_log_is_refused_with_its_line(db, entries, tmp_path, change, words):
    (log := tmp_path / "log.jsonl").write_text("\n".join(change(exported(db).splitlines())))
    with pytest.raises(BadInput, match=words):
        read(log)


def test_an_export_from_the_middle_carries_the_state_before_it(db, entries, tmp_path):
    (log := tmp_path / "log.jsonl").write_text(exported(db, since=37))
    with open_recording(log) as recording:
        assert list(recording.entries()) == entries[36:]
        assert recording.core_at().state == state_after(entries)


@pytest.mark.parametrize("is_archived", [False, True])
def test_the_state_as_of_an_entry_or_a_time(db, entries, is_archived):
    if is_archived:
        assert archive(db) > 60
    with open_recording(db) as recording:
        for sequence in (1, 10, 41, 55, len(entries)):
            assert recording.core_at(sequence).state == state_after(entries[:sequence])
            time = entries[sequence - 1].event.at
            assert recording.core_at(time=time).state.events == sum(e.event.at <= time for e in entries)


def test_retention_archives_only_what_is_old_and_loses_nothing(db, entries, tmp_path):
    before, cutoff = exported(db), entries[70].event.at
    first = archive(db, cutoff)
    assert 1 < first <= 71
    assert exported(db) == before
    back_up(db, tmp_path / "copy.db")
    assert read(tmp_path / "copy.db") == entries
    with SqliteJournal(db) as journal:
        assert Recorder(journal, rule_for, entries[0].event).core.state.events == len(entries) + 1


def test_a_reader_follows_entries_into_the_archive_and_a_broken_trim_is_finished(db, entries):
    with SqliteJournal(db) as journal:
        assert not journal.trim(archive_oldest(db, FAR_FUTURE), 1)
    assert read(db) == entries
    archive(db)
    assert read(db) == entries


def test_nothing_is_trimmed_if_the_archive_cannot_be_written(db, entries):
    archive_folder(db).write_text("a file is in the way")
    with pytest.raises(OSError):
        archive(db)
    assert read(db) == entries


def test_without_its_archives_a_journal_begins_later_with_its_state(db, entries):
    first = archive(db)
    shutil.rmtree(archive_folder(db))
    with open_recording(db) as recording:
        assert recording.state_before_first().events == recording.first_sequence() - 1 == first - 1
        assert list(recording.entries()) == entries[first - 1 :]
        with pytest.raises(BadInput, match="entry 1 is neither in it nor"):
            list(recording.entries(1))


def test_the_frozen_files_of_version_1_open_and_a_service_goes_on_from_them(tmp_path):
    """Never make these files anew: they stand for what mills have on their disks."""
    db = Path(shutil.copy(FROZEN / "journal.sqlite", tmp_path))
    entries = read(db)
    assert entries == read(FROZEN / "log.jsonl")
    assert len({type(entry.event) for entry in entries}) == 16 <= len(get_args(Event))
    with SqliteJournal(db) as journal:
        state = Recorder(journal, rule_for, entries[0].event).core.state
    assert state.events == len(entries) + 1
    assert state.totals.orders_finished == state_after(entries).totals.orders_finished > 0
