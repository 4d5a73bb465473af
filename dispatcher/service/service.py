"""The way of an event: translate, decide, commit, and only then acknowledge and publish."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from dispatcher.core.commands import CancelTask, Command, Refused, Resend, StartTask
from dispatcher.core.events import Configured, Event, MachineStatus, Tick, Unreadable
from dispatcher.core.state import State
from dispatcher.service.bulletin import Bulletin
from dispatcher.service.clock import MOST_FOLLOWED_SECONDS, Clock
from dispatcher.service.gate import Gate
from dispatcher.service.health import Health
from dispatcher.service.journal import Entry, JournalUnavailable, Receipt
from dispatcher.service.outbox import Outbox
from dispatcher.service.ports import Message, Network, Translated, Translator
from dispatcher.service.recorder import Recorder
from dispatcher.service.vigil import Vigil

log = logging.getLogger(__name__)

CHORE_SECONDS = 1.0
# While nothing can be committed. The broker's window bounds QoS 1 messages; this bounds the others.
MOST_WAITING = 10_000
MOST_WAITING_BYTES = 32_000_000
# A long batch is cut, so that its first commands need not wait for its last message; on a slow disk, later.
_LEAST_BATCH_SECONDS, _WORK_TO_COMMIT = 0.01, 10
_TICK_PAUSE_AFTER_FAULT_SECONDS = 30
# A large mill's snapshots may take at most one part in this many of the time.
_SNAPSHOT_PAUSE = 10


class _Told(NamedTuple):
    event: Event
    answer: "asyncio.Future[list[Command]] | None" = None
    is_trusted: bool = True


class Service:
    """Everything happens in turns on the event loop. A turn takes and commits all that waits."""

    def __init__(
        self,
        recorder: Recorder,
        translator: Translator,
        network: Network,
        clock: Clock,
        health: Health,
        gate: Gate,
        outbox: Outbox,
    ) -> None:
        self.recorder = recorder
        self.clock = clock
        self.health = health
        self.bulletin = Bulletin(recorder, translator, network)
        self.vigil = Vigil(health)
        # Each hears every entry once it is committed.
        self.listeners: list[Callable[[Entry], None]] = []
        self._translator = translator
        self._network = network
        self._gate = gate
        self._outbox = outbox
        self._loop = asyncio.get_running_loop()
        self._failure: asyncio.Future[None] = self._loop.create_future()
        self._inbox: deque[Message | _Told] = deque()
        self._waiting_bytes = 0
        self._unacknowledged: list[Message] = []
        self._askers: dict[int, asyncio.Future[list[Command]]] = {}
        self._is_stalled = False
        self._is_turning = False
        self._is_over = False
        self._alarm: asyncio.TimerHandle | None = None
        self._no_tick_before = self._no_snapshot_before = self._commit_seconds = 0.0

    @property
    def state(self) -> State:
        return self.recorder.core.state

    def receive(self, messages: Iterable[Message]) -> None:
        for message in messages:
            if self._is_stalled and not message.packet_id:
                self._waiting_bytes += len(message.payload)
                if len(self._inbox) >= MOST_WAITING or self._waiting_bytes > MOST_WAITING_BYTES:
                    self.health.counts["messages_dropped"] += 1
                    continue
            self._inbox.append(message)
        self.turn()

    def forget_unacknowledged(self, connection: object) -> None:
        """The connection is gone, and the broker will deliver these again."""
        self._inbox = deque(
            each
            for each in self._inbox
            if not (isinstance(each, Message) and each.packet_id and each.connection is connection)
        )

    def route(self, translated: Translated) -> None:
        for reply in translated.replies:
            self._network.publish(reply)
        self._inbox.extend(_Told(event, is_trusted=False) for event in translated.events)
        self.turn()

    def tell(self, event: Event) -> None:
        """As with `submit`, the event's time is set when it is taken."""
        self._inbox.append(_Told(event))
        self.turn()

    async def submit(self, event: Event) -> list[Command]:
        """The event's commands, once they are committed. Raises JournalUnavailable if it was not taken."""
        if self._is_stalled or self._is_over:
            raise JournalUnavailable(self.health.problems.get("journal", "the dispatcher is stopping"))
        answer: asyncio.Future[list[Command]] = self._loop.create_future()
        self._inbox.append(_Told(event, answer))
        self.turn()
        return await answer

    async def run(self) -> None:
        """Until it is cancelled, or fails in a way that only a restart or a person can mend."""
        try:
            self.turn()
            while not (await asyncio.wait([self._failure], timeout=CHORE_SECONDS))[0]:
                self._do_chores()
            self._failure.result()
        finally:
            self._is_over = True

    def turn(self) -> None:
        if self._is_stalled or self._is_turning or self._is_over:
            return
        began, self._is_turning = time.perf_counter(), True
        try:
            self._take_and_commit(began)
            while self._inbox:
                self._take_and_commit(began)
            self._set_alarm()
        except JournalUnavailable as error:
            self._is_stalled = True
            stopped = "nothing is acknowledged or commanded until it can"
            self.health.report("journal", f"the journal cannot be written ({error}); {stopped}")
        except Exception as error:
            self._is_over = True
            self._failure.set_exception(error)
        finally:
            self._is_turning = False

    def _take_and_commit(self, began: float) -> None:
        if not self.recorder.is_ahead:
            self._take_waiting()
            if not self._inbox:
                self._take_due()
        committing = time.perf_counter()
        entries = self.recorder.commit()
        if entries:
            self._commit_seconds = time.perf_counter() - committing
        self._hand_out(entries, began)

    def _take_waiting(self) -> None:
        now = self.clock.exact()
        at, self._waiting_bytes = int(now), 0
        until = time.perf_counter() + max(_LEAST_BATCH_SECONDS, _WORK_TO_COMMIT * self._commit_seconds)
        while self._inbox and time.perf_counter() < until:
            each = self._inbox.popleft()
            if isinstance(each, Message):
                self._take_message(each, now)
            elif not each.is_trusted:
                self._admit(replace(each.event, at=at))
            else:
                sequence = self.recorder.take(replace(each.event, at=at))
                if each.answer is not None:
                    self._askers[sequence] = each.answer

    def _take_due(self) -> None:
        now = self.clock.exact()
        at, wake_at = int(now), self._translator.next_wake()
        if wake_at is not None and wake_at <= now:
            self._take_translated(self._translator.wake(now))
        wake_at = self.recorder.core.next_wake()
        if wake_at is not None and wake_at <= at and self._no_tick_before <= self._loop.time():
            faults = self.recorder.faults
            self.recorder.take(Tick(at=at))
            pause = (
                0.5 / self.clock.speed if faults == self.recorder.faults else _TICK_PAUSE_AFTER_FAULT_SECONDS
            )
            self._no_tick_before = self._loop.time() + pause

    def _take_message(self, message: Message, now: float) -> None:
        topic, payload, receipt = message.topic, message.payload, None
        if message.packet_id:
            self._unacknowledged.append(message)
            receipt = Receipt.of(message.packet_id, topic, payload)
            if message.duplicate and self.recorder.has_taken(receipt):
                self.health.counts["redeliveries"] += 1
                return
        try:
            if self._network.keeps(message):
                return
            self.health.counts["messages"] += 1
            translated = self._translator.receive(topic, payload, message.retained, now)
        except Exception as fault:
            cause = f"a fault in the dispatcher ({type(fault).__name__}) kept this from being read"
            if self._admit(Unreadable(at=int(now), source=ascii(topic[:200])[1:-1], cause=cause), receipt):
                log.exception("%s. This is a bug, please report it", cause)
        else:
            self._take_translated(translated, receipt)

    def _take_translated(self, translated: Translated, receipt: Receipt | None = None) -> None:
        for reply in translated.replies:
            self._network.publish(reply)
        for event in translated.events:
            self._admit(event, receipt)

    def _admit(self, event: Event, receipt: Receipt | None = None) -> bool:
        state, faults = self.state, self.recorder.faults
        if isinstance(event, MachineStatus) and event.machine in state.machines:
            self.vigil.hear(event)
            if event.done or event.task or event.state != state.machines[event.machine].state:
                self._outbox.heard_from(event.machine)
        admitted = self._gate.admit(event, state)
        if admitted is not None:
            self.recorder.take(admitted, receipt)
            if self.recorder.faults != faults:
                self._gate.ban(event)
        return admitted is not None

    def _hand_out(self, entries: list[Entry], began: float) -> None:
        network, now = self._network, self.clock.exact()
        for message in self._unacknowledged:
            network.acknowledge(message)
        self._unacknowledged.clear()
        refusals, started = [], 0
        for command in (command for entry in entries for command in entry.commands):
            if isinstance(command, StartTask | Resend | CancelTask):
                self._outbox.put(command)
                if isinstance(command, StartTask):
                    self._gate.credit(command.machine)
                    started += 1
            elif isinstance(command, Refused):
                refusals.append(command)
        # What still waits may show a repeat to be needless.
        due = self._outbox.due(self.state, repeats=not self._inbox) if network.is_ready else ()
        for outgoing in (*due, *refusals):
            self._publish(outgoing, now)
        network.flush()
        for _ in range(started):
            self.health.note_latency(time.perf_counter() - began)
        self._inform(entries)

    def _publish(self, command: Command, now: float) -> None:
        try:
            for publication in self._translator.messages_for(command, now):
                self._network.publish(publication)
        except Exception:
            log.exception("%r could not be sent. This is a bug, please report it", command)

    def _inform(self, entries: list[Entry]) -> None:
        if entries:
            self.health.resolve("journal", "the journal can be written again")
            self.bulletin.note_turn()
        for entry in entries:
            self.bulletin.observe(entry.commands)
            answer = self._askers.pop(entry.sequence, None)
            if answer is not None and not answer.done():
                answer.set_result(list(entry.commands))
            for listener in self.listeners:
                listener(entry)

    def _set_alarm(self) -> None:
        loop_now, waits = self._loop.time(), []
        if (moment := self.recorder.core.next_wake()) is not None:
            waits.append(max(self.clock.real_seconds_until(moment), self._no_tick_before - loop_now))
        if (wake_at := self._translator.next_wake()) is not None:
            waits.append(self.clock.real_seconds_until(wake_at))
        if self._network.is_ready and (seconds := self._outbox.seconds_until_due()) is not None:
            waits.append(seconds)
        if waits and (self._alarm is None or loop_now + min(waits) < self._alarm.when() - 0.001):
            if self._alarm is not None:
                self._alarm.cancel()
            self._alarm = self._loop.call_later(min(waits), self._ring)

    def _ring(self) -> None:
        self._alarm = None
        self.turn()

    def _do_chores(self) -> None:
        self._follow_wall_clock()
        self.vigil.review(self.state.machines)
        if not self._is_stalled:
            self._inbox.extend(map(_Told, self._gate.release(self.clock.now())))
        self._is_stalled = False
        self.turn()
        if self.recorder.faults:
            self.health.report("fault", "the core has failed on a message, which was set aside; see the log")
        if self.recorder.wants_snapshot and (began := self._loop.time()) >= self._no_snapshot_before:
            self.recorder.snapshot()
            self._no_snapshot_before = began + (self._loop.time() - began) * _SNAPSHOT_PAUSE

    def _follow_wall_clock(self) -> None:
        if jumped_seconds := self.clock.follow_wall():
            log.warning("the computer's clock has jumped %.0f s forward, and is followed", jumped_seconds)
            # As after a restart, the time that was skipped is not held against any machine.
            state = self.state
            self._inbox.appendleft(
                _Told(Configured(at=0, source="clock", plant=state.plant, settings=state.settings))
            )
        lag_seconds = self.clock.lag_seconds
        if abs(lag_seconds) > MOST_FOLLOWED_SECONDS:
            side = "ahead of" if lag_seconds > 0 else "behind"
            self.health.report(
                "clock", f"the computer's clock is over a day {side} ours, and is not followed"
            )
        elif lag_seconds < -60:
            self.health.report("clock", "the computer's clock has gone back; ours runs slow until they meet")
        else:
            self.health.resolve("clock", "the computer's clock and ours agree again")
