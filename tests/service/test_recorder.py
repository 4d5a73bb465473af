from dataclasses import replace

import pytest

from adapters.journal.store import SqliteJournal
from dispatcher.core.commands import Refused
from dispatcher.core.core import Core
from dispatcher.core.events import Configured, MachineStatus, Tick, Unreadable
from dispatcher.service.journal import RECEIPTS_KEPT, JournalUnavailable, Receipt
from dispatcher.service.recorder import Recorder
from policies.rules import rule_for
from tests.journal.runs import simulated_events


@pytest.fixture
def journal():
    with SqliteJournal(None) as opened:
        yield opened


def replayed(journal):
    core = Core(rule_for)
    for _, event, commands in map(journal.tables.decoded, journal.tables.lines(1)):
        assert core.handle(event) == commands
    return core.state


@pytest.mark.parametrize("seed", range(4))
def test_restarts_at_any_point_end_where_an_unbroken_replay_does(journal, seed):
    configured, *events = simulated_events(seed)
    recorder = Recorder(journal, rule_for, configured, 9)
    for number, event in enumerate(events):
        recorder.take(event)
        if number % 13 == 5:  # a crash before the commit, and the message again
            recorder = Recorder(journal, rule_for, replace(configured, at=event.at), 9)
            recorder.take(event)
        recorder.commit()
        if recorder.wants_snapshot:
            recorder.snapshot()
    assert journal.tables.snapshot() is not None
    assert replayed(journal) == recorder.core.state


@pytest.mark.parametrize("has_landed", [False, True])
def test_a_failed_commit_hands_out_nothing_and_can_be_tried_again(journal, monkeypatch, has_landed):
    configured, *events = simulated_events(0)
    recorder, append = Recorder(journal, rule_for, configured, 1), journal.append

    def fail(rows):
        if has_landed:
            append(rows)
        journal._may_have_landed = True
        raise JournalUnavailable

    recorder.take(events[0])
    with monkeypatch.context() as patched, pytest.raises(JournalUnavailable):
        patched.setattr(journal, "append", fail)
        recorder.commit()
    recorder.snapshot()
    assert recorder.is_ahead and journal.tables.snapshot() is None
    assert [entry.sequence for entry in recorder.commit()] == [1, 2]
    assert replayed(journal) == recorder.core.state


def test_receipts_last_through_a_restart_but_not_into_a_new_session(journal):
    configured = simulated_events(0)[0]
    recorder, receipts = (
        Recorder(journal, rule_for, configured),
        [Receipt.of(n, "t", b"idle") for n in range(1, RECEIPTS_KEPT + 2)],
    )
    for receipt in receipts:
        recorder.take(Tick(at=0), receipt)
    recorder.commit()
    recorder.take(Tick(at=0), uncommitted := Receipt.of(60_000, "t", b"idle"))
    recorder = Recorder(journal, rule_for, configured)
    assert all(map(recorder.has_taken, receipts[1:]))
    assert not any(map(recorder.has_taken, [receipts[0], uncommitted, Receipt.of(5, "t", b"running")]))
    recorder.begin_session()
    recorder.commit()
    assert not Recorder(journal, rule_for, configured).has_taken(receipts[-1])


@pytest.mark.parametrize("fault", ["in the core", "cannot be read back"])
def test_an_event_that_fails_is_set_aside_and_its_batch_is_kept(journal, monkeypatch, caplog, fault):
    configured, *events = simulated_events(0)
    recorder = Recorder(journal, rule_for, configured)
    for event in events[:20]:
        recorder.take(event)

    def spoil(ledger, _):
        ledger.state.orders.clear()
        raise KeyError

    with monkeypatch.context() as patched:
        if fault == "in the core":
            patched.setattr("dispatcher.core.core.on_status", spoil)
            patched.setattr(recorder, "_recover", _undoing(patched, recorder._recover))
        machine = configured.plant.machines[0].id
        recorder.take(MachineStatus(at=events[19].at, source="plc", machine=machine, state="idle", ts=5))
    *kept, recovery, set_aside = recorder.commit()
    assert [entry.event for entry in kept] == [configured, *events[:20]]
    assert (type(recovery.event), type(set_aside.event)) == (Configured, Unreadable)
    assert set_aside.commands[0] == Refused("plc", set_aside.event.cause)
    assert "This is a bug" in caplog.text
    assert recorder.core.state.orders and replayed(journal) == recorder.core.state


def _undoing(patched, recover):
    """The planted fault is for one event only, not for those that are restored."""
    return lambda: (patched.undo(), recover())
