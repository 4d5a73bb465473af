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
from policies.optimiser.improvers.base import THRIFT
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
)
from policies.optimiser.old_plan import freeze, repairs
from policies.optimiser.pacing import Pacer
from policies.optimiser.plans import plan_of, wishes_from, wishes_of
from policies.optimiser.rolling import Replanned, RollingSettings
from policies.optimiser.seeds import listed_wishes
from policies.optimiser.warming import warm_up_one
from policies.optimiser.workbench import encode_in_full
from policies.search import Budget

# The backlog is the repaired plan's tardiness beyond this much for each open order.
USUAL_TARDINESS_SECONDS = 3_600
MOST_QUEUE_FACTOR = 4.0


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
    starts = [(each, THRIFT) for each in repairs(encoding, wishes)] if old_lots else listed_wishes(encoding)
    repaired = min((annealer.score_of(*start) for start in starts), key=lambda each: each.score)
    freeze(encoding, repaired.lots, wishes, settings.frozen_seconds)
    annealer = Annealer(encoding, goal)  # anew, with the frozen lots ranked
    is_new = (wishes["machine"] == ANY) & (encoding.blank["rank"] == UNRANKED)
    if old_lots and is_new.any():
        repaired = annealer.fit_in(repaired, wishes["job"][is_new].astype(np.int64))
    annealer.bench.decode(wishes_from(encoding, repaired.lots))
    usual_seconds = USUAL_TARDINESS_SECONDS * len(problem.targets)
    backlog_seconds = max(0.0, float(annealer.bench.schedule.figures[TARDINESS]) - usual_seconds)
    change_cost = goal.ranks[1, CHANGES] = settings.change_cost + settings.change_share * backlog_seconds / 60
    _price_queues(
        encoding, settings.queue_weight * min(MOST_QUEUE_FACTOR, 1 + backlog_seconds / usual_seconds)
    )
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
    shop, jobs = encoding.shop, encoding.shop.jobs
    margins = np.full(len(shop.orders), settings.margin_seconds)
    ways = np.maximum(0, shop.orders["due"][jobs["order"]] - jobs["due"]) + encoding.work_seconds
    np.maximum.at(margins, jobs["order"], (settings.margin_share * ways).astype(np.int64))
    shop.orders["aim"] -= margins
    jobs["delay_from"] -= margins[jobs["order"]]
    jobs["delay_weight"] *= settings.margin_weight
    _price_queues(encoding, settings.queue_weight)


def _price_queues(encoding: Encoding, weight: float) -> None:
    """Ends weighted by work do not depend on the sequence, but rise with every wait and setup before them."""
    shop, jobs = encoding.shop, encoding.shop.jobs
    has_changeovers = (shop.in_bank @ (shop.machines["book"] >= 0))[shop.options["bank"]]
    queued = np.bincount(option_jobs(jobs), has_changeovers, len(jobs)) > 0
    jobs["delay_from"][queued] = 0
    jobs["delay_weight"][queued] = weight * encoding.work_seconds[queued] / DAY_SECONDS
