"""Seeded random numbers (xorshift64*). Each search has its own state, so threads do not matter."""

from math import log

import numpy as np

from policies.optimiser.kernels.compiled import inline
from policies.optimiser.kernels.layout import Record


@inline
def uniform(cursor: Record) -> float:
    state = cursor.random
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    cursor.random = state
    return float(np.int64((state * np.uint64(2685821657736338717)) >> np.uint64(11))) * 2.0**-53


@inline
def below(cursor: Record, count: int) -> int:
    return int(uniform(cursor) * count)


@inline
def tolerance(cursor: Record, temperature: float) -> float:
    """How much worse a move may be and still be accepted. Drawn first, it lets evaluation stop early."""
    return -temperature * log(1.0 - uniform(cursor))
