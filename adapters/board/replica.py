"""The board's own copy of the core. It follows the journal, and only while someone looks."""

import asyncio
import gzip
import logging
import time
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import TypeAdapter

from adapters.board.views.chronicle import KEPT_SECONDS, Chronicle
from adapters.board.views.floor import WEEK_SECONDS
from adapters.board.views.picture import Picture
from adapters.journal.recording import Recording, open_recording
from dispatcher.core.core import Core

log = logging.getLogger(__name__)
Seen = TypeVar("Seen")

_LEAST_PAUSE_SECONDS = 0.5
_LONGEST_PAUSE_SECONDS = 5
# After a picture that took a second to work out, the next waits this many.
_REST_PER_WORK = 3
# With no event at all, progress and forecasts still move with the mill's clock.
_PICTURE_LIFE_SECONDS = 60
# From this far behind, it is quicker to begin again at the last snapshot.
_MOST_ENTRIES_BEHIND = 50_000
_MOST_KEPT_ANSWERS = 200
_PAUSE_AFTER_FAILURE_SECONDS = 10


class Answer:
    """A view as JSON, made once for all who ask."""

    def __init__(self, view: object) -> None:
        self.body = _adapter(cast(Hashable, type(view))).dump_json(view)

    @cached_property
    def packed(self) -> bytes:
        return gzip.compress(self.body, 3)


class Replica:
    """One thread does all the work, so the core needs no lock and the web server stays free."""

    def __init__(self, journal_path: Path, clock: Callable[[], int]) -> None:
        # Changes with every new picture.
        self.version = 0
        self._journal_path = journal_path
        self._clock = clock
        self._thread = ThreadPoolExecutor(1, "replica")
        self._picture: Picture | None = None
        self._past: Picture | None = None
        self._answers: dict[Hashable, Answer] = {}
        self._rest_until = 0.0
        self._renewal: asyncio.Task[None] | None = None

    async def look(self, view: Callable[[Picture], Seen], *, fresh: bool = False) -> Seen:
        """`fresh` takes in all that the journal holds now, however costly that is."""
        return await self._work(lambda: view(self._present(fresh)))

    async def answer(
        self, view: Callable[..., object], *arguments: Hashable, at: int | None = None
    ) -> Answer:
        """`view(picture, *arguments)`, of the present or of the moment `at`."""

        def work() -> Answer:
            picture, key = self._present(fresh=False), (view, arguments, at)
            if key not in self._answers:
                if len(self._answers) >= _MOST_KEPT_ANSWERS:
                    self._answers.clear()
                is_past = at is not None and at < picture.now
                self._answers[key] = Answer(view(self._as_of(at or 0) if is_past else picture, *arguments))
            return self._answers[key]

        return await self._work(work)

    def nudge(self) -> None:
        """Has the picture renewed if it is stale, without waiting for that."""
        if self._renewal is None or self._renewal.done():
            self._renewal = asyncio.create_task(self._renew())

    async def _renew(self) -> None:
        try:
            await self.look(lambda _: None)
        except Exception:
            log.exception("the journal cannot be read")
            self.version += 1  # so that the pages ask, and show the failure
            await asyncio.sleep(_PAUSE_AFTER_FAILURE_SECONDS)

    async def first_moment(self) -> int:
        return await self._work(
            lambda: self._journal.time_of(self._journal.first_sequence()) or self._clock()
        )

    async def _work(self, job: Callable[[], Seen]) -> Seen:
        def timed() -> Seen:
            began = time.thread_time()
            try:
                return job()
            finally:
                rested = self._rest_until + _REST_PER_WORK * (time.thread_time() - began)
                self._rest_until = min(rested, time.monotonic() + _LONGEST_PAUSE_SECONDS)

        return await asyncio.get_running_loop().run_in_executor(self._thread, timed)

    @cached_property
    def _journal(self) -> Recording:
        return open_recording(self._journal_path)

    def _present(self, fresh: bool) -> Picture:
        old = self._picture
        if old is not None and not fresh and time.monotonic() < self._rest_until:
            return old
        last, now = self._journal.last_sequence(), self._clock()
        self._rest_until = time.monotonic()
        if old is not None and last == old.state.events and now < old.now + _PICTURE_LIFE_SECONDS:
            return old
        self._picture = None  # should what follows fail, the next look begins afresh
        if old is None or last - old.state.events > _MOST_ENTRIES_BEHIND:
            picture = self._loaded(self._journal.core_at(last), now, KEPT_SECONDS)
        else:
            core, chronicle = old.core, old.chronicle
            for entry in self._journal.entries(core.state.events + 1, last):
                core.restore(entry.event, entry.commands)
                chronicle.observe(entry, core.state)
            chronicle.forget_before(now - KEPT_SECONDS)
            picture = Picture(core, chronicle, now)
        self._picture, self._answers = picture, {}
        self._rest_until += _LEAST_PAUSE_SECONDS
        self.version += 1
        return picture

    def _as_of(self, moment: int) -> Picture:
        if self._past is None or self._past.now != moment:
            self._past = self._loaded(self._journal.core_at(time=moment), moment, WEEK_SECONDS)
        return self._past

    def _loaded(self, core: Core, now: int, memory_seconds: int) -> Picture:
        chronicle = Chronicle()
        for entry in self._journal.notable_entries(max(0, now - memory_seconds), core.state.events):
            chronicle.observe(entry, core.state)
        return Picture(core, chronicle, now)


@cache
def _adapter(shape: Any) -> TypeAdapter[Any]:
    return TypeAdapter(shape)
