"""The method `ga`: a memetic algorithm, in which every child is improved by a compiled local search."""

from time import perf_counter

from dispatcher.model.objective import Objective
from dispatcher.model.plan import Plan
from dispatcher.model.problem import Problem, sequences_of
from policies.bounds import lower_bounds
from policies.optimiser.breeding import Breeder
from policies.optimiser.evolution import evolve
from policies.optimiser.goal import DECIMALS, Goal
from policies.optimiser.improvers import improver_for
from policies.optimiser.pacing import Pacer
from policies.optimiser.plans import plan_of, wishes_of
from policies.optimiser.scoring import score_of
from policies.optimiser.seeds import listed_wishes, rule_plans
from policies.optimiser.warming import warm_up, warm_up_decoder, warm_up_one
from policies.optimiser.workbench import encode_in_full
from policies.search import Budget, Solution

__all__ = ["solve", "warm_up"]

# The shares of a time limit by which the rules, and then all seeds, have to be done.
RULES_SHARE, SEEDS_SHARE = 0.2, 0.3


def solve(problem: Problem, objective: Objective, budget: Budget) -> Solution:
    if not problem.jobs:
        return Solution(Plan(problem.start, (), problem.unplanned))
    warm_up_decoder()
    pacer = Pacer(budget)
    encoding, goal = encode_in_full(problem), Goal.of(objective)
    encoding_seconds = perf_counter() - pacer.began
    kind = improver_for(encoding, goal)
    with pacer.paused():
        warm_up_one(kind)
    improver = kind(encoding, goal)
    bounds = (0.0, *(round(bound, DECIMALS) for bound in lower_bounds(problem, objective)))

    plans = list(rule_plans(problem, pacer.began + RULES_SHARE * pacer.seconds))
    followed = [problem.previous] * bool(problem.previous) + [sequences_of(plan) for plan in plans]
    seeds = [improver.score_of(wishes_of(encoding, sequences)[0]) for sequences in followed]
    for wishes, thrift in listed_wishes(encoding):
        if not seeds or perf_counter() < pacer.began + SEEDS_SHARE * pacer.seconds:
            seeds.append(improver.score_of(wishes, thrift))
    # Decoding can differ from a rule's own plan, as in the number of lots, so that plan stays in the race.
    rivals = [(score_of(problem, objective, plan), plan) for plan in plans]

    pacer.begin_search(reserve_seconds=min(encoding_seconds, 0.2 * pacer.seconds))
    best = improver.finished(
        evolve(improver, Breeder(encoding, seeds, bounds, budget.seed), pacer, budget.cores)
    )
    score, plan = best.score, plan_of(encoding, best.lots)
    if rivals and min(rival[0] for rival in rivals) < score:
        score, plan = min(rivals, key=lambda rival: rival[0])
    return Solution(plan, pacer.spent, None if score[0] else bounds[1])
