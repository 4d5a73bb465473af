"""Setups and runs against a machine's calendar."""

from dispatcher.model.calendar import Calendar
from dispatcher.model.checker.case import Case
from dispatcher.model.checker.loads import LONGEST_SPAN_SECONDS
from dispatcher.model.plan import Task
from dispatcher.model.plant import Machine

_YEAR_SECONDS = 366 * 86_400


def check_breaks(
    case: Case, machine: Machine, task: Task, setup_seconds: int, due_seconds: float | None
) -> None:
    calendar = case.plant.calendar_of(machine)
    begin = task.start - setup_seconds
    if calendar is None or not 0 <= task.end - begin <= LONGEST_SPAN_SECONDS:
        return
    if machine.pauses:
        if not _unbroken(calendar, task.start, task.start):
            case.report("calendar", task, "starts outside working time")
        return
    # On a real floor a cycle may overrun, or a breakdown part it from its setup, but it must have had room.
    seconds = int(due_seconds or 0)
    overran = case.plan.as_run and any(_unbroken(calendar, at, at + seconds) for at in (begin, task.start))
    if not overran and not _unbroken(calendar, begin, task.end):
        what = "the setup and the run do" if setup_seconds else "the run does"
        case.report("calendar", task, f"{what} not lie in one stretch of working time")


def has_room(calendar: Calendar | None, since: int, until: int, seconds: int) -> bool:
    """Whether there is that much working time between two moments."""
    if calendar is None or seconds <= 0 or until - since < seconds:
        return until - since >= seconds
    span = seconds
    while True:  # widening, since the gap may be far longer than the setup
        if calendar.working_seconds(max(since, until - span), until) >= seconds:
            return True
        if span >= min(until - since, LONGEST_SPAN_SECONDS):
            return False
        span *= 8


def ever_has_room(calendar: Calendar | None, pauses: bool, since: int, seconds: int) -> bool:
    """Whether work of this length could be done within about a year."""
    if calendar is None:
        return True
    lengths = [end - start for start, end in calendar.windows(since, since + seconds + _YEAR_SECONDS)]
    return bool(lengths) and (sum(lengths) if pauses else max(lengths)) >= seconds


def _unbroken(calendar: Calendar, since: int, until: int) -> bool:
    return any(start <= since and until <= end for start, end in calendar.windows(since - 1, until + 1))
