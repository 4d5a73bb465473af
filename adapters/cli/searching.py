"""Getting ready for a search."""

import os

from adapters.cli.summary import tell


def load_kernels(method: str) -> None:
    from policies.methods.catalogue import needs_kernels, warm_up

    if needs_kernels(method):
        tell("Loading the optimiser. The first run compiles it, which can take a minute.")
        warm_up(method)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
