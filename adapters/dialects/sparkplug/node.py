"""What a host knows of one edge node: its births, and where its sequence stands."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from adapters.dialects.sparkplug.wire import Metric, Payload, value_of

SEQUENCE_LENGTH = 256
# More than this many messages ahead of a gap, and waiting for the missing one has no sense.
_MOST_EARLY = 32


class Heard(NamedTuple):
    """`device` is "" for the node itself."""

    topic: str
    kind: str
    device: str
    payload: Payload


class UnknownMetric(Exception):
    """No birth has declared it."""


class Birth:
    """The metrics that a node or a device has declared."""

    def __init__(self, metrics: Iterable[Metric] = ()) -> None:
        metrics = [metric for metric in metrics if metric.name is not None]
        self.writable = {metric.name: metric for metric in metrics}
        self._names: dict[int | None, str | None] = {m.alias: m.name for m in metrics if m.alias is not None}
        self._types = {metric.name: metric.datatype for metric in _flat(metrics)}

    def current(self, metrics: Iterable[Metric], strict: bool = True) -> list[Metric]:
        """With full names and true values, less those that are history. Raises UnknownMetric if `strict`."""
        named = [each if each.name else replace(each, name=self._names.get(each.alias)) for each in metrics]
        if strict and any(metric.name not in self.writable for metric in named):
            raise UnknownMetric
        return [
            replace(metric, value=value_of(metric.value, self._types.get(metric.name, metric.datatype)))
            for metric in _flat(metric for metric in named if metric.name)
            if not metric.historical
        ]


def _flat(metrics: Iterable[Metric]) -> Iterator[Metric]:
    """A template's members go by the name INSTANCE/MEMBER, and are no better than their instance."""
    for metric in metrics:
        yield metric
        yield from _flat(
            replace(
                member,
                name=f"{metric.name}/{member.name}",
                good=metric.good and member.good,
                historical=metric.historical or member.historical,
            )
            for member in metric.members
        )


@dataclass
class Node:
    group: str
    name: str
    # By device; empty until the node's own birth.
    births: dict[str, Birth] = field(default_factory=dict)
    birth_number: int | None = None
    expected: int = 0
    early: dict[int, Heard] = field(default_factory=dict)
    last: Heard | None = None
    gap_since: float | None = None
    # When to ask for a rebirth, when that was last done, and how often in vain.
    ask_at: float | None = None
    asked_at: float | None = None
    asks: int = 0

    def be_born(self, payload: Payload) -> None:
        self.forget()
        self.births[""] = Birth(payload.metrics)
        self.birth_number = birth_number_in(payload)
        self.expected = ((payload.seq or 0) + 1) % SEQUENCE_LENGTH
        self.ask_at, self.asks = None, 0

    def forget(self) -> None:
        self.births, self.early, self.last, self.gap_since = {}, {}, None, None

    def in_turn(self, heard: Heard, now: float) -> list[Heard]:
        """The messages that can be read now, in their order. One that is early waits for those before it."""
        if heard == self.last:
            return []
        self.early[(heard.payload.seq or 0) % SEQUENCE_LENGTH] = heard
        ready = []
        while self.expected in self.early:
            self.last = self.early.pop(self.expected)
            ready.append(self.last)
            self.expected = (self.expected + 1) % SEQUENCE_LENGTH
        if not self.early:
            self.gap_since = None
        elif self.gap_since is None:
            self.gap_since = now
        return ready

    @property
    def is_far_behind(self) -> bool:
        return len(self.early) > _MOST_EARLY


def birth_number_in(payload: Payload) -> int | None:
    numbers = (metric.value for metric in payload.metrics if metric.name == "bdSeq")
    return next((number for number in numbers if isinstance(number, int)), None)
