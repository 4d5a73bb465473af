"""Means with confidence intervals."""

from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

# Student's t for 95%, two-sided, by degrees of freedom from 1.
_T_95 = (12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228)
_Z_95 = 1.959964


class Estimate(NamedTuple):
    mean: float
    # Half the width of the 95% interval; None for a single value.
    margin: float | None


def estimate(values: Sequence[float]) -> Estimate:
    if len(values) < 2:
        return Estimate(fmean(values), None)
    return Estimate(fmean(values), _t_95(len(values) - 1) * stdev(values) / len(values) ** 0.5)


def _t_95(freedom: int) -> float:
    if freedom <= len(_T_95):
        return _T_95[freedom - 1]
    z = _Z_95  # Fisher's expansion is good to three decimals from here on
    return z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
