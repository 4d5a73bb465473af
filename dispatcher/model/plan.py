"""A schedule: one that is planned, or one that was run."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Outcome = Literal["ok", "aborted", "redo"]


@dataclass(frozen=True, slots=True)
class Task:
    """One lot on one machine. `start` is the start of the run, after the setup."""

    order: str
    operation: str
    lot: int
    machine: str
    start: int
    end: int
    setup_seconds: int = 0
    kg: float | None = None
    # Lots of split work carry their units. An aborted run carries the units that it finished.
    units: int | None = None
    # Lots that share a load have the same number, start and end; the first carries the setup.
    load: int | None = None
    outcome: Outcome = "ok"
    # Planned later than it could start, on purpose.
    delayed: bool = False


@dataclass(frozen=True, slots=True)
class Unplanned:
    """An operation, or the rest of one, that no machine can take."""

    order: str
    operation: str
    cause: str


@dataclass(frozen=True, slots=True)
class Plan:
    """Tasks on one machine with the same start and end run in the order in which they are listed."""

    start: int
    tasks: tuple[Task, ...]
    unplanned: tuple[Unplanned, ...] = ()
    # Run on a real or disturbed floor, so run times are as they came.
    as_run: bool = False


def loads_by_machine(tasks: Iterable[Task]) -> dict[str, list[list[Task]]]:
    """Each machine's runs in order of time; a run is one task, or all the lots of a shared load."""
    runs: dict[str, list[list[Task]]] = {}
    shared: dict[tuple[str, int], list[Task]] = {}
    for task in sorted(tasks, key=lambda task: (task.start, task.end)):
        run = [] if task.load is None else shared.setdefault((task.machine, task.load), [])
        if not run:
            runs.setdefault(task.machine, []).append(run)
        run.append(task)
    return runs
