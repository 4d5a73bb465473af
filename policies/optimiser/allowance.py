"""A stretch of search, measured in evaluations, in time, or in whichever runs out first."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf
from time import perf_counter

# Kernels return to Python this often, which is when temperature falls and the clock is read.
SLICES = 32
LONGEST_SLICE_SECONDS = 0.02
FIRST_TIMED_SLICE = 32


@dataclass
class Allowance:
    evaluations: int
    deadline: float = inf
    # Called between slices with the evaluations just made; True ends the stretch.
    should_stop: Callable[[int], bool] = lambda _: False
    spent: int = 0
    # How many evaluations the slices will come to, by their speed so far.
    expected: float = 1.0

    @contextmanager
    def part(self, share: float) -> Iterator["Allowance"]:
        """This share of what is left, for another search to spend."""
        now = perf_counter()
        deadline = now + (self.deadline - now) * share
        part = Allowance(int((self.evaluations - self.spent) * share), deadline, self.should_stop)
        yield part
        self.spent += part.spent

    def slices(self, cost: int = 1) -> Iterator[tuple[int, float]]:
        """Spends what is left, as counts of moves with the progress that each stands at.

        One move counts as `cost` evaluations. Without a deadline, the slices never depend on the clock.
        """
        began, total, done = perf_counter(), (self.evaluations - self.spent) // cost, 0
        seconds, even = self.deadline - began, max(1, min(total // SLICES, 100_000))
        count = even if seconds == inf else min(even, max(1, FIRST_TIMED_SLICE // cost))
        while done < total and (elapsed := perf_counter() - began) < seconds:
            count = min(count, total - done)
            progress = max(done / total, elapsed / seconds)
            self.expected = cost * (total if seconds == inf else max(1.0, done / max(1e-9, progress)))
            yield count, progress
            done, self.spent = done + count, self.spent + count * cost
            if self.should_stop(count * cost):
                return
            if seconds < inf:
                now = perf_counter() - began
                wanted = min(LONGEST_SLICE_SECONDS, seconds / SLICES, seconds - now)
                count = max(1, min(even, 8 * count, int(count * wanted / max(1e-6, now - elapsed))))
