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
        self._began = monotonic()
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
        return self.spent >= 1

    def count(self, evaluations: int = 1) -> None:
        self.evaluations += evaluations
        if self._budget.on_progress is not None and (spent := self.spent) >= self._reported + _PROGRESS_STEP:
            self._reported = spent
            self._budget.on_progress(min(spent, 1.0))
