"""How the service itself is doing. The floor's troubles are the core's alerts."""

import logging
from bisect import bisect_left
from collections import Counter
from itertools import accumulate

log = logging.getLogger(__name__)

LATENCY_BOUNDS_SECONDS = (0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.5, 1.0, 5.0)


class Health:
    def __init__(self) -> None:
        # What is wrong now, by subject.
        self.problems: dict[str, str] = {}
        self.counts: Counter[str] = Counter()
        self.latency_sum_seconds = 0.0
        self._latencies = [0] * (len(LATENCY_BOUNDS_SECONDS) + 1)

    def report(self, subject: str, text: str) -> None:
        """Logged when it is new or has changed, however often it is reported."""
        if self.problems.get(subject) != text:
            self.problems[subject] = text
            log.error("%s", text)

    def resolve(self, subject: str, text: str = "") -> None:
        if self.problems.pop(subject, None) is not None and text:
            log.info("%s", text)

    def note_latency(self, seconds: float) -> None:
        self._latencies[bisect_left(LATENCY_BOUNDS_SECONDS, seconds)] += 1
        self.latency_sum_seconds += seconds

    def latency_buckets(self) -> tuple[tuple[float, int], ...]:
        """Upper bounds with cumulative counts, from reading a status to sending its command."""
        return tuple(zip((*LATENCY_BOUNDS_SECONDS, float("inf")), accumulate(self._latencies), strict=True))
