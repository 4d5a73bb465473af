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
# `key` is when the job is meant to start, and `turn` what the list is sorted by.
TRIED = record(i8="end machine", f8="key turn cost")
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


@inline
def _arrival(shop: Shop, times: Array, job: Record) -> int:
    arrival = job.ready
    for link in range(job.first_before, job.end_before):
        arrival = max(arrival, times[shop.links[link]].end + job.lag)
    return int(arrival)


@inline
def _sort_stage(shop: Shop, listing: Listing, begin: int, end: int) -> None:
    """By key, but no job stands ahead of its arrival, so that none keeps a machine waiting for it."""
    times, queue = listing.trial_times, listing.trial_queue
    for position in range(begin, end):
        index = queue[position]
        key = times[index].key
        is_staged = end - begin < len(queue)
        turn = max(key, _arrival(shop, times, shop.jobs[index])) + 1e-3 * key if is_staged else key
        times[index].turn = turn
        while position > begin and times[queue[position - 1]].turn > turn:
            queue[position] = queue[position - 1]
            position -= 1
        queue[position] = index


@inner
def _energy(shop: Shop, listing: Listing, weights: Array, begin: int, thrift: float) -> float:
    """Decodes the trial from position `begin`, where a stage starts."""
    times, ends = listing.trial_times, listing.order_ends
    for place in range(len(listing.heads)):
        listing.free_at[place], listing.holds[place] = listing.heads[place].end, listing.heads[place].material
    for index in range(len(ends)):
        ends[index] = shop.orders[index].ended
    energy = 0.0
    for position in range(len(times)):
        stage = listing.listed[listing.trial_queue[position]]
        if position == stage.stage_begin and position >= begin:
            _sort_stage(shop, listing, position, stage.stage_end)
        job, tried = shop.jobs[listing.trial_queue[position]], times[listing.trial_queue[position]]
        if position >= begin:
            _place(shop, listing, weights, job, tried, _arrival(shop, times, job), thrift)
        ends[job.order] = max(ends[job.order], tried.end)
        energy += tried.cost + weights[LOT_DELAY] * job.delay_weight * max(0, tried.end - job.delay_from)
    latest = most_late = -NEVER
    for index in range(len(ends)):
        order = shop.orders[index]
        energy += weights[TARDINESS] * order.weight * max(0, ends[index] - order.due)
        energy += weights[OVERRUN] * order.aim_weight * max(0, ends[index] - order.aim)
        latest, most_late = max(latest, ends[index]), max(most_late, ends[index] - order.due)
    return float(energy + weights[MAKESPAN] * latest + weights[MAX_LATENESS] * most_late)


@inline
def _shift_order(shop: Shop, listing: Listing, order: int, only_stage: int, seconds: float) -> None:
    times = listing.trial_times
    for index in range(len(times)):
        if shop.jobs[index].order == order and (
            only_stage < 0 or listing.listed[index].stage_begin == only_stage
        ):
            times[index].key += seconds


@inline
def _set_key(shop: Shop, times: Array, index: int, key: float, is_staged: bool) -> None:
    """Without stages, keys alone keep a job between the work before it and after it."""
    job = shop.jobs[index]
    for link in range(job.first_before, job.end_before):
        key = key if is_staged else max(key, times[shop.links[link]].key + 1e-3)
    for link in range(job.first_after, job.end_after):
        key = key if is_staged or key < times[shop.links[link]].key else times[index].key
    times[index].key = key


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
    queue, times, energy = listing.queue, listing.trial_times, float(NEVER)
    for move in range(moves + 1):
        copy_records(queue, listing.trial_queue)
        copy_records(listing.times, times)
        position, draw = below(cursor, len(queue)), 2 * uniform(cursor) - 1
        index, stage = queue[position], listing.listed[queue[position]]
        begin, size = stage.stage_begin if move else 0, stage.stage_end - stage.stage_begin
        target = position + int(draw * abs(draw) * 0.5 * size + (1.5 if draw > 0 else -1.5))
        other = queue[min(max(stage.stage_begin, target), stage.stage_end - 1)]
        key, other_key, swaps = times[index].key, times[other].key, uniform(cursor) < 0.3
        if move and uniform(cursor) < order_share:
            only_stage, begin = (begin, begin) if uniform(cursor) < 0.4 else (-1, 0)
            _shift_order(shop, listing, shop.jobs[index].order, only_stage, other_key - key + draw)
            _shift_order(shop, listing, shop.jobs[other].order, only_stage, (key - other_key) * swaps)
        elif move:
            _set_key(shop, times, index, other_key + draw, size < len(queue))
            _set_key(shop, times, other, key if swaps else other_key, size < len(queue))
        tried = _energy(shop, listing, weights, begin, thrift)
        if tried <= energy + tolerance(cursor, temperature):
            energy = tried
            copy_records(listing.trial_queue, queue)
            copy_records(times, listing.times)
        if tried < listing.least_energy[0]:
            listing.least_energy[0] = tried
            copy_records(listing.trial_queue, listing.best_queue)
            copy_records(times, listing.best_times)
