"""Recorded runs to test with."""

from adapters.journal.store import SqliteJournal
from dispatcher.core.events import Configured
from dispatcher.service.recorder import Recorder
from policies.rules import rule_for
from simulator.arrivals import arrivals
from simulator.fate import Disturbances, SeededFate
from simulator.generators.random_mill import random_mill
from simulator.simulation import Simulation


def simulated_events(seed):
    plant, orders, start = random_mill(seed)
    fate, events = SeededFate(Disturbances(0.1, 30, redye_share=0.1), seed), []
    Simulation(plant, start, arrivals(orders, start), fate=fate, on_event=lambda e, _: events.append(e)).run()
    assert isinstance(events[0], Configured)
    return events


def record(path, events, snapshot_every=20):
    """The entries, as the service would have made them."""
    with SqliteJournal(path, durable=False) as journal:
        recorder = Recorder(journal, rule_for, events[0], snapshot_every)
        entries = recorder.commit()
        for event in events[1:]:
            recorder.take(event)
            entries += recorder.commit()
            if recorder.wants_snapshot:
                recorder.snapshot()
    assert recorder.faults == 0
    return entries
