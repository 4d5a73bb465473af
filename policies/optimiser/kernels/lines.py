"""Annealing for machines whose jobs are all there and wait for nothing: dyehouses and single machines.

A move swaps two blocks, of which one may be empty. What it does not touch only slides in time, and
tardiness is convex, so prefix sums give a bound in constant time that turns down nearly all bad moves.
"""

from typing import NamedTuple

from policies.optimiser.kernels.bare import bare
from policies.optimiser.kernels.chance import below, tolerance, uniform
from policies.optimiser.kernels.compiled import inline, inner, kernel
from policies.optimiser.kernels.layout import NEVER, Array, Record, record
from policies.optimiser.kernels.timing import changeover

# One position on one line. Position 0 is the machine itself. `late_weight` and `cost` are prefix sums,
# and `lateness` is the largest so far.
STOP = record(i8="job end due lateness", f8="weight late_weight cost")
CHANGE = record(f4="cost", i4="seconds")
# A job on one machine; `seconds` is negative if it cannot run there.
STAY = record(f8="cost", i8="seconds")
NEIGHBOURS, LONGEST_BLOCK = 16, 24
GUIDED_SHARE, SWAP_SHARE = 0.7, 0.25


class Lines(NamedTuple):
    stops: Array  # [machine, position]
    lengths: Array
    books: Array
    changes: Array  # [book, last job or machine, next job or the end of the line]
    stays: Array  # [machine, job]
    dues: Array
    weights: Array
    leaders: Array  # [job, the NEIGHBOURS jobs that it follows best]
    homes: Array  # [job, machine and position]
    spare: Array
    best_homes: Array
    best_cost: Array


@inner
def _refresh(lines: Lines, machine: int, position: int) -> None:
    stops, book = lines.stops, lines.books[machine]
    stops[machine, lines.lengths[machine] + 1].job = len(lines.homes)
    for place in range(position, lines.lengths[machine] + 1):
        stop, previous = stops[machine, place], stops[machine, place - 1]
        change, stay = lines.changes[book, previous.job, stop.job], lines.stays[machine, stop.job]
        stop.end = previous.end + change.seconds + stay.seconds
        stop.due, stop.weight = lines.dues[stop.job], lines.weights[stop.job]
        stop.lateness = max(previous.lateness, stop.end - stop.due)
        stop.late_weight = previous.late_weight + stop.weight * (stop.end > stop.due)
        stop.cost = previous.cost + change.cost + stay.cost + stop.weight * max(0, stop.end - stop.due)
        lines.homes[stop.job, 0], lines.homes[stop.job, 1] = machine, place


@inline
def _slide(
    lines: Lines, machine: int, first: int, end: int, last: int, clock: int, exact: bool
) -> tuple[float, int, int]:
    """Appends positions `first` to `end` of the same line: their change in cost, the last job and its end."""
    if first == end:
        return 0.0, last, clock
    stops, book = lines.stops, lines.books[machine]
    before, final = stops[machine, first - 1], stops[machine, end - 1]
    job = stops[machine, first].job
    new, old = lines.changes[book, last, job], lines.changes[book, before.job, job]
    shift = clock + new.seconds - before.end - old.seconds
    cost = float(new.cost) - float(old.cost)
    if exact:
        for place in range(first, end):
            stop = stops[machine, place]
            cost += stop.weight * (max(0, stop.end + shift - stop.due) - max(0, stop.end - stop.due))
    else:
        cost += shift * (final.late_weight - before.late_weight)
    return cost, final.job, final.end + shift


@inline
def _along(lines: Lines, machine: int, a: int, b: int, c: int, d: int, exact: bool) -> float:
    """The change in cost if blocks a..b and c..d of one line trade places."""
    before = lines.stops[machine, a - 1]
    first, last, clock = _slide(lines, machine, c, d, before.job, before.end, exact)
    second, last, clock = _slide(lines, machine, b, c, last, clock, exact)
    third, last, clock = _slide(lines, machine, a, b, last, clock, exact)
    return (
        first + second + third + _slide(lines, machine, d, lines.lengths[machine] + 1, last, clock, exact)[0]
    )


@inline
def _across(lines: Lines, machine: int, a: int, b: int, source: int, c: int, d: int, exact: bool) -> float:
    """The change in a line's cost if its block a..b gives way to block c..d of another."""
    stops, book = lines.stops, lines.books[machine]
    last, clock = stops[machine, a - 1].job, stops[machine, a - 1].end
    cost = stops[machine, a - 1].cost - stops[machine, b - 1].cost
    for place in range(c, d):
        stop = stops[source, place]
        change, stay = lines.changes[book, last, stop.job], lines.stays[machine, stop.job]
        if stay.seconds < 0:
            return float(NEVER)
        last, clock = stop.job, clock + change.seconds + stay.seconds
        cost += change.cost + stay.cost + stop.weight * max(0, clock - stop.due)
    return float(cost + _slide(lines, machine, b, lines.lengths[machine] + 1, last, clock, exact)[0])


@inner
def _gather(lines: Lines, count: int, machine: int, first: int, end: int) -> int:
    for place in range(first, end):
        lines.spare[count + place - first] = lines.stops[machine, place].job
    return count + end - first


@inner
def _rewrite(lines: Lines, machine: int, position: int, first: int, end: int) -> None:
    for entry in range(first, end):
        lines.stops[machine, position + entry - first].job = lines.spare[entry]
    lines.lengths[machine] = position + end - first - 1
    _refresh(lines, machine, position)


@inline
def _block_length(cursor: Record, most: int) -> int:
    draw = uniform(cursor)
    return 1 + int(most * draw * draw)


