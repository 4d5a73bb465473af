"""Compilation of the methods' own hot loops. Unlike the optimiser's kernels they may allocate."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Integers = NDArray[np.int64]
Reals = NDArray[np.float64]


def compiled(function: Function) -> Function:
    try:
        return cast(Function, njit(cache=True, nogil=True)(function))
    except RuntimeError:  # nowhere to write the cache
        return cast(Function, njit(nogil=True)(function))
