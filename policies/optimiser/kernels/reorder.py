"""Annealing over a priority list, with machines chosen afresh for every try.

One move here re-flows the whole shop, which no change to fixed sequences can do. The list is decoded
roughly, without shared loads, so its result is only a wish for the real decoder.
"""

from typing import NamedTuple

from policies.optimiser.kernels.bare import bare
from policies.optimiser.kernels.chance import below, tolerance, uniform
from policies.optimiser.kernels.compiled import inline, inner, kernel
from policies.optimiser.kernels.edit import copy_records
from policies.optimiser.kernels.layout import (
    FORBIDDEN,
    LOT_DELAY,
    MAKESPAN,
    MAX_LATENESS,
    NEVER,
    OCCUPATION,
    OVERRUN,
    SETUP,
    TARDINESS,
    Array,
    Record,
    Shop,
    record,
)
from policies.optimiser.kernels.timing import changeover, earliest_begin, run_seconds, slot

# A job's part of the list is that of its stage.
LISTED = record(i8="stage_begin stage_end")
TRIED = record(i8="end machine", f8="cost")
# What a job costs for which the rough decoder finds no machine.
STRANDED = 1e6


class Listing(NamedTuple):
    listed: Array
    is_uniform: Array  # by bank: its machines differ only in when they are free
    heads: Array
    free_at: Array
    holds: Array
    order_ends: Array
    queue: Array
    trial_queue: Array
    best_queue: Array
    times: Array
    trial_times: Array
    best_times: Array
    least_energy: Array


@inline
def _closest_free(shop: Shop, free_at: Array, option: Record, arrival: int) -> int:
    """In a uniform bank, the member that waits least for the job, or else is free first."""
    least = NEVER
    for member in range(option.first_member, option.end_member):
        late = free_at[shop.members[member]] - arrival
        least = min(least, ((late + (1 << 36) if late > 0 else -late) << 22) + member)
    return least & ((1 << 22) - 1)


@inline
def _place(
    shop: Shop, listing: Listing, weights: Array, job: Record, tried: Record, arrival: int, thrift: float
) -> None:
    free_at, least = listing.free_at, float(NEVER)
    tried.end, tried.machine, tried.cost = arrival, -1, STRANDED
    for choice in range(job.first_option, job.end_option):
        option = shop.options[choice]
        first, end_member = option.first_member, option.end_member
        if listing.is_uniform[option.bank]:
            first = _closest_free(shop, free_at, option, arrival)
            end_member = first + 1
        for member in range(first, end_member):
            place = shop.members[member]
            machine = shop.machines[place]
            setup, cleaning = changeover(
                shop.entries, shop.tables, machine.book, listing.holds[place], job.material
            )
            run = run_seconds(option, job.units, machine.factor, shop.paces[place, job.fabric])
            begin = earliest_begin(machine, free_at[place], arrival, setup)
            end = slot(shop.windows, machine, begin, setup, run)[2] + (option.lots - 1) * (run + machine.away)
            score = end + thrift * (setup + option.lots * run) + 1e-4 * (begin - free_at[place])
            if cleaning != FORBIDDEN and end < NEVER and score < least:
                least, tried.end, tried.machine = score, end, place
                tried.cost = weights[SETUP] * setup + weights[OCCUPATION] * (setup + option.lots * run)
    if tried.machine >= 0:
        free_at[tried.machine], listing.holds[tried.machine] = tried.end, job.material


