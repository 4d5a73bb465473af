"""A member of the population."""

from dataclasses import dataclass

import numpy as np

from policies.optimiser.goal import Score
from policies.optimiser.kernels.layout import Array


@dataclass(frozen=True, eq=False)
class Individual:
    """`heat` scales the temperature at which it was annealed. Children inherit it, so it tunes itself."""

    lots: Array
    score: Score
    heat: float = 1.0

    def distance_to(self, other: "Individual") -> int:
        """The number of lots that follow another lot in the one than in the other."""
        placed = self.lots["machine"] >= 0
        return int(np.count_nonzero(placed & (self.lots["prev"] != other.lots["prev"])))
