"""The service's own recorder behind a broker with a lasting session, on a host that keeps crashing."""

from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import simpy

from dispatcher.core.commands import Command
from dispatcher.core.events import Configured, Event, Tick
from dispatcher.core.settings import HOUR
from dispatcher.core.state import State
from dispatcher.service.journal import Entry, Journal, JournalUnavailable, Receipt
from dispatcher.service.recorder import Recorder
from policies.rules import rule_for
from simulator.faults.weather import Weather

_MOST_IN_A_BATCH = 20


class _Crash(Exception):
    pass


@dataclass(slots=True, eq=False)
class _Message:
    receipt: Receipt
    event: Event
    was_delivered: bool = False


class _FillingDisk:
    """A journal whose writes sometimes fail."""

    def __init__(self, journal: Journal[Any], is_full: Callable[[], bool]) -> None:
        self._journal = journal
        self._is_full = is_full
        self.save_snapshot = journal.save_snapshot

    def latest(self) -> tuple[State | None, Iterable[Entry]]:
        return self._journal.latest()

    def seal(self, entry: Entry, receipt: Receipt | None) -> Any:
        return self._journal.seal(entry, receipt)

    def append(self, rows: Sequence[Any]) -> None:
        if self._is_full():
            raise JournalUnavailable("the disk is full")
        self._journal.append(rows)

    def receipts(self) -> Iterable[Receipt]:
        return self._journal.receipts()

    def forget_receipts(self) -> None:
        self._journal.forget_receipts()


class ShakyService:
    def __init__(
        self,
        env: simpy.Environment,
        weather: Weather,
        journal: Journal[Any],
        configured: Configured,
        publish: Callable[[Command], None],
    ) -> None:
        self.recorder: Recorder | None = None
        self.acknowledged: list[Event] = []
        self.crashes = 0
        self._env = env
        self._weather = weather
        self._journal: Any = _FillingDisk(journal, lambda: weather.strikes(weather.full_disk, env.now))
        self._configured = configured
        self._publish = publish
        self._unacknowledged: list[_Message] = []
        self._packets = 0
        self._clock_offset = 0
        self._bell = env.event()
        env.process(self._live())

    @property
    def now(self) -> int:
        return int(self._env.now) + self._clock_offset

    @property
    def is_at_rest(self) -> bool:
        return self.recorder is not None and not self.recorder.is_ahead and not self._unacknowledged

    def post(self, event: Event) -> None:
        """The broker has the message, and keeps it until it is acknowledged."""
        self._packets += 1
        receipt = Receipt.of(self._packets % 65_535 + 1, type(event).__name__, b"%d" % self._packets)
        self._unacknowledged.append(_Message(receipt, event))
        self._ring()

    def jump_clock(self) -> None:
        self._clock_offset += self._weather.dice.choice((-1, 1)) * self._weather.some_seconds(12 * HOUR)
        self._ring()

    def _ring(self) -> None:
        if not self._bell.triggered:
            self._bell.succeed()

    def _live(self) -> Generator[simpy.Event, Any, None]:
        while True:
            snapshot_every = self._weather.dice.choice((20, 100, 1_000))
            self.recorder = Recorder(
                self._journal, rule_for, replace(self._configured, at=self.now), snapshot_every
            )
            try:
                yield from self._serve(self.recorder)
            except _Crash:
                self.recorder = None
                self.crashes += 1
                yield self._env.timeout(self._weather.some_seconds())

    def _serve(self, recorder: Recorder) -> Generator[simpy.Event, Any, None]:
        while True:
            batch = self._unacknowledged[:_MOST_IN_A_BATCH]
            for message in batch:
                is_repeat, message.was_delivered = message.was_delivered, True
                if not (is_repeat and recorder.has_taken(message.receipt)):
                    recorder.take(replace(message.event, at=self.now), message.receipt)
            if (wake := recorder.core.next_wake()) is not None and wake <= self.now:
                recorder.take(Tick(at=self.now))
            assert not recorder.faults, "the core raised an exception"
            self._may_crash()
            entries = yield from self._commit(recorder)
            if batch:
                self._may_crash()
            acknowledged = self._some_if_crashing(batch)
            self.acknowledged += [message.event for message in acknowledged]
            del self._unacknowledged[: len(acknowledged)]
            commands = [command for entry in entries for command in entry.commands]
            published = self._some_if_crashing(commands) if len(acknowledged) == len(batch) else []
            for command in published:
                self._publish(command)
            if len(acknowledged) < len(batch) or len(published) < len(commands):
                raise _Crash
            if recorder.wants_snapshot:
                recorder.snapshot()
            if not self._unacknowledged:
                self._bell, wake = self._env.event(), recorder.core.next_wake()
                yield self._bell if wake is None else self._bell | self._env.timeout(max(0, wake - self.now))

    def _commit(self, recorder: Recorder) -> Generator[simpy.Event, Any, list[Entry]]:
        while True:
            try:
                return recorder.commit()
            except JournalUnavailable:
                yield self._env.timeout(self._weather.some_seconds())
                self._may_crash()

    def _may_crash(self) -> None:
        if self._weather.strikes(self._weather.crash / 2, self._env.now):
            raise _Crash

    def _some_if_crashing(self, items: list[Any]) -> list[Any]:
        crashing = items and self._weather.strikes(self._weather.crash, self._env.now)
        return items[: self._weather.dice.randrange(len(items))] if crashing else items
