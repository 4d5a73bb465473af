"""Changeovers, run times and calendars: the compiled counterpart of the model's timing."""

from policies.optimiser.kernels.compiled import inline, inner
from policies.optimiser.kernels.layout import (
    BOIL_OUT,
    FORBIDDEN,
    NEVER,
    NO_CLEANING,
    RINSE,
    Array,
    Record,
    Shop,
)

# In a table of changeovers, in place of seconds.
NEEDS_BOIL_OUT, NEEDS_NOTHING = -1, -2
SLACK = 1e-6


@inline
def changeover(entries: Array, tables: Array, book: int, last: int, following: int) -> tuple[int, int]:
    """Seconds and kind of cleaning between two materials."""
    if book < 0 or last < 0 or following < 0:
        return 0, NO_CLEANING
    out, into = entries[book + last], entries[book + following]
    if out.ban_row >= 0 and tables[out.ban_row + into.ban_column]:
        return 0, FORBIDDEN
    if out.fabric != into.fabric and out.fabric >= 0 and into.fabric >= 0:
        return out.boil_seconds, BOIL_OUT
    seconds = tables[out.row + into.column]
    if out.shade_out == into.shade_in or seconds == NEEDS_NOTHING:
        return 0, NO_CLEANING
    if seconds == NEEDS_BOIL_OUT:
        return out.boil_seconds, BOIL_OUT
    return seconds, RINSE


@inline
def option_on(options: Array, in_bank: Array, job: Record, machine: int) -> int:
    """The job's option that includes the machine, or -1."""
    for option in range(job.first_option, job.end_option):
        if in_bank[options[option].bank, machine]:
            return option
    return -1


@inline
def run_seconds(option: Record, units: int, factor: float, pace: float) -> int:
    return int((option.fixed + option.per_unit * units) * factor * pace + 0.5 + SLACK)


@inner
def on_calendar(windows: Array, machine: Record, begin: int, setup: int, run: int) -> tuple[int, int, int]:
    """The first start of setup, start of run and end, at or after `begin`."""
    low, high, stop = machine.first_window, machine.end_window, machine.end_window
    while low < high:
        middle = (low + high) // 2
        if windows[2 * middle + 1] > begin:
            high = middle
        else:
            low = middle + 1
    unbroken = 1 if machine.pauses else max(1, setup + run)
    while low < stop and windows[2 * low + 1] - max(begin, windows[2 * low]) < unbroken:
        low += 1
    if low == stop:
        return NEVER, NEVER, NEVER
    begin = max(begin, windows[2 * low])
    start = begin + setup
    while start >= windows[2 * low + 1] and machine.pauses:
        low += 1
        if low == stop:
            return NEVER, NEVER, NEVER
        start += windows[2 * low] - windows[2 * low - 1]
    end = start + run
    while end > windows[2 * low + 1]:
        low += 1
        if low == stop:
            return NEVER, NEVER, NEVER
        end += windows[2 * low] - windows[2 * low - 1]
    return begin, start, end


@inline
def slot(windows: Array, machine: Record, begin: int, setup: int, run: int) -> tuple[int, int, int]:
    if machine.first_window < 0:
        return begin, begin + setup, begin + setup + run
    return on_calendar(windows, machine, begin, setup, run)


@inline
def time_lot(windows: Array, machine: Record, lot: Record, earliest_begin: int) -> None:
    """Times a priced lot and its repeats. `ahead` sums how long before the last repeat the others end."""
    lot.begin, lot.start, end = slot(windows, machine, earliest_begin, lot.setup, lot.run)
    ahead = idle = 0
    for done in range(1, lot.repeats):
        if end < NEVER:
            _, start, later_end = slot(windows, machine, end + machine.away, lot.between, lot.run)
            idle += start - end - lot.between
            ahead += done * (later_end - end)
            end = later_end
    lot.end, lot.ahead, lot.idle = end, ahead, idle


@inline
def earliest_begin(machine: Record, previous_end: int, arrival: int, setup: int) -> int:
    return int(max(previous_end + machine.away, arrival - setup if machine.sets_up_early else arrival))


@inline
def may_share(shop: Shop, machine: Record, one: Record, other: Record) -> bool:
    """Whether two lots could be in one load, its limits aside."""
    job, other_job = shop.jobs[one.job], shop.jobs[other.job]
    alike = job.family == other_job.family if machine.truck else job.material == other_job.material
    return bool(machine.shares and alike and job.shareable and other_job.shareable)
