"""Divides a budget among generations, and says when it is spent."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from threading import Lock
from time import perf_counter

from policies.optimiser.allowance import Allowance
from policies.search import Budget

DEFAULT_SECONDS = 10.0
# Without a clock a generation has this many children on any number of cores, so that results repeat.
REPEATABLE_WIDTH = 4
# An education that would leave less than this share of another is stretched to the budget's end.
STRETCH = 0.6


class Pacer:
    def __init__(self, budget: Budget) -> None:
        self.began, self.spent, self.is_called_off = perf_counter(), 0, False
        self._evaluations = inf if budget.evaluations is None else budget.evaluations
        unlimited = DEFAULT_SECONDS if budget.evaluations is None else inf
        self.seconds = unlimited if budget.seconds is None else budget.seconds
        self.deadline = self.began + self.seconds
        self._cores, self._lock, self._under_way = max(1, budget.cores), Lock(), 0
        self._on_progress: Callable[[float], None] = budget.on_progress or (lambda _: None)
        self._search_began = self.began

    @property
    def progress(self) -> float:
        by_clock = (perf_counter() - self.began) / max(1e-9, self.deadline - self.began)
        return min(1.0, max(by_clock if self.seconds < inf else 0.0, self.spent / max(1, self._evaluations)))

    @property
    def is_over(self) -> bool:
        return self.spent >= self._evaluations or perf_counter() >= self.deadline

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stops the clock, as for compiling."""
        stopped = perf_counter()
        yield
        seconds = perf_counter() - stopped
        self.began, self.deadline = self.began + seconds, self.deadline + seconds

    def begin_search(self, reserve_seconds: float) -> None:
        """Keeps time back for turning the result into a plan."""
        self.deadline -= reserve_seconds
        self._search_began = perf_counter()

    def evaluations_left(self) -> float:
        """By the speed so far, if the clock counts."""
        left, now = self._evaluations - self.spent, perf_counter()
        if self.seconds < inf and self.spent:
            left = min(left, self.spent * (self.deadline - now) / (now - self._search_began))
        return left

    def generation(self, full_length: int) -> list[Allowance]:
        """An allowance for each child of the next generation."""
        left = self.evaluations_left()
        width = self._cores if self.seconds < inf else max(1, min(REPEATABLE_WIDTH, int(left // full_length)))
        length = full_length if left / width > (1 + STRETCH) * full_length else max(1, int(left // width))
        width = int(min(width, self._evaluations - self.spent))
        return [Allowance(length, self.deadline, self._count) for _ in range(width)]

    def close_generation(self, allowances: list[Allowance]) -> None:
        self.spent, self._under_way = self.spent + sum(max(1, each.spent) for each in allowances), 0

    def report(self) -> None:
        self._on_progress(
            min(1.0, max(self.progress, (self.spent + self._under_way) / max(1, self._evaluations)))
        )

    def _count(self, evaluations: int) -> bool:
        with self._lock:
            self._under_way += evaluations
        return self.is_called_off
