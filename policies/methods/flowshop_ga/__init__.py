"""`flowshop-ga`: a GA over one sequence of orders for a finishing line, by makespan and hot idle time."""

from collections import Counter
from random import Random
from typing import Literal

from pydantic import Field

from dispatcher.model.objective import Objective
from dispatcher.model.problem import Problem
from policies.methods.flowshop_ga.line import Line
from policies.methods.meter import Meter
from policies.methods.scope import LIGHT_LOTS, SPLIT_WORK, refuse
from policies.methods.settings import MethodSettings
from policies.optimiser.goal import Score
from policies.search import Budget, Solution

Judged = tuple[Score, list[str]]
_RANKINGS = {"makespan-first": "makespan,hot_idle", "idle-first": "hot_idle,makespan"}


class Settings(MethodSettings):
    # By default idle time goes first if the objective's first rank has it and not the makespan.
    ranking: Literal["makespan-first", "idle-first"] | None = None
    population: int = Field(default=40, ge=2, le=10_000)
    crossover: float = Field(default=0.7, ge=0, le=1)
    mutation: float = Field(default=0.1, ge=0, le=1)
    # Generations without a better plan after which it stops.
    patience: int = Field(default=100, ge=1)


def solve(
    problem: Problem, objective: Objective, budget: Budget, settings: Settings | None = None
) -> Solution:
    settings = settings or Settings()
    _check_scope(problem)
    ranking = settings.ranking or _ranking_of(objective)
    meter, dice = Meter(budget), Random(budget.seed)
    line = Line(problem, Objective.parse(_RANKINGS[ranking]))

    def judged(sequence: list[str]) -> Judged:
        meter.count()
        return line.run(sequence), sequence

    population: list[Judged] = []
    while not population or (len(population) < settings.population and not meter.exhausted):
        population.append(judged(dice.sample(line.orders, len(line.orders))))
    best, generations, stalled = min(population), 0, 0
    while len(line.orders) > 1 and stalled < settings.patience and not meter.exhausted:
        parents, population = population, []
        while len(population) < settings.population and not meter.exhausted:
            if len(population) < settings.crossover * settings.population:
                mother, father = (min(dice.sample(parents, 2))[1] for _ in range(2))
                score, sequence = None, crossed(mother, father, dice.randrange(1, len(mother)))
            else:
                score, sequence = dice.choice(parents)
            if dice.random() < settings.mutation:
                score, sequence = None, inserted(sequence, *dice.sample(range(len(sequence)), 2))
            population.append(judged(sequence) if score is None else (score, sequence))
        champion = min(population, default=best)
        best, stalled = (champion, 0) if champion[0] < best[0] else (best, stalled + 1)
        generations += 1
    line.run(best[1])
    return Solution(line.plan(), meter.evaluations, notes={"ranking": ranking, "generations": generations})


def crossed(mother: list[str], father: list[str], cut: int) -> list[str]:
    """The mother's sequence up to the cut, and the other orders as they stand in the father."""
    inherited = set(mother[:cut])
    return mother[:cut] + [order for order in father if order not in inherited]


def inserted(sequence: list[str], origin: int, position: int) -> list[str]:
    sequence = sequence.copy()
    sequence.insert(position, sequence.pop(origin))
    return sequence


def _ranking_of(objective: Objective) -> str:
    first_rank = Objective(objective.ranks[:1])
    return (
        "idle-first" if first_rank.uses("hot_idle") and not first_rank.uses("makespan") else "makespan-first"
    )


def _check_scope(problem: Problem) -> None:
    followers = Counter((job.order, name) for job in problem.jobs for name in job.after)
    refuse(
        "flowshop-ga",
        problem,
        ("routes that join or branch", lambda job: len(job.after) > 1 or followers[job.key] > 1),
        SPLIT_WORK,
        LIGHT_LOTS,
    )
