"""What a journal needs over the years: a check of its pages, and old entries moved to archives."""

import asyncio
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import closing
from pathlib import Path
from typing import TypeVar

from adapters.journal.archive import archive_oldest
from adapters.journal.rows import Tables
from adapters.journal.store import SqliteJournal
from dispatcher.errors import BadInput
from dispatcher.model.calendar import DAY_SECONDS
from dispatcher.service.journal import JournalUnavailable
from dispatcher.service.service import Service

log = logging.getLogger(__name__)

Result = TypeVar("Result")

# On the dispatcher's clock.
_LOOK_SECONDS = 3_600
_ROWS_A_TRIM = 500
_TRIM_PAUSE_SECONDS = 0.02


async def keep_journal(journal: SqliteJournal, service: Service, archive_after_days: float) -> None:
    """Raises Damaged, which ends the service: writing on would only make it worse."""
    path = journal.path
    assert path is not None
    if not journal.was_checked:
        await _in_background(lambda: _check_pages(path))
        log.info("every page of the journal has been checked")
    while archive_after_days:
        older_than = service.clock.now() - round(archive_after_days * DAY_SECONDS)
        try:
            await _archive(journal, path, older_than)
            service.health.resolve("archive", "old entries can be archived again")
        except (OSError, JournalUnavailable, BadInput) as error:
            service.health.report(
                "archive", f"old entries stay in the journal, for want of an archive: {error}"
            )
        await asyncio.sleep(max(1, _LOOK_SECONDS / service.clock.speed))


async def _archive(journal: SqliteJournal, path: Path, older_than: int) -> None:
    while (until := await _in_background(lambda: archive_oldest(path, older_than))) is not None:
        while not journal.trim(until, _ROWS_A_TRIM):
            await asyncio.sleep(_TRIM_PAUSE_SECONDS)
        log.info("entries up to %d have moved to the archive", until)


def _check_pages(path: Path) -> None:
    tables = Tables.read_only(path)
    with closing(tables.connection):
        tables.check_pages()


async def _in_background(work: Callable[[], Result]) -> Result:
    """In a daemon thread, which no shutdown waits for."""
    outcome: Future[Result] = Future()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="upkeep", daemon=True).start()
    return await asyncio.wrap_future(outcome)
