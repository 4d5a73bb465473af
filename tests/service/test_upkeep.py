"""The running service's care of its journal and its clock."""

import time

import pytest

from adapters.journal.archive import archive_folder
from dispatcher.core.events import Configured
from dispatcher.errors import BadInput
from dispatcher.service.clock import Clock
from tests.journal.runs import record, simulated_events
from tests.service.mill import entries, events, service_on, write_plant
from tests.support.processes import wait_until


def test_old_entries_move_to_the_archive_while_it_runs(broker, tmp_path):
    recorded = record(tmp_path / "mill.db", simulated_events(1))
    a_year_on = Clock(recorded[-1].event.at + 365 * 86_400)
    with service_on(broker.url, tmp_path, clock=a_year_on) as service:
        wait_until(lambda: service.do(service.journal.tables.first_sequence) > 60)
    assert len(list(archive_folder(service.db).iterdir())) >= 3
    assert entries(service.db)[: len(recorded)] == recorded


def test_damage_deep_in_a_large_journal_is_found_after_the_start_and_ends_it(broker, tmp_path, monkeypatch):
    monkeypatch.setattr("adapters.journal.store.MOST_BYTES_CHECKED_AT_START", 0)
    monkeypatch.setattr("adapters.journal.store._RECEIPT_REACH", 5)
    db, recorded = tmp_path / "mill.db", simulated_events(1)
    record(db, recorded)
    data = bytearray(db.read_bytes())
    page = data.index(b'"type":"TaskEnded"') // 4_096 * 4_096
    data[page : page + 4_096] = bytes(4_096)
    db.write_bytes(data)
    with pytest.raises(BadInput, match="damaged"), service_on(broker.url, tmp_path, wait=False) as service:
        wait_until(service.loop.is_closed)


def test_a_jump_of_the_computers_clock_makes_no_machine_silent(broker, floor, tmp_path, monkeypatch):
    monkeypatch.setattr("dispatcher.service.clock.SETTLING_SECONDS", 0)
    monkeypatch.setattr("dispatcher.service.service.CHORE_SECONDS", 0.05)
    plant, offset = write_plant(tmp_path, tables="[dispatch]\nsilence_minutes = 10"), [0]
    with service_on(
        broker.url, tmp_path, plant, clock=Clock(wall=lambda: time.time() + offset[0])
    ) as service:
        floor.status("loom-1", "idle")
        floor.expect("mill/machines/loom-1/queue", state="idle")
        offset[0] = 3_600
        start, jump = wait_until(lambda: (found := events(service.db, Configured))[1:] and found)
        assert jump.at >= start.at + 3_600
        assert not service.live.service.state.alerts
        offset[0] = -20 * 365 * 86_400
        wait_until(lambda: "is not followed" in service.problems.get("clock", ""))
