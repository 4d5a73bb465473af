"""`dispatcher run`, from its first connection to the signal that stops it."""

import asyncio
import gc
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from adapters.files.faults import shown
from adapters.files.orders_file import OrderChanges
from adapters.files.plant_file import read_plant
from adapters.journal.recording import open_recording
from adapters.journal.store import SqliteJournal
from adapters.live.wiring import REAL_START, LiveDispatcher, Setup, on_signals
from dispatcher.core.events import OrdersReceived
from dispatcher.errors import BadInput
from dispatcher.service.clock import Clock

log = logging.getLogger(__name__)

_OBJECTS_A_COLLECTION = 10_000


async def serve(
    setup: Setup, journal: SqliteJournal, clock: Clock, first_orders: tuple[Path, OrderChanges] | None
) -> None:
    stop = asyncio.Event()
    on_signals(stop.set, "SIGTERM", "SIGINT")
    on_signals(lambda: _reload(live), "SIGHUP")  # called only once the loop runs
    if clock.is_simulated and _began_in_real_time(journal):
        raise BadInput(
            f"{journal.path}: a real mill's journal; --speed and --start would move its time for good"
        )
    if setup.settings.shadow and _was_live(journal):
        raise BadInput(f"{journal.path}: a live dispatcher's journal; give the shadow its own with --db")
    with _loading():
        live = LiveDispatcher(setup, journal, clock)
    state = live.service.state
    mode = "as a shadow that commands nothing" if setup.settings.shadow else f"by {state.settings.policy}"
    log.info("dispatching %r %s, from entry %d of %s", state.plant.name, mode, state.events, journal.path)
    async with live.running():
        if live.board is not None:
            print(f"Board: {live.board.url}", flush=True)
        if first_orders is not None:
            _take_new_orders(live, *first_orders)
        await stop.wait()
    if setup.settings.shadow:
        same, other = (live.service.health.counts[f"floor_choices_{each}_ours"] for each in ("as", "not_as"))
        print(f"The floor chose as we would have {same} times, and otherwise {other} times.")


@contextmanager
def _loading() -> Iterator[None]:
    """The collector would walk a large state over and over: while it is loaded, and later in mid-turn."""
    gc.disable()
    yield
    gc.freeze()
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    gc.enable()


def _began_in_real_time(journal: SqliteJournal) -> bool:
    if journal.path is None or not journal.tables.last_sequence():
        return False
    with open_recording(journal.path) as recording:
        return recording.first_sequence() > 1 or next(recording.entries()).event.source == REAL_START


def _was_live(journal: SqliteJournal) -> bool:
    if journal.path is None or not journal.tables.last_sequence():
        return False
    with open_recording(journal.path) as recording:
        return not recording.core_at().state.settings.shadow


def _take_new_orders(live: LiveDispatcher, path: Path, changes: OrderChanges) -> None:
    """A restart with the same command must not undo what has been changed or cancelled since."""
    state = live.service.state
    new = tuple(
        each for each in changes.orders if each.id not in state.orders and each.id not in state.retired
    )
    if new:
        live.service.tell(OrdersReceived(at=0, source=path.name, orders=new))
    if changes.unread_columns:
        log.warning("%s: columns not read: %s", path, ", ".join(map(shown, changes.unread_columns[:30])))
    if passed_over := len(changes.orders) - len(new) + len(changes.cancels):
        log.info(
            "%s: %d orders are known or cancelled, and are left; `dispatcher send` updates", path, passed_over
        )


def _reload(live: LiveDispatcher) -> None:
    health, source = live.service.health, live.setup.plant_file.source
    try:
        live.change_plant(read_plant(source))
    except BadInput as refusal:
        health.resolve("plant file")
        health.report("plant file", f"the plant stays as it was: {'; '.join(refusal.problems[:20])}")
    else:
        health.resolve("plant file")
        log.info("%s has been read again", source)
