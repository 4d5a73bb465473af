"""Edits to the machines' sequences, logged so that they can be undone."""

from policies.optimiser.kernels.compiled import inline, inner
from policies.optimiser.kernels.layout import FIGURES, KEY_STEP, NOWHERE, Array, Record, Schedule


@inline
def begin_edit(schedule: Schedule) -> None:
    cursor = schedule.cursor[0]
    cursor.stamp += 1
    cursor.logged = cursor.orders_logged = 0
    for figure in range(FIGURES):
        schedule.old_figures[figure] = schedule.figures[figure]


@inline
def touch(schedule: Schedule, index: int) -> Record:
    """The lot, saved so that it may be changed."""
    cursor, lot = schedule.cursor[0], schedule.lots[index]
    if lot.stamp != cursor.stamp:
        schedule.old_lots[cursor.logged] = lot
        schedule.log[cursor.logged] = index
        cursor.logged += 1
        lot.stamp = cursor.stamp
    return lot


@inline
def undo(schedule: Schedule) -> None:
    cursor = schedule.cursor[0]
    for entry in range(cursor.queued):
        schedule.lots[schedule.heap[entry].lot].queued = False
    for entry in range(cursor.logged):
        schedule.lots[schedule.log[entry]] = schedule.old_lots[entry]
        schedule.lots[schedule.log[entry]].queued = False
    for entry in range(cursor.orders_logged):
        schedule.outcomes[schedule.order_log[entry]] = schedule.old_outcomes[entry]
    for figure in range(FIGURES):
        schedule.figures[figure] = schedule.old_figures[figure]
    cursor.queued = 0


@inner
def lift(schedule: Schedule, index: int) -> None:
    """Takes a lot off its machine. The next lot of its load, if any, leads in its place."""
    lot = touch(schedule, index)
    if lot.machine >= 0:
        touch(schedule, lot.prev).next = lot.next
        following = touch(schedule, lot.next)
        following.prev = lot.prev
        following.joins = following.joins and lot.joins
        lot.machine, lot.joins = NOWHERE, False


@inner
def drop(schedule: Schedule, index: int, after: int, time: float, joins: bool) -> None:
    """Puts a lifted lot behind another, with the key nearest to `time` that its neighbours allow."""
    lot, previous = touch(schedule, index), touch(schedule, after)
    following = touch(schedule, previous.next)
    lot.prev, lot.next, lot.machine, lot.joins = after, previous.next, previous.machine, joins
    previous.next = following.prev = index
    ceiling = following.key if following.job >= 0 else max(time, previous.key) + 1e6
    margin = min((ceiling - previous.key) / 16, 64 * KEY_STEP)
    lot.key = previous.key if joins else min(max(time, previous.key + margin), ceiling - 8 * margin)


@inline
def leader_of(lots: Array, index: int) -> int:
    while lots[index].joins:
        index = lots[index].prev
    return index


@inline
def load_end(lots: Array, index: int) -> int:
    """The last lot of the load that this one is in."""
    while lots[lots[index].next].joins:
        index = lots[index].next
    return index


@inline
def locate(lots: Array, near: int, time: float) -> int:
    """The last lot before `time` on the machine of `near`, or that machine's head."""
    while lots[near].job >= 0 and lots[near].key >= time:
        near = lots[near].prev
    while lots[lots[near].next].job >= 0 and lots[lots[near].next].key < time:
        near = lots[near].next
    return near


@inline
def copy_records(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]
