"""How kernels are compiled and cached."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast
from zlib import crc32

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])
_IMPORTED = re.compile(rf"^from {re.escape(__name__.rpartition('.')[0])}\.(\w+) import", re.MULTILINE)
# Without Numba's runtime there is no reference counting, and an allocation does not compile.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """An entry point: callable from Python, cached on disk, and run without the GIL."""
    # Numba only notices changes to the function's own file, so its imports go into the cache's name.
    function.__qualname__ += f"_{_fingerprint(function.__module__.rpartition('.')[2]):08x}"
    try:
        return cast(Function, njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # nowhere to write the cache
        return cast(Function, njit(nogil=True, **_OPTIONS)(function))


def inner(function: Function) -> Function:
    """A function that only kernels call."""
    return cast(Function, njit(**_INNER_OPTIONS)(function))


def inline(function: Function) -> Function:
    """An inner function that is too small to be worth a call."""
    return cast(Function, njit(forceinline=True, **_INNER_OPTIONS)(function))


@cache
def _fingerprint(module: str) -> int:
    path = Path(__file__).with_name(f"{module}.py")
    source = path.read_text("utf-8") if path.exists() else ""
    return crc32((source + str([_fingerprint(name) for name in _IMPORTED.findall(source)])).encode())
