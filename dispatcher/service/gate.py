"""Rate limits between the broker and the journal. New orders and the ends of tasks always pass."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from dispatcher.core.events import Event, MachineStatus, OrdersReceived, Unreadable
from dispatcher.core.state import State
from dispatcher.service.health import Health


class Limit(NamedTuple):
    burst: float
    per_second: float


REFUSALS_A_TOPIC = Limit(300, 0.1)
REFUSALS_IN_ALL = Limit(2_000, 0.5)
DEEDS = Limit(5_000, 1)
# Counted in operations, of orders that are sent again unchanged.
REPEATED_ORDERS = Limit(20_000, 1)
STATUS_BURST = 1_000
DEFAULT_STATUSES_A_SECOND = 5
SUMMARY_SECONDS = 60

# A machine that is given work has reason to report.
_STATUSES_A_TASK = 20
_BAN_SECONDS = 3_600
_MOST_TOPICS = 50_000
_UNKNOWN_TOPICS = "topics of unknown machines"


class Bucket:
    __slots__ = ("_filled_at", "_limit", "tokens")

    def __init__(self, limit: Limit, now: float) -> None:
        self._limit, self._filled_at, self.tokens = limit, now, limit.burst

    def spend(self, now: float, tokens: float = 1) -> bool:
        burst, per_second = self._limit
        self.tokens = min(burst, self.tokens + (now - self._filled_at) * per_second)
        self._filled_at = now
        if self.tokens < tokens:
            return False
        self.tokens -= tokens
        return True


class Gate:
    def __init__(
        self,
        health: Health,
        knows_topic: Callable[[str], bool],
        statuses_a_second: float = DEFAULT_STATUSES_A_SECOND,
        monotonic: Callable[[], float] = time.monotonic,
    ) -> None:
        self._health = health
        self._knows_topic = knows_topic
        self._status_limit = Limit(STATUS_BURST, statuses_a_second)
        self._monotonic = monotonic
        now = self._summarised_at = monotonic()
        # Changes of state have a bucket of their own, so that no flood of heartbeats delays them.
        self._statuses: dict[tuple[str, bool], Bucket] = {}
        self._refusals: dict[str, Bucket] = {}
        self._all_refusals = Bucket(REFUSALS_IN_ALL, now)
        self._deeds = Bucket(DEEDS, now)
        self._repeated_orders = Bucket(REPEATED_ORDERS, now)
        self._held: dict[str, MachineStatus] = {}
        self._dropped: Counter[str] = Counter()
        self._banned: dict[int, float] = {}

    def admit(self, event: Event, state: State) -> Event | None:
        """What goes to the core in this event's place."""
        now = self._monotonic()
        if self._banned and self._banned.get(_likeness(event), 0) > now:
            return self._refusal(_refused(event, "the dispatcher has failed on the same message before"), now)
        match event:
            case MachineStatus():
                return self._status(event, state, now)
            case Unreadable():
                return self._refusal(event, now)
            case OrdersReceived():
                return self._orders(event, state, now)
        if self._deeds.spend(now):
            return event
        return self._refusal(_refused(event, f"over the limit of {DEEDS.per_second:g} a second"), now)

    def credit(self, machine: str) -> None:
        for is_change in (False, True):
            if (bucket := self._statuses.get((machine, is_change))) is not None:
                bucket.tokens += _STATUSES_A_TASK

    def ban(self, event: Event) -> None:
        """Each failure of the core costs a recovery, which a repeating sender must not cause for ever."""
        now = self._monotonic()
        self._banned = {key: until for key, until in self._banned.items() if until > now}
        self._banned[_likeness(event)] = now + _BAN_SECONDS

    def release(self, at: int) -> list[Event]:
        """Call it once a second: each flooding machine's last word, and now and then what was dropped."""
        events: list[Event] = [replace(status, at=at) for status in self._held.values()]
        self._held.clear()
        now = self._monotonic()
        if self._dropped and ("flood" not in self._health.problems or now > self._summary_due):
            source = self._dropped.most_common(1)[0][0]
            cause = f"{self._dropped.total():,} messages over the rate limits were dropped"
            self._health.report("flood", f"{cause}, most of them from {source!r}")
            events.append(Unreadable(at=at, source=source, cause=cause))
            self._dropped.clear()
            self._summarised_at = now
        elif now > self._summary_due:
            self._health.resolve("flood", "no more messages are over the rate limits")
        return events

    @property
    def _summary_due(self) -> float:
        return self._summarised_at + SUMMARY_SECONDS

    def _status(self, status: MachineStatus, state: State, now: float) -> Event | None:
        record = state.machines.get(status.machine)
        if record is None:
            return self._refusal(status, now)
        if self._held.pop(status.machine, None) is not None:
            self._drop(status.source)
        key, task = (status.machine, status.state != record.state), record.task
        bucket = self._statuses.get(key) or self._statuses.setdefault(key, Bucket(self._status_limit, now))
        if bucket.spend(now):
            return status
        if task and (status.done == task.number or (status.task == task.number and not task.confirmed)):
            return status
        self._held[status.machine] = status
        return None

    def _orders(self, event: OrdersReceived, state: State, now: float) -> Event | None:
        news = without_repeats(event, state)
        repeated = sum(len(order.operations) for order in event.orders) + len(event.cancels) + 1
        repeated -= sum(len(order.operations) for order in news.orders) + len(news.cancels)
        if self._repeated_orders.spend(now, repeated):
            return event
        if any(order.id not in state.retired for order in news.orders):
            return news
        if any(name in state.orders for name in news.cancels):
            return news
        return self._refusal(news, now) if news.orders or news.cancels else None

    def _refusal(self, event: Event, now: float) -> Event | None:
        """Unknown topics share one allowance, so that inventing more gains nothing."""
        is_known = self._knows_topic(event.source) and len(self._refusals) < _MOST_TOPICS
        key = event.source if is_known or event.source in self._refusals else _UNKNOWN_TOPICS
        bucket = self._refusals.get(key) or self._refusals.setdefault(key, Bucket(REFUSALS_A_TOPIC, now))
        if bucket.spend(now) and self._all_refusals.spend(now):
            return event
        self._drop(key)
        return None

    def _drop(self, source: str) -> None:
        self._dropped[source] += 1
        self._health.counts["messages_dropped"] += 1


def without_repeats(event: OrdersReceived, state: State) -> OrdersReceived:
    """Less the orders and cancellations that the core has already, which would change nothing."""
    known = state.orders
    return replace(
        event,
        orders=tuple(each for each in event.orders if each.id not in known or known[each.id].order != each),
        cancels=tuple(name for name in event.cancels if name not in known or not known[name].cancelled),
    )


def _refused(event: Event, cause: str) -> Unreadable:
    return Unreadable(at=event.at, source=event.source, cause=cause)


def _likeness(event: Event) -> int:
    bare = replace(event, at=0, ts=None) if isinstance(event, MachineStatus) else replace(event, at=0)
    return hash(repr(bare))
