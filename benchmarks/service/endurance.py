"""A year of the demo's mill with heartbeats: memory along the way, and then a restart on that journal."""

import os
import time
from statistics import median

from adapters.files.example import PLANT_PATH
from adapters.journal.store import SqliteJournal
from adapters.live.demo.mill import MISHAPS, demo_plant, endless_orders, run_up
from adapters.mqtt.paced_floor import PacedFloor
from benchmarks.service.speed import megabytes
from dispatcher.core.events import Configured
from dispatcher.core.settings import Settings
from dispatcher.model.calendar import DAY_SECONDS
from dispatcher.service.recorder import SNAPSHOT_EVERY_EVENTS, Recorder
from policies.rules import rule_for
from simulator.fate import SeededFate
from tests.service.mill import run_arguments
from tests.support.mosquitto import Mosquitto
from tests.support.processes import Process

_HEARTBEAT_SECONDS = 600


def measure(folder, quick):
    days, db = 60 if quick else 365, folder / "year.db"
    plant_file, start = demo_plant(), int(time.time()) - (days + 2) * DAY_SECONDS
    floor = PacedFloor(plant_file.plant, start, endless_orders(plant_file, start, 0), SeededFate(MISHAPS, 0))
    memory = []
    with SqliteJournal(db, durable=False) as journal:
        recorder = Recorder(
            journal, rule_for, Configured(at=start, plant=plant_file.plant, settings=Settings())
        )
        for moment in range(start, start + days * DAY_SECONDS, _HEARTBEAT_SECONDS):
            floor.advance(moment)
            floor.repeat_all()
            run_up(recorder, floor, moment + _HEARTBEAT_SECONDS)
            recorder.core.changed_orders.clear()  # as the service does when it publishes them
            if recorder.wants_snapshot:
                recorder.snapshot()
            if (moment - start) % DAY_SECONDS == 0:
                memory.append(megabytes(os.getpid()))
        recorder.snapshot()
        # The worst moment for a crash: just before the next snapshot.
        for _ in range(SNAPSHOT_EVERY_EVENTS // len(plant_file.plant.machines)):
            floor.repeat_all()
        run_up(recorder, floor, floor.now)
        events = recorder.core.state.events
    # Finished orders are kept for 30 days, so memory may grow until then.
    settled, last = memory[40], memory[-1]
    yield (
        f"memory on days 40 and {days}",
        f"{settled:.0f} and {last:.0f} MB",
        "within 10%",
        last <= 1.1 * settled,
    )
    yield "journal", f"{db.stat().st_size / events:.0f} bytes an event", "", True
    seconds = median(_restart(folder, db) for _ in range(3))
    yield f"restart after {events:,} events", f"{seconds:.2f} s", "under 2 s", seconds < 2


def _restart(folder, db):
    """From starting Python until it is connected and subscribed."""
    with Mosquitto(folder) as broker:
        began = time.perf_counter()
        arguments = run_arguments(PLANT_PATH, broker.url, db)
        with Process(*arguments, env={"DISPATCHER_ARCHIVE_AFTER_DAYS": "0"}) as service:
            service.says("connected to")
            return time.perf_counter() - began
