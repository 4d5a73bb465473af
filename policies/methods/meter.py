"""Counts a search's evaluations and time against its budget."""

from time import monotonic

from policies.search import Budget

# For a budget that sets no limit at all.
_DEFAULT_EVALUATIONS = 50_000
_PROGRESS_STEP = 0.01


class Meter:
    def __init__(self, budget: Budget) -> None:
        self.evaluations = 0
        self._budget = budget
        self._began = self._counted_at = monotonic()
        self._step_seconds = 0.0
        self._reported = 0.0
        unlimited = budget.seconds is None and budget.evaluations is None
        self._most_evaluations = _DEFAULT_EVALUATIONS if unlimited else budget.evaluations

    @property
    def spent(self) -> float:
        """The share of the budget that is gone."""
        limits = (
            (self.evaluations, self._most_evaluations),
            (monotonic() - self._began, self._budget.seconds),
        )
        return max(used / limit if limit else 1.0 for used, limit in limits if limit is not None)

    @property
    def exhausted(self) -> bool:
        """Also when another step like the last one would pass the time limit."""
        seconds = self._budget.seconds
        return self.spent >= 1 or (
            seconds is not None and monotonic() + self._step_seconds > self._began + seconds
        )

    def count(self, evaluations: int = 1) -> None:
        self.evaluations += evaluations
        now = monotonic()
        self._step_seconds, self._counted_at = now - self._counted_at, now
        if self._budget.on_progress is not None and (spent := self.spent) >= self._reported + _PROGRESS_STEP:
            self._reported = spent
            self._budget.on_progress(min(spent, 1.0))