@inline
def _neat_end(lines: Lines, machine: int, first: int, limit: int, book: int, following: int) -> int:
    """The end, up to `limit`, of the block from `first` that parts most cheaply and suits job `following`."""
    stops, changes, own_book = lines.stops, lines.changes, lines.books[machine]
    before, best, least = stops[machine, first - 1].job, first + 1, NEVER
    for end in range(first + 1, limit + 1):
        last, next_job = stops[machine, end - 1].job, stops[machine, end].job
        seconds = changes[book, last, following].seconds + changes[own_book, before, next_job].seconds
        seconds -= changes[own_book, last, next_job].seconds
        best, least = (end, seconds) if seconds < least else (best, least)
    return best


@inline
def _try_along(lines: Lines, cursor: Record, machine: int, a: int, c: int, allowed: float) -> float:
    end, swaps = lines.lengths[machine] + 1, uniform(cursor) < SWAP_SHARE
    d = min(end if c > a else a, c + _block_length(cursor, 4)) if swaps else c
    limit = min(c - (c == d) if c > a else end, a + _block_length(cursor, 4 if swaps else LONGEST_BLOCK))
    if limit <= a or c == a:
        return 0.0
    b = _neat_end(lines, machine, a, limit, lines.books[machine], lines.stops[machine, d].job)
    if c < a:
        a, b, c, d = c, d, a, b
    if _along(lines, machine, a, b, c, d, False) > allowed:
        return 0.0
    gain = _along(lines, machine, a, b, c, d, True)
    if gain > allowed:
        return 0.0
    count = _gather(lines, _gather(lines, _gather(lines, 0, machine, c, d), machine, b, c), machine, a, b)
    _rewrite(lines, machine, a, 0, _gather(lines, count, machine, d, end))
    return gain


@inline
def _try_across(lines: Lines, cursor: Record, one: int, a: int, other: int, c: int, allowed: float) -> float:
    end, other_end, style = lines.lengths[one] + 1, lines.lengths[other] + 1, uniform(cursor)
    d = min(other_end, c + _block_length(cursor, 6)) if style < 0.55 else c
    limit = min(end, a + _block_length(cursor, 8))
    b = _neat_end(lines, one, a, limit, lines.books[other], lines.stops[other, d].job)
    if style < 0.02:
        b, d = end, other_end
    if (
        _across(lines, other, c, d, one, a, b, False) + _across(lines, one, a, b, other, c, d, False)
        > allowed
    ):
        return 0.0
    gain = _across(lines, other, c, d, one, a, b, True) + _across(lines, one, a, b, other, c, d, True)
    if gain > allowed:
        return 0.0
    middle = _gather(lines, _gather(lines, 0, other, c, d), one, b, end)
    count = _gather(lines, _gather(lines, middle, one, a, b), other, d, other_end)
    _rewrite(lines, one, a, 0, middle)
    _rewrite(lines, other, c, middle, count)
    return gain


@inline
def _target(lines: Lines, cursor: Record, job: int) -> tuple[int, int]:
    """A machine and a position for the job: behind one that it follows well, or at about its present time."""
    draw = uniform(cursor)
    if uniform(cursor) < GUIDED_SHARE:
        leader = lines.leaders[job, int(NEIGHBOURS * draw * draw)]
        return lines.homes[leader, 0], lines.homes[leader, 1] + 1
    machine, other = lines.homes[job, 0], below(cursor, len(lines.lengths) + len(lines.lengths) // 4)
    other = machine if other >= len(lines.lengths) or lines.stays[other, job].seconds < 0 else other
    share = lines.homes[job, 1] / (lines.lengths[machine] + 1) + (2 * draw - 1) ** 3
    end = lines.lengths[other] + 1
    position = int(end * share + 5 * uniform(cursor) - 1.5)
    return other, position if 1 <= position <= end else 1 + below(cursor, end)


@kernel
def anneal_lines(lines: Lines, cursors: Array, moves: int, temperature: float, by_lateness: bool) -> int:
    """Keeps the lines of least cost, or least maximum lateness. Returns the count of clear climbs."""
    lines = bare(lines)
    cursor, machines, cost = cursors[0], len(lines.lengths), 0.0
    for machine in range(machines):
        _refresh(lines, machine, 1)
        cost += lines.stops[machine, lines.lengths[machine]].cost
    allowed, climbs, rise = 0.0, 0, 1.0
    for move in range(moves):
        value = cost
        if by_lateness:
            value = float(-NEVER if rise else NEVER)
            for machine in range(machines if rise else 0):
                value = max(value, float(lines.stops[machine, lines.lengths[machine]].lateness))
        if value < lines.best_cost[0] - 1e-7:
            lines.best_cost[0] = value
            for job in range(len(lines.homes)):
                lines.best_homes[job, 0], lines.best_homes[job, 1] = lines.homes[job, 0], lines.homes[job, 1]
        if move & 3 == 0:
            allowed = tolerance(cursor, temperature)
        job = below(cursor, len(lines.homes))
        machine, position = lines.homes[job, 0], lines.homes[job, 1]
        other, target = _target(lines, cursor, job)
        rise = 0.0
        if other == machine:
            rise = _try_along(lines, cursor, machine, position, target, allowed)
        elif lines.stays[other, job].seconds >= 0:
            rise = _try_across(lines, cursor, machine, position, other, target, allowed)
        cost, climbs = cost + rise, climbs + (rise > temperature / 4)
    return climbs


@kernel
def list_changeovers(entries: Array, tables: Array, book: int, materials: Array, found: Array) -> None:
    """Fills `found` with the seconds, then the kinds, of the changeovers from each material to each."""
    for last in range(found.shape[1]):
        for following in range(found.shape[2]):
            seconds, kind = changeover(entries, tables, book, materials[last], materials[following])
            found[0, last, following], found[1, last, following] = seconds, kind
