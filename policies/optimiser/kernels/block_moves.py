"""Moves of blocks of neighbouring loads, along a machine and between machines, and of whole orders."""

from policies.optimiser.kernels.chance import below, uniform
from policies.optimiser.kernels.compiled import inline, inner
from policies.optimiser.kernels.edit import drop, leader_of, lift, load_end
from policies.optimiser.kernels.layout import UNRANKED, Array, Record, Schedule, Shop
from policies.optimiser.kernels.placing import (
    IF_NEEDED,
    any_machine,
    cheap_gap,
    gap_at,
    respot,
    take_along,
)
from policies.optimiser.kernels.settle import arrival_of
from policies.optimiser.kernels.timing import option_on

LONGEST_BLOCK = 48


@inline
def jump(cursor: Record, reach: float, horizon: float) -> float:
    """A distance in time, to either side: mostly a few lots' worth, now and then across the whole plan."""
    draw = uniform(cursor)
    seconds = reach * 3.0 * uniform(cursor) + horizon * draw * draw * draw * draw
    return seconds if uniform(cursor) < 0.5 else -seconds


@inner
def _block_from(shop: Shop, schedule: Schedule, index: int, place: int, style: float) -> tuple[int, int]:
    """The ends of a block around a lot that machine `place` can take: a load, a few, a run or a tail."""
    lots, cursor = schedule.lots, schedule.cursor[0]
    first, long_setup = leader_of(lots, index), shop.machines[lots[index].machine].long_setup
    whole_run = style > 0.75 and long_setup > 0
    length = 1 if style < 0.5 else LONGEST_BLOCK if style > 0.75 else 2 + below(cursor, 3)
    for _ in range(LONGEST_BLOCK // 4 if whole_run and style < 0.92 else 0):
        if lots[first].setup >= long_setup or lots[lots[first].prev].rank < UNRANKED:
            break
        first = leader_of(lots, lots[first].prev)
    last, index = -1, first
    for count in range(LONGEST_BLOCK):
        lot = lots[index]
        if not lot.joins and (
            lot.job < 0 or count >= length or (count and whole_run and lot.setup >= long_setup)
        ):
            break
        if lot.machine != place and option_on(shop.options, shop.in_bank, shop.jobs[lot.job], place) < 0:
            break
        last = last if lots[lot.next].joins else index
        index = lot.next
    return first, last


@inner
def _lift_block(schedule: Schedule, first: int, last: int, moved: Array, count: int) -> int:
    """Lifts the block onto `moved`, with the indices of lots that join a load complemented."""
    lots, begin = schedule.lots, count
    while count == begin or first != lots[last].next:
        moved[count] = ~first if lots[first].joins else first
        first, count = lots[first].next, count + 1
    for entry in range(begin, count):
        lift(schedule, max(moved[entry], ~moved[entry]))
    return count


@inner
def _drop_block(schedule: Schedule, moved: Array, begin: int, end: int, after: int, time: float) -> None:
    lots = schedule.lots
    clock = int(max(time, lots[after].end))
    for entry in range(begin, end):
        joins, index = moved[entry] < 0, max(moved[entry], ~moved[entry])
        drop(schedule, index, after, float(clock), joins)
        lot, length = lots[index], lots[index].end - lots[index].start
        lot.start = lots[after].start if joins else clock
        clock = lot.end = lot.start + length
        moved[entry] = after = index


@inner
def move_block(
    shop: Shop, schedule: Schedule, tuning: Record, moved: Array, index: int, horizon: float
) -> bool:
    """Shifts a block to another time or machine, or swaps it with the block that is there."""
    lots, cursor = schedule.lots, schedule.cursor[0]
    job, home = shop.jobs[lots[index].job], lots[index].machine
    place = any_machine(shop, cursor, job) if uniform(cursor) < tuning.machine_changes else home
    first, last = _block_from(shop, schedule, index, place, tuning.blocks * uniform(cursor))
    if last < 0:
        return False
    manner = 1 + below(cursor, 2) if uniform(cursor) < tuning.escorts else IF_NEEDED
    time, origin = lots[first].key, lots[first].prev
    if place == home or uniform(cursor) < 0.6:
        time += jump(cursor, tuning.reach + lots[first].run / 2, horizon)
    arrival = arrival_of(shop.jobs, shop.links, lots, shop.jobs[lots[first].job])[0]
    time = max(time, float(arrival if manner == IF_NEEDED else job.ready) - uniform(cursor) * lots[first].run)
    near = origin if place == home else len(lots) - len(shop.machines) + place
    if uniform(cursor) < tuning.swaps:
        other = gap_at(lots, near, time)
        other = other if lots[lots[other].next].job < 0 or uniform(cursor) < 0.5 else lots[other].next
        if lots[other].rank < UNRANKED:
            return False
        other_first, other_last = _block_from(shop, schedule, other, home, uniform(cursor))
        after = lots[other_first].prev
        apart = place != home or lots[after].key > lots[last].key or lots[origin].key > lots[other_last].key
        if other_last < 0 or not apart:
            return False
        time, other_time = float(lots[other_first].start), float(lots[first].start)
        middle = _lift_block(schedule, first, last, moved, 0)
        count = _lift_block(schedule, other_first, other_last, moved, middle)
        _drop_block(schedule, moved, 0, middle, after, time)
        _drop_block(schedule, moved, middle, count, origin, other_time)
    else:
        count = _lift_block(schedule, first, last, moved, 0)
        span = 2 + below(cursor, 8) if shop.machines[place].book >= 0 else 1
        after = gap_at(lots, near, time)
        span += after == origin
        after = cheap_gap(shop, lots, after, first, last, span if uniform(cursor) < 0.5 else -span, origin)
        if after < 0:
            return False
        following = lots[lots[after].next]
        _drop_block(
            schedule, moved, 0, count, after, min(time, following.key) if following.job >= 0 else time
        )
    if len(shop.links):
        take_along(shop, schedule, moved, count, manner)
    return True


@inner
def shift_order(shop: Shop, schedule: Schedule, order: Record, seconds: float) -> None:
    """Moves all the order's lots by the same time, each to a machine that has room then."""
    lots = schedule.lots
    for index in range(order.first_lot, order.end_lot):
        lot = lots[index]
        if lot.machine >= 0 and lot.rank == UNRANKED:
            arrival, key = arrival_of(shop.jobs, shop.links, lots, shop.jobs[lot.job])
            respot(shop, schedule, index, max(lot.key + seconds, key + 1.0, float(arrival)), 3)


@inner
def move_order(shop: Shop, schedule: Schedule, tuning: Record, index: int, horizon: float) -> None:
    """Shifts the lot's order, or swaps it with the order of the lot that runs at the new time."""
    lots, cursor = schedule.lots, schedule.cursor[0]
    lot, seconds = lots[index], jump(cursor, tuning.reach, horizon)
    other = lots[load_end(lots, gap_at(lots, index, lot.key + seconds))]
    if other.job >= 0 and other.order != lot.order and uniform(cursor) < tuning.swaps:
        seconds = other.key - lot.key
        shift_order(shop, schedule, shop.orders[other.order], -seconds)
    shift_order(shop, schedule, shop.orders[lot.order], seconds)
