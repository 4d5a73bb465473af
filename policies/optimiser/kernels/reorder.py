"""Annealing over the decoder's queue, with machines chosen afresh for every try.

It is slow by the move, but one move re-flows the whole shop, which changes to sequences cannot do.
"""

from policies.optimiser.kernels.bare import bare
from policies.optimiser.kernels.build import lay_out
from policies.optimiser.kernels.chance import below, tolerance, uniform
from policies.optimiser.kernels.compiled import inline, inner, kernel
from policies.optimiser.kernels.edit import copy_records
from policies.optimiser.kernels.layout import (
    FIGURES,
    MAX_LATENESS,
    NEVER,
    NOWHERE,
    OCCUPATION,
    SETUP,
    UNRANKED,
    Array,
    Schedule,
    Shop,
)
from policies.optimiser.kernels.settle import add_outcome, outcome_of


@inner
def _rough_energy(shop: Shop, schedule: Schedule, wishes: Array, weights: Array) -> float:
    lots, figures, energy = schedule.lots, schedule.figures, 0.0
    for figure in range(FIGURES):
        figures[figure] = -NEVER if figure == MAX_LATENESS else 0.0
    for index in range(len(shop.orders)):
        order = shop.orders[index]
        add_outcome(figures, order, outcome_of(shop.jobs, lots, order)[0], 0, 1.0)
    for index in range(len(lots) - len(shop.machines)):
        lot = lots[index]
        if lot.machine >= 0:
            figures[SETUP] += lot.setup
            figures[OCCUPATION] += shop.machines[lot.machine].price * (lot.setup + lot.repeats * lot.run)
        elif wishes[index].machine != NOWHERE:
            energy += 1e9
    for figure in range(FIGURES):
        energy += weights[figure] * figures[figure]
    return energy


@inline
def _shift_order(lots: Array, queue: Array, trial: Array, order: int, target: int) -> None:
    count = 0
    for position in range(len(queue) + 1):
        for own in range(len(queue) if position == target else 0):
            if lots[queue[own]].order == order and lots[queue[own]].rank == UNRANKED:
                trial[count], count = queue[own], count + 1
        if position < len(queue) and (
            lots[queue[position]].order != order or lots[queue[position]].rank < UNRANKED
        ):
            trial[count], count = queue[position], count + 1


@inline
def _shift_lot(shop: Shop, lots: Array, trial: Array, position: int, target: int) -> None:
    """Stops at work that the lot waits for, or that waits for it."""
    index, step = trial[position], 1 if target > position else -1
    job = shop.jobs[lots[index].job]
    first, end = (job.first_after, job.end_after) if step > 0 else (job.first_before, job.end_before)
    while position != target:
        for link in range(first, end):
            if shop.links[link] == lots[trial[position + step]].job:
                return
        trial[position], trial[position + step] = trial[position + step], index
        position += step


@kernel
def reorder(
    shop: Shop,
    schedule: Schedule,
    wishes: Array,
    queues: Array,
    weights: Array,
    moves: int,
    temperature: float,
    thrift: float,
    lot_share: float,
) -> None:
    """`queues` holds the current queue, the best one and room for a third. Ranked lots stay in front."""
    shop, schedule, wishes, weights = bare(shop), bare(schedule), bare(wishes), bare(weights)
    lots, cursor = schedule.lots, schedule.cursor[0]
    queue, best, trial = bare(queues[0]), bare(queues[1]), bare(queues[2])
    front = 0
    while front < len(queue) and lots[queue[front]].rank < UNRANKED:
        front += 1
    least = energy = float(NEVER)
    for move in range(-2, moves if front < len(queue) else 0):
        copy_records(best if move == -2 else queue, trial)
        if move >= 0:
            position, draw = front + below(cursor, len(queue) - front), 2 * uniform(cursor) - 1
            target = min(max(front, position + int(draw * abs(draw) * len(queue))), len(queue))
            if uniform(cursor) < lot_share:
                _shift_lot(shop, lots, trial, position, min(target, len(queue) - 1))
            else:
                while (
                    front < target < len(queue) and lots[queue[target]].order == lots[queue[target - 1]].order
                ):
                    target -= 1
                _shift_order(lots, queue, trial, lots[queue[position]].order, target)
        lay_out(shop, lots, wishes, trial, thrift)
        tried = _rough_energy(shop, schedule, wishes, weights)
        if tried < least:
            least = tried
            copy_records(trial, best)
        if move == -1 or (move >= 0 and tried <= energy + tolerance(cursor, temperature)):
            energy = tried
            copy_records(trial, queue)