@inner
def _energy(shop: Shop, listing: Listing, weights: Array, begin: int, thrift: float) -> float:
    """Decodes the trial list from the start of a stage."""
    times, ends = listing.trial_times, listing.order_ends
    for place in range(len(listing.heads)):
        listing.free_at[place], listing.holds[place] = listing.heads[place].end, listing.heads[place].material
    for index in range(len(ends)):
        ends[index] = shop.orders[index].ended
    energy = 0.0
    for position in range(len(times)):
        index = listing.trial_queue[position]
        job, tried = shop.jobs[index], times[index]
        if position < begin:
            times[index] = listing.times[index]
        else:
            arrival = job.ready
            for link in range(job.first_before, job.end_before):
                arrival = max(arrival, times[shop.links[link]].end + job.lag)
            _place(shop, listing, weights, job, tried, arrival, thrift)
        order, ends[job.order] = shop.orders[job.order], max(ends[job.order], tried.end)
        energy += tried.cost + weights[LOT_DELAY] * job.last * order.lot_weight * max(
            0, tried.end - order.due
        )
    latest = most_late = -NEVER
    for index in range(len(ends)):
        order = shop.orders[index]
        energy += weights[TARDINESS] * order.weight * max(0, ends[index] - order.due)
        energy += weights[OVERRUN] * order.aim_weight * max(0, ends[index] - order.aim)
        latest, most_late = max(latest, ends[index]), max(most_late, ends[index] - order.due)
    return float(energy + weights[MAKESPAN] * latest + weights[MAX_LATENESS] * most_late)


@inner
def _shift_order(shop: Shop, listing: Listing, order: int, other: int, behind: bool) -> None:
    """In every stage that both have, puts one order's jobs before the other's first, or behind its last."""
    queue, trial, begin = listing.queue, listing.trial_queue, 0
    while begin < len(queue):
        end, target = listing.listed[queue[begin]].stage_end, -1
        for position in range(begin, end):
            if shop.jobs[queue[position]].order == other and (behind or target < 0):
                target = position + behind
        count = begin
        for position in range(begin, end + 1 if target >= 0 else begin):
            for own in range(begin, end if position == target else begin):
                if shop.jobs[queue[own]].order == order:
                    trial[count], count = queue[own], count + 1
            if position < end and shop.jobs[queue[position]].order != order:
                trial[count], count = queue[position], count + 1
        begin = end


@inner
def _shift_job(shop: Shop, trial: Array, position: int, target: int) -> int:
    """Stops at work that the job waits for, or that waits for it. Returns where it stopped."""
    index, step = trial[position], 1 if target > position else -1
    job = shop.jobs[index]
    first, end = (job.first_after, job.end_after) if step > 0 else (job.first_before, job.end_before)
    while position != target:
        for link in range(first, end):
            if shop.links[link] == trial[position + step]:
                return position
        trial[position], trial[position + step] = trial[position + step], index
        position += step
    return position


@kernel
def reorder(
    shop: Shop,
    listing: Listing,
    cursors: Array,
    weights: Array,
    moves: int,
    temperature: float,
    order_share: float,
    thrift: float,
) -> None:
    shop, listing, weights, cursor = bare(shop), bare(listing), bare(weights), cursors[0]
    queue, trial, energy = listing.queue, listing.trial_queue, float(NEVER)
    for move in range(moves + 1):
        copy_records(queue, trial)
        position, draw, begin = below(cursor, len(queue)), 2 * uniform(cursor) - 1, 0
        stage = listing.listed[queue[position]]
        size = stage.stage_end - stage.stage_begin
        target = position + int(draw * abs(draw) * 0.5 * size + (1.5 if draw > 0 else -1.5))
        target = min(max(stage.stage_begin, target), stage.stage_end - 1)
        order, other = shop.jobs[queue[position]].order, shop.jobs[queue[target]].order
        if move and order != other and uniform(cursor) < order_share:
            _shift_order(shop, listing, order, other, draw > 0)
        elif move:
            begin, reached = stage.stage_begin, _shift_job(shop, trial, position, target)
            if reached != position and uniform(cursor) < 0.4:  # the job that it passed last goes back: a swap
                _shift_job(shop, trial, reached - 1 if reached > position else reached + 1, position)
        tried = _energy(shop, listing, weights, begin, thrift)
        if tried <= energy + tolerance(cursor, temperature):
            energy = tried
            copy_records(trial, queue)
            copy_records(listing.trial_times, listing.times)
        if tried < listing.least_energy[0]:
            listing.least_energy[0] = tried
            copy_records(trial, listing.best_queue)
            copy_records(listing.trial_times, listing.best_times)
