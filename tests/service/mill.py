"""A small mill, and the service on it in a thread, which starts much faster than a process."""

import asyncio
import threading
from concurrent.futures import Future
from contextlib import contextmanager, suppress

from adapters.files.plant_file import read_plant
from adapters.journal.recording import open_recording
from adapters.journal.store import SqliteJournal
from adapters.live.settings import service_settings
from adapters.live.wiring import LiveDispatcher, Setup
from dispatcher.core.core import Core
from dispatcher.service.clock import Clock
from policies.rules import rule_for
from tests.support.processes import PATIENCE_SECONDS, wait_until

LOOMS = ("loom-1", "loom-2")


def write_plant(folder, machines=LOOMS, tables=""):
    path = folder / "plant.toml"
    listed = "".join(f'[[machines]]\nid = "{name}"\nkind = "loom"\ngroup = "looms"\n' for name in machines)
    path.write_text(f'name = "Test mill"\n{listed}{tables}\n')
    return path


def order(name, on="looms", **fields):
    operations = [{"id": "weave", "on": on, "minutes": 60}]
    return {"id": name, "due": "2100-01-01T00:00:00Z", "operations": operations, **fields}


def run_arguments(plant, url, db, every=0):
    return "run", plant, "--broker", url, "--db", db, "--http", "off", "--reoptimise-every", every


def entries(db):
    with open_recording(db) as recording:
        return list(recording.entries())


def events(db, kind):
    return [entry.event for entry in entries(db) if isinstance(entry.event, kind)]


def replays(db):
    core = Core(rule_for)
    return all(core.handle(event) == commands for _, event, commands in entries(db))


class InThread:
    def __init__(self, live, journal, db):
        self.live, self.journal, self.db = live, journal, db
        self.problems = live.service.health.problems
        self.stop = asyncio.Event()
        self.loop = asyncio.get_running_loop()

    def do(self, deed):
        """On the service's own loop."""

        async def run():
            return deed()

        return asyncio.run_coroutine_threadsafe(run(), self.loop).result(PATIENCE_SECONDS)

    def wait_until_ready(self):
        wait_until(lambda: self.live.network.is_ready, lambda: self.problems)


@contextmanager
def service_on(url, folder, plant=None, db="mill.db", clock=None, wait=True, http="off", **flags):
    """Raises what ends the service, at the latest when the `with` ends."""
    plant_file = read_plant(plant or write_plant(folder))
    settings = service_settings(plant_file, broker=url, **{"reoptimise_every": 0} | flags)
    started, ended = Future(), Future()

    async def serve():
        with SqliteJournal(folder / db) as journal:
            live = LiveDispatcher(Setup(plant_file, settings, http=http), journal, clock or Clock())
            handle = InThread(live, journal, folder / db)
            async with live.running():
                started.set_result(handle)
                await handle.stop.wait()

    def run():
        try:
            ended.set_result(asyncio.run(serve()))
        except Exception as error:
            ended.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    wait_until(
        lambda: ended.done() or (started.done() and (not wait or started.result().live.network.is_ready))
    )
    try:
        if started.done() and not (wait and ended.done()):
            yield started.result()
    finally:
        if not ended.done():
            with suppress(RuntimeError):  # its loop has just closed
                started.result().loop.call_soon_threadsafe(started.result().stop.set)
        ended.result(PATIENCE_SECONDS)
