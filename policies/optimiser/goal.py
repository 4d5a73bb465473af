"""An objective as weights on a schedule's figures."""

from dataclasses import dataclass

import numpy as np

from dispatcher.model.metrics import METRIC_NAMES
from dispatcher.model.objective import Objective
from policies.optimiser.kernels.layout import COST, FIGURES, MAKESPAN, MAX_LATENESS, UNPLACED, Array

# The number of unplanned operations, then the objective's ranks. Compare as tuples; lower is better.
Score = tuple[float, ...]
# Kernels count in seconds where metrics are in minutes.
METRIC_UNITS = np.array([1 / 60] * COST + [1.0] * (len(METRIC_NAMES) - COST))
DECIMALS = 6


@dataclass(frozen=True)
class Goal:
    """One row of weights for each entry of a score."""

    ranks: Array

    @classmethod
    def of(cls, objective: Objective) -> "Goal":
        ranks = np.zeros((len(objective.ranks) + 1, FIGURES))
        ranks[0, UNPLACED] = 1.0
        for row, rank in enumerate(objective.ranks, 1):
            for name, weight in rank:
                figure = METRIC_NAMES.index(name)
                ranks[row, figure] += weight * METRIC_UNITS[figure]
        return cls(ranks)

    def uses(self, *figures: int) -> bool:
        return bool(self.ranks[:, figures].any())

    def uses_only(self, *figures: int) -> bool:
        return not np.delete(self.ranks[1:], figures, axis=1).any()

    @property
    def is_one_maximum(self) -> bool:
        """Whether all that counts is makespan, or all that counts is maximum lateness."""
        return len(self.ranks) == 2 and self.uses_only(MAKESPAN) != self.uses_only(MAX_LATENESS)

    def score(self, figures: Array) -> Score:
        return tuple((self.ranks @ figures).round(DECIMALS).tolist())
