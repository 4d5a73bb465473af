"""Incremental evaluation: after an edit, only the lots whose times can have changed are timed again."""

from policies.optimiser.kernels.compiled import inline, inner
from policies.optimiser.kernels.edit import leader_of, load_end, touch
from policies.optimiser.kernels.layout import (
    CHANGES,
    COMPLETION,
    HOT_IDLE,
    KEY_STEP,
    LOT_DELAY,
    MAKESPAN,
    MAX_LATENESS,
    NEVER,
    OVERRUN,
    SPREAD,
    TARDINESS,
    Array,
    Record,
    Schedule,
    Shop,
)
from policies.optimiser.kernels.pricing import add_costs, only_bridges_go_first, price_load
from policies.optimiser.kernels.timing import earliest_begin, time_lot


@inline
def _enqueue(schedule: Schedule, index: int) -> None:
    index = leader_of(schedule.lots, index)
    lot, cursor, heap = schedule.lots[index], schedule.cursor[0], schedule.heap
    if lot.queued or lot.job < 0 or lot.machine < 0:
        return
    lot.queued = True
    hole = cursor.queued
    cursor.queued += 1
    while hole and heap[(hole - 1) >> 1].key > lot.key:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole].key, heap[hole].lot = lot.key, index


@inline
def _dequeue(cursor: Record, heap: Array) -> int:
    first = heap[0].lot
    cursor.queued -= 1
    size, hole = cursor.queued, 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += heap[child + 1].key < heap[child].key
        if heap[child].key >= heap[size].key:
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole] = heap[size]
    return int(first)


@inline
def _pass_on(shop: Shop, schedule: Schedule, lot: Record) -> None:
    """A lot has changed: its order and the jobs that follow it have to be looked at."""
    job, cursor, outcome = shop.jobs[lot.job], schedule.cursor[0], schedule.outcomes[lot.order]
    for link in range(job.first_after, job.end_after):
        follower = shop.jobs[shop.links[link]]
        for index in range(follower.first_lot, follower.end_lot):
            _enqueue(schedule, index)
    if outcome.stamp != cursor.stamp:
        schedule.old_outcomes[cursor.orders_logged] = outcome
        schedule.order_log[cursor.orders_logged] = lot.order
        cursor.orders_logged += 1
        outcome.stamp = cursor.stamp


@inline
def arrival_of(jobs: Array, links: Array, lots: Array, job: Record) -> tuple[int, float]:
    """When the job's material is there, and the highest key among the lots that it waits for."""
    arrival, key = job.ready, -float(NEVER)
    for link in range(job.first_before, job.end_before):
        earlier = jobs[links[link]]
        for index in range(earlier.first_lot, earlier.end_lot):
            if lots[index].machine >= 0:
                arrival, key = max(arrival, lots[index].end + job.lag), max(key, lots[index].key)
    return arrival, key


@inline
def time_load(shop: Shop, lots: Array, leader: int) -> None:
    """Times a priced load as early as the lots before it and its hold allow."""
    first = lots[leader]
    machine, previous = shop.machines[first.machine], lots[first.prev]
    arrival, key, index = -NEVER, previous.key, leader
    while index == leader or lots[index].joins:
        own_arrival, own_key = arrival_of(shop.jobs, shop.links, lots, shop.jobs[lots[index].job])
        arrival, key, index = max(arrival, own_arrival), max(key, own_key), lots[index].next
    begin = earliest_begin(machine, previous.end, arrival, first.setup)
    first.waited = max(0, first.hold - begin)
    time_lot(shop.windows, machine, first, begin + first.waited)
    last_end = previous.end if previous.job >= 0 else machine.last_end
    first.idle = (first.idle + max(0, first.start - last_end - first.setup)) * machine.hot
    first.key = max(float(first.start), key + KEY_STEP)
    index = first.next
    while lots[index].joins:
        lot = lots[index]
        lot.begin, lot.start, lot.end, lot.key = first.begin, first.start, first.end, first.key
        lot.idle, lot.ahead, lot.waited = 0, 0, first.waited
        index = lot.next


@inline
def _keeps_key_order(shop: Shop, lots: Array, lot: Record) -> bool:
    """Keys that rise along every machine and every route prove that no lot waits for itself."""
    job = shop.jobs[lot.job]
    previous_key = lots[lot.prev].key
    if lot.key != previous_key if lot.joins else lot.key <= previous_key:
        return False
    for link in range(job.first_after, job.end_after):
        follower = shop.jobs[shop.links[link]]
        for index in range(follower.first_lot, follower.end_lot):
            if lots[index].machine >= 0 and lots[index].key <= lot.key:
                return False
    return bool(arrival_of(shop.jobs, shop.links, lots, job)[1] < lot.key)


