"""Simulated annealing on the whole model."""

from policies.optimiser.kernels.bare import bare
from policies.optimiser.kernels.block_moves import jump, move_block, move_order
from policies.optimiser.kernels.chance import below, tolerance, uniform
from policies.optimiser.kernels.compiled import inline, inner, kernel
from policies.optimiser.kernels.delays import delay
from policies.optimiser.kernels.edit import begin_edit, copy_records, touch, undo
from policies.optimiser.kernels.layout import (
    FIGURES,
    HOT_IDLE,
    MAKESPAN,
    MAX_LATENESS,
    NEVER,
    OCCUPATION,
    SPREAD,
    UNPLACED,
    UNRANKED,
    Array,
    Schedule,
    Search,
    Shop,
)
from policies.optimiser.kernels.lot_moves import placed_lot, reload, resize
from policies.optimiser.kernels.settle import lower_maxima, reprice, retime

# Sums of weighted figures drift by less than this share as they are updated.
DRIFT = 1e-11


@inline
def _energy(weights: Array, figures: Array) -> float:
    energy = 0.0
    for figure in range(FIGURES):
        energy += weights[figure] * figures[figure]
    return energy


@inner
def _is_better(ranks: Array, figures: Array, best: Array) -> bool:
    for rank in range(len(ranks)):
        own = other = 0.0
        for figure in range(FIGURES):
            own, other = (
                own + ranks[rank, figure] * figures[figure],
                other + ranks[rank, figure] * best[figure],
            )
        if abs(own - other) > 1e-7 + DRIFT * abs(other):
            return own < other
    return False


@inline
def _propose(shop: Shop, schedule: Schedule, search: Search) -> bool:
    """Makes one random edit, of a kind that suits the lot that it picks."""
    lots, cursor, tuning = schedule.lots, schedule.cursor[0], search.tuning[0]
    job, horizon = shop.jobs[search.pool[below(cursor, len(search.pool))]], schedule.figures[MAKESPAN]
    index, kind = placed_lot(lots, cursor, job), uniform(cursor)
    if index < 0:
        return reload(
            shop, schedule, search.moved, job.first_lot, job.ready + horizon * max(0.0, 1.6 * kind - 0.3)
        )
    lot, order = lots[index], shop.orders[job.order]
    machine = shop.machines[lot.machine]
    if lot.rank < UNRANKED and not machine.may_bridge:
        return False
    if tuning.delays and machine.hot and kind > 0.97:
        head = touch(schedule, len(lots) - len(shop.machines) + lot.machine)
        head.unbroken = not head.unbroken
        return True
    if kind < 0.4 and job.end_lot - job.first_lot > 1:
        return resize(shop, schedule, search.moved, index)
    if kind < (0.35 if machine.shares else 0.05 * tuning.shared_loads) and job.shareable:
        return reload(shop, schedule, search.moved, index, lot.key + jump(cursor, tuning.reach, horizon))
    size = order.end_lot - order.first_lot
    if size > 1 and uniform(cursor) * max(1.0, size / 4) < tuning.order_moves:
        move_order(shop, schedule, tuning, index, horizon)
        return True
    return move_block(shop, schedule, tuning, search.moved, index, horizon)


@inline
def _remember(schedule: Schedule, search: Search, figures: Array) -> None:
    copy_records(schedule.lots, search.best_lots)
    for figure in range(FIGURES):
        search.best_figures[figure] = figures[figure]


@kernel
def anneal(
    shop: Shop, schedule: Schedule, search: Search, moves: int, temperature: float, uses_slack: bool
) -> None:
    """Tries `moves` moves, and keeps the best schedule met. With none, it only works out the delays."""
    shop, schedule, search = bare(shop), bare(schedule), bare(search)
    cursor, weights, own = schedule.cursor[0], search.weights, schedule.figures
    delays = search.tuning[0].delays
    figures = search.late_figures if delays else own
    has_maxima = False
    for rank in range(len(search.ranks)):
        has_maxima |= search.ranks[rank, MAKESPAN] > 0 or search.ranks[rank, MAX_LATENESS] > 0
    lower_maxima(shop.orders, schedule.outcomes, own)
    if delays or moves == 0:
        delay(shop, schedule, search, uses_slack)
    energy = _energy(weights, figures)
    if _is_better(search.ranks, figures, search.best_figures):
        _remember(schedule, search, figures)
    # Copying a large schedule at every gain would take longer than the search.
    copy_every, copied_at = len(schedule.lots) // 64, -NEVER
    for move in range(moves):
        begin_edit(schedule)
        unplaced, allowed = own[UNPLACED], tolerance(cursor, temperature)
        feasible = _propose(shop, schedule, search) and reprice(shop, schedule)
        allowed = float(NEVER) if own[UNPLACED] < unplaced else allowed
        # Timing is the dear part, and a move that adds machine time seldom survives it.
        wasted = (own[OCCUPATION] - schedule.old_figures[OCCUPATION]) * search.tuning[0].wariness
        feasible = feasible and wasted <= allowed + tolerance(cursor, temperature + 0.1)
        if feasible:
            most_lateness = latest_end = float(NEVER)
            if weights[MAX_LATENESS] > 0 and not delays:
                most_lateness = own[MAX_LATENESS] + search.tuning[0].reach + allowed / weights[MAX_LATENESS]
            if weights[MAKESPAN] > 0 and not delays:
                latest_end = min(
                    latest_end, own[MAKESPAN] + search.tuning[0].reach + allowed / weights[MAKESPAN]
                )
            feasible = retime(shop, schedule, most_lateness, latest_end)
        if feasible and has_maxima:
            lower_maxima(shop.orders, schedule.outcomes, own)
        if feasible and delays:
            undelayed = (
                _energy(weights, own) - weights[HOT_IDLE] * own[HOT_IDLE] - weights[SPREAD] * own[SPREAD]
            )
            feasible = undelayed <= energy + allowed
            if feasible:
                delay(shop, schedule, search, uses_slack)
        if not feasible or _energy(weights, figures) > energy + allowed:
            undo(schedule)
            continue
        energy = _energy(weights, figures)
        if (delays or move - copied_at >= copy_every) and _is_better(
            search.ranks, figures, search.best_figures
        ):
            _remember(schedule, search, figures)
            copied_at = move
    if not delays and _is_better(search.ranks, own, search.best_figures):
        _remember(schedule, search, own)
