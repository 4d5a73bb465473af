"""Deliberate delays, which close a hot machine's gaps and bring an order's last lots together."""

from policies.optimiser.kernels.compiled import inline, inner
from policies.optimiser.kernels.edit import copy_records, leader_of
from policies.optimiser.kernels.layout import (
    COMPLETION,
    HOT_IDLE,
    MAKESPAN,
    MAX_LATENESS,
    NEVER,
    OVERRUN,
    SPREAD,
    TARDINESS,
    Array,
    Schedule,
    Search,
    Shop,
)
from policies.optimiser.kernels.settle import add_outcome, lower_maxima, outcome_of, time_load
from policies.optimiser.kernels.timing import time_lot

# A push can open gaps on the hot machines further down the line, which the next round closes.
PUSH_ROUNDS = 4


@inline
def _sort_by_key(lots: Array, in_order: Array) -> None:
    """An insertion sort: one move hardly changes the order."""
    for position in range(1, len(in_order)):
        index = in_order[position]
        while position and lots[in_order[position - 1]].key > lots[index].key:
            in_order[position] = in_order[position - 1]
            position -= 1
        in_order[position] = index


@inline
def _push_unbroken(shop: Shop, lots: Array, in_order: Array) -> bool:
    """Starts each unbroken machine late enough to need no stop, whatever that delays. False if none moved."""
    pushed = False
    for head in range(len(lots) - len(shop.machines), len(lots)):
        first, idle = lots[lots[head].next], 0
        index = first.next
        while lots[head].unbroken and index != head:
            idle, index = idle + lots[index].idle, lots[index].next
        if idle:
            first.hold, pushed = first.begin + idle, True
    for position in range(len(in_order) if pushed else 0):
        if lots[in_order[position]].machine >= 0 and not lots[in_order[position]].joins:
            time_load(shop, lots, in_order[position])
    return pushed


@inner
def _latest_end(shop: Shop, lots: Array, leader: int) -> int:
    """The last moment at which a load can end without moving other work."""
    limit, index = NEVER, leader
    while index == leader or lots[index].joins:
        job, index = shop.jobs[lots[index].job], lots[index].next
        for link in range(job.first_after, job.end_after):
            follower = shop.jobs[shop.links[link]]
            for later in range(follower.first_lot, follower.end_lot):
                load = lots[leader_of(lots, later)]
                if load.machine >= 0:
                    lead = load.setup * shop.machines[load.machine].sets_up_early
                    limit = min(limit, load.begin + lead - follower.lag)
    if lots[index].job >= 0:
        limit = min(limit, lots[index].begin - shop.machines[lots[leader].machine].away)
    return limit


@inner
def _slide(shop: Shop, search: Search, early: Array, aligns: bool, keeps_hot: bool) -> None:
    """Moves each load, last first, as late as other work and its orders' ends in `late_outcomes` allow.

    With `aligns`, an order's end is first brought forward to what all its last lots can reach.
    """
    lots, outcomes = search.late_lots, search.late_outcomes
    for position in range(len(search.in_order) - 1, -1, -1):
        leader = index = search.in_order[position]
        first = lots[leader]
        if first.machine < 0 or first.joins:
            continue
        limit = _latest_end(shop, lots, leader)
        while index == leader or lots[index].joins:
            order, outcome = shop.orders[lots[index].order], outcomes[lots[index].order]
            for other in range(order.first_lot, order.end_lot if aligns and outcome.stamp else 0):
                if lots[other].machine >= 0 and shop.jobs[lots[other].job].last:
                    reachable = _latest_end(shop, lots, leader_of(lots, other))
                    outcome.end = max(outcome.spread, min(outcome.end, reachable))
            outcome.stamp = not aligns
            limit, index = min(limit, outcome.end), lots[index].next
        machine, earliest = shop.machines[first.machine], max(first.hold, early[leader].begin)
        if keeps_hot and machine.hot and lots[index].job < 0:
            continue
        for _ in range(4):
            if first.end == limit or (first.end > limit and first.begin == earliest):
                break
            time_lot(shop.windows, machine, first, max(earliest, first.begin + limit - first.end))
        if first.end > limit:
            time_lot(shop.windows, machine, first, earliest)
        while index != first.next:
            index = lots[index].prev
            lots[index].begin, lots[index].start, lots[index].end = first.begin, first.start, first.end


@inner
def delay(shop: Shop, schedule: Schedule, search: Search, uses_slack: bool) -> None:
    """Fills the search's late lots and figures. The holds that it sets give the same times when decoded.

    With `uses_slack`, an order may end later than it could, as far as no other metric minds.
    """
    lots, outcomes, figures = search.late_lots, search.late_outcomes, search.late_figures
    copy_records(schedule.lots, lots)
    copy_records(schedule.outcomes, outcomes)
    for figure in range(len(figures)):
        figures[figure] = schedule.figures[figure]
    _sort_by_key(lots, search.in_order)
    minds, rounds = search.weights, 0
    while minds[HOT_IDLE] > 0 and rounds < PUSH_ROUNDS and _push_unbroken(shop, lots, search.in_order):
        rounds += 1
    if rounds:
        figures[TARDINESS] = figures[OVERRUN] = figures[COMPLETION] = 0.0
        for index in range(len(outcomes)):
            outcomes[index].end = outcome_of(shop.jobs, lots, shop.orders[index])[0]
            add_outcome(figures, shop.orders[index], outcomes[index].end, 0, 1.0)
        for index in range(len(lots)):
            lots[index].hold = lots[index].begin
    lower_maxima(shop.orders, outcomes, figures)
    for index in range(len(outcomes)):
        outcome, due = outcomes[index], shop.orders[index].due
        limit = due if minds[TARDINESS] > 0 else int(figures[MAKESPAN])
        limit = min(limit, int(figures[MAKESPAN])) if minds[MAKESPAN] > 0 else limit
        limit = min(limit, due + int(figures[MAX_LATENESS])) if minds[MAX_LATENESS] > 0 else limit
        # While loads slide, `spread` keeps the order's earliest end.
        outcome.spread, outcome.end = outcome.end, max(outcome.end, limit if uses_slack else -NEVER)
    for aligns in range(2 if minds[SPREAD] > 0 and uses_slack else 1):
        _slide(shop, search, schedule.lots, aligns == 1, minds[HOT_IDLE] > 0)
    figures[HOT_IDLE] = figures[SPREAD] = 0.0
    for index in range(len(outcomes)):
        figures[SPREAD] += outcome_of(shop.jobs, lots, shop.orders[index])[1]
    for index in range(len(search.in_order)):
        lot = lots[index]
        if lot.machine < 0:
            continue
        machine, previous = shop.machines[lot.machine], lots[lot.prev]
        if machine.hot and not lot.joins:
            time_lot(shop.windows, machine, lot, lot.begin)
            last_end = previous.end if previous.job >= 0 else machine.last_end
            figures[HOT_IDLE] += lot.idle + max(0, lot.start - last_end - lot.setup)
        gains = (machine.hot and minds[HOT_IDLE] > 0) or (shop.jobs[lot.job].last and minds[SPREAD] > 0)
        lot.hold = lot.begin if gains else 0
