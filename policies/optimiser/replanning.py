"""The search behind `rolling.replan`."""

from time import perf_counter

import numpy as np

from dispatcher.model.calendar import DAY_SECONDS
from dispatcher.model.objective import Objective
from dispatcher.model.plan import Plan
from dispatcher.model.problem import Problem
from policies.optimiser.breeding import Breeder
from policies.optimiser.encoding import Encoding, option_jobs
from policies.optimiser.evolution import evolve
from policies.optimiser.goal import Goal
from policies.optimiser.improvers.annealer import Annealer
from policies.optimiser.individual import Individual
from policies.optimiser.kernels.layout import (
    ANY,
    CHANGES,
    COMPLETION,
    LOT_DELAY,
    OCCUPATION,
    OVERRUN,
    TARDINESS,
    UNRANKED,
    Array,
)
from policies.optimiser.pacing import Pacer
from policies.optimiser.plans import plan_of, wishes_from, wishes_of
from policies.optimiser.rolling import Replanned, RollingSettings
from policies.optimiser.seeds import listed_wishes
from policies.optimiser.warming import warm_up_one
from policies.optimiser.workbench import encode_in_full
from policies.search import Budget

# Frozen lots come after begun and placed ones.
FIRST_FROZEN_RANK = UNRANKED // 2
THRIFT = 1.0


def replanned(problem: Problem, settings: RollingSettings, budget: Budget) -> Replanned:
    if not problem.jobs:
        return Replanned(Plan(problem.start, (), problem.unplanned), 0, False, 0.0, 0.0)
    warm_up_one(Annealer)
    pacer = Pacer(budget)
    encoding, goal = encode_in_full(problem), _rolling_goal(settings)
    _look_beyond_due_dates(encoding, settings)
    wishes, old_lots = wishes_of(encoding, problem.previous)
    for machine, lots in old_lots.items():
        encoding.shop.machines["announced"][machine] = wishes["job"][lots[0]]
    preparing_seconds = perf_counter() - pacer.began

    annealer = Annealer(encoding, goal)
    starts = [(each, THRIFT) for each in _repairs(encoding, wishes)] if old_lots else listed_wishes(encoding)
    repaired = min((annealer.score_of(*start) for start in starts), key=lambda each: each.score)
    _freeze(encoding, repaired.lots, wishes, settings.frozen_seconds)
    annealer = Annealer(encoding, goal)
    is_new = (wishes["machine"] == ANY) & (encoding.blank["rank"] == UNRANKED)
    if old_lots and is_new.any():
        repaired = annealer.fit_in(repaired, wishes["job"][is_new].astype(np.int64))
    annealer.bench.decode(wishes_from(encoding, repaired.lots))
    backlog_minutes = float(annealer.bench.schedule.figures[TARDINESS]) / 60
    change_cost = goal.ranks[1, CHANGES] = settings.change_cost + settings.change_share * backlog_minutes
    repaired = annealer.score_of(wishes_from(encoding, repaired.lots))
    pacer.begin_search(reserve_seconds=preparing_seconds)
    bounds = (0.0, *[-np.inf] * (len(goal.ranks) - 1))
    breeder = Breeder(encoding, [repaired], bounds, budget.seed, is_warm=bool(old_lots))
    best = evolve(annealer, breeder, pacer, budget.cores)

    def without_changes(individual: Individual) -> tuple[int, float]:
        next_jobs = individual.lots["job"][individual.lots["next"][encoding.lot_count :]]
        announced = encoding.shop.machines["announced"]
        changes = int(np.count_nonzero((announced >= 0) & (next_jobs != announced)))
        return changes, individual.score[1] - change_cost * changes

    changes, cost = without_changes(best)
    plan = plan_of(encoding, annealer.finished(best).lots)
    return Replanned(plan, changes, best is not repaired or not old_lots, cost, without_changes(repaired)[1])


def _rolling_goal(settings: RollingSettings) -> Goal:
    goal = Goal.of(Objective.parse(settings.objective))
    by_the_minute = settings.machine_time_weight, settings.completion_weight, settings.margin_weight
    goal.ranks[1, [OCCUPATION, COMPLETION, OVERRUN]] = np.array(by_the_minute) / 60
    goal.ranks[1, [CHANGES, LOT_DELAY]] = settings.change_cost, 1 / 60
    return goal


def _look_beyond_due_dates(encoding: Encoding, settings: RollingSettings) -> None:
    """Ends weighted by work do not depend on the sequence, but rise with every wait and setup before them."""
    shop, jobs = encoding.shop, encoding.shop.jobs
    shop.orders["aim"] -= settings.margin_seconds
    jobs["delay_from"] -= settings.margin_seconds
    jobs["delay_weight"] *= settings.margin_weight
    has_changeovers = (shop.in_bank @ (shop.machines["book"] >= 0))[shop.options["bank"]]
    queued = np.bincount(option_jobs(jobs), has_changeovers, len(jobs)) > 0
    jobs["delay_from"][queued] = 0
    jobs["delay_weight"][queued] = settings.queue_weight * encoding.work_seconds[queued] / DAY_SECONDS


def _repairs(encoding: Encoding, wishes: Array) -> list[Array]:
    """The old sequences with the new jobs behind them, or put in at their last moment. Next tasks stay."""
    lots = wishes[: encoding.lot_count]
    is_new, is_old = lots["machine"] == ANY, lots["machine"] >= 0
    if not is_new.any():
        return [wishes.copy()]
    firsts = np.full(len(encoding.machines), np.inf)
    np.minimum.at(firsts, lots["machine"][is_old], lots["key"][is_old])
    last_moments = (lots["key"] - encoding.work_seconds[lots["job"]])[is_new]
    behind, within = wishes.copy(), wishes.copy()
    behind["key"][: len(lots)][is_new] = last_moments - last_moments.min() + lots["key"][is_old].max() + 1
    within["key"][: len(lots)][is_new] = np.maximum(last_moments, firsts[firsts < np.inf].max() + 1)
    return [behind, within]


def _freeze(encoding: Encoding, lots: Array, wishes: Array, seconds: int) -> None:
    """Ranks the old plan's lots that are about to begin and wait only for others like them."""
    shop, own = encoding.shop, lots[: encoding.lot_count]
    is_near = (
        (own["machine"] >= 0) & (own["machine"] == wishes["machine"][: len(own)]) & (own["begin"] < seconds)
    )
    near = np.flatnonzero(is_near & (own["rank"] == UNRANKED))
    for rank, index in enumerate(near[np.lexsort((own["joins"][near], own["key"][near]))], FIRST_FROZEN_RANK):
        job = shop.jobs[own["job"][index]]
        waits_for = [own["prev"][index]]
        for earlier in shop.jobs[shop.links[job["first_before"] : job["end_before"]]]:
            waits_for += [
                each for each in range(earlier["first_lot"], earlier["end_lot"]) if own["machine"][each] >= 0
            ]
        if (lots["rank"][waits_for] < UNRANKED).all() and not shop.machines["may_bridge"][
            own["machine"][index]
        ]:
            lots["rank"][index] = encoding.blank["rank"][index] = rank