@inner
def reprice(shop: Shop, schedule: Schedule) -> bool:
    """The first half of an evaluation: checks the edited lots and updates the figures that need no times."""
    lots, cursor, figures = schedule.lots, schedule.cursor[0], schedule.figures
    for entry in range(cursor.logged):
        lot = lots[schedule.log[entry]]
        if lot.job >= 0 and lot.machine >= 0 and shop.machines[lot.machine].shares:
            touch(schedule, leader_of(lots, schedule.log[entry]))
            touch(schedule, lots[load_end(lots, schedule.log[entry])].next)
    checked = -1
    for entry in range(cursor.logged):
        cursor.fault = index = schedule.log[entry]
        lot = lots[index]
        if lot.job < 0 or lot.machine < 0:
            continue
        if not _keeps_key_order(shop, lots, lot) or not (lot.joins or price_load(shop, schedule, index)):
            return False
        if shop.machines[lot.machine].may_bridge and lot.machine != checked:
            checked = lot.machine
            if not only_bridges_go_first(shop, lots, checked):
                return False
    for entry in range(cursor.logged):
        lot, old = lots[schedule.log[entry]], schedule.old_lots[entry]
        add_costs(shop.machines, figures, old, -1.0)
        add_costs(shop.machines, figures, lot, 1.0)
        if lot.job < 0 and shop.machines[lot.machine].announced >= 0:
            announced = shop.machines[lot.machine].announced
            figures[CHANGES] += int(lots[lot.next].job != announced) - int(lots[old.next].job != announced)
    return True


@inner
def retime(shop: Shop, schedule: Schedule, most_lateness: float, latest_end: float) -> bool:
    """The second half. It gives up as soon as a lot ends after one of the two limits."""
    lots, cursor, figures = schedule.lots, schedule.cursor[0], schedule.figures
    for entry in range(cursor.logged):
        lot, old = lots[schedule.log[entry]], schedule.old_lots[entry]
        if lot.job >= 0:
            _enqueue(schedule, schedule.log[entry])
            if lot.machine < 0:
                figures[HOT_IDLE] -= lot.idle
                lot.idle = 0
            if lot.machine != old.machine or lot.key != old.key or lot.end != old.end or lot.joins:
                _pass_on(shop, schedule, lot)
    while cursor.queued:
        leader = _dequeue(cursor, schedule.heap)
        first = touch(schedule, leader)
        first.queued = False
        old_end, old_key, old_ahead, following = first.end, first.key, first.ahead, first.next
        figures[HOT_IDLE] -= first.idle
        while lots[following].joins:
            figures[HOT_IDLE] -= touch(schedule, following).idle
            following = lots[following].next
        time_load(shop, lots, leader)
        figures[HOT_IDLE] += first.idle
        if first.end >= latest_end or first.end - shop.orders[first.order].due > most_lateness:
            cursor.fault = leader
            return False
        if first.end != old_end or first.key != old_key or first.ahead != old_ahead:
            _enqueue(schedule, following)
            while leader != following:
                _pass_on(shop, schedule, lots[leader])
                leader = lots[leader].next
    _update_orders(shop, schedule)
    return True


@inline
def outcome_of(jobs: Array, lots: Array, order: Record) -> tuple[int, int, float]:
    """The order's end, or -NEVER if it has no task, its spread and its LOT_DELAY."""
    end, last_lots, their_ends, delays = order.ended, 0, 0, 0.0
    for index in range(order.first_lot, order.end_lot):
        lot = lots[index]
        if lot.machine >= 0:
            end = max(end, lot.end)
            if jobs[lot.job].last:
                last_lots += lot.repeats
                their_ends += lot.repeats * lot.end - lot.ahead
            delays += jobs[lot.job].delay_weight * max(0, lot.end - jobs[lot.job].delay_from)
    return end, last_lots * end - their_ends, delays


@inline
def add_outcome(figures: Array, order: Record, end: int, spread: int, sign: float) -> None:
    if end > -NEVER:
        figures[TARDINESS] += sign * order.weight * max(0, end - order.due)
        figures[OVERRUN] += sign * order.aim_weight * max(0, end - order.aim)
        figures[COMPLETION] += sign * end
        figures[SPREAD] += sign * spread
        if sign > 0:
            figures[MAX_LATENESS] = max(figures[MAX_LATENESS], end - order.due)
            figures[MAKESPAN] = max(figures[MAKESPAN], end)


@inline
def _update_orders(shop: Shop, schedule: Schedule) -> None:
    figures, outcomes = schedule.figures, schedule.outcomes
    for entry in range(schedule.cursor[0].orders_logged):
        order, outcome = shop.orders[schedule.order_log[entry]], outcomes[schedule.order_log[entry]]
        add_outcome(figures, order, outcome.end, outcome.spread, -1.0)
        figures[LOT_DELAY] -= outcome.lot_delay
        outcome.end, outcome.spread, outcome.lot_delay = outcome_of(shop.jobs, schedule.lots, order)
        figures[LOT_DELAY] += outcome.lot_delay
        add_outcome(figures, order, outcome.end, outcome.spread, 1.0)


@inner
def lower_maxima(orders: Array, outcomes: Array, figures: Array) -> None:
    """Updates only ever raise makespan and maximum lateness; this finds their true values."""
    latest, most_late = 0, -NEVER
    for index in range(len(orders)):
        if outcomes[index].end > -NEVER:
            latest = max(latest, outcomes[index].end)
            most_late = max(most_late, outcomes[index].end - orders[index].due)
    figures[MAKESPAN], figures[MAX_LATENESS] = latest, most_late if most_late > -NEVER else 0
