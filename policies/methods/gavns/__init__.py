"""`gavns`: a dyehouse's GA, seeded by a heuristic and sharpened by variable neighbourhood search."""

from random import Random
from statistics import fmean
from typing import Literal

from pydantic import Field

from dispatcher.model.objective import Objective
from dispatcher.model.problem import Problem
from policies.methods.gavns.chromosome import Chromosome, Dyehouse, crossed, mutated, random_chromosome
from policies.methods.gavns.heuristic import Sorting, allocated
from policies.methods.gavns.neighbourhoods import improved
from policies.methods.meter import Meter
from policies.methods.scope import LATER_STAGES, LIGHT_LOTS, SPLIT_WORK, refuse
from policies.methods.settings import MethodSettings
from policies.search import Budget, Solution

# The first population stays smaller if it would take more of the budget than this.
_SEEDING_SHARE = 0.3


class Settings(MethodSettings):
    # The heuristic alone, the GA from random starts, the GA from the heuristic's, and that with the search.
    variant: Literal["heuristic", "plain", "seeded", "full"] = "full"
    sorting: Sorting = "due-date"
    population: int = Field(default=50, ge=2, le=10_000)
    crossover: float = Field(default=0.8, ge=0, le=1)
    mutation: float = Field(default=0.3, ge=0, le=1)
    # Generations without a better plan after which it stops.
    patience: int = Field(default=300, ge=1)


def solve(
    problem: Problem, objective: Objective, budget: Budget, settings: Settings | None = None
) -> Solution:
    settings = settings or Settings()
    refuse("gavns", problem, LATER_STAGES, SPLIT_WORK, LIGHT_LOTS)
    meter, dice = Meter(budget), Random(budget.seed)
    dyehouse = Dyehouse(problem, objective, meter)
    population = _first_population(dyehouse, settings, dice)
    notes = {"first_population_mean": fmean(each.score[1] for each in population)}
    best, generations, stalled = min(population), 0, 0
    while (
        settings.variant != "heuristic"
        and problem.jobs
        and stalled < settings.patience
        and not meter.exhausted
    ):
        population = [best, *_offspring(dyehouse, population, settings, dice)]
        if settings.variant == "full":
            population.sort()
            population[0] = improved(dyehouse, population[0], dice)
        stalled = 0 if min(population) < best else stalled + 1
        best, generations = min(population), generations + 1
    return Solution(dyehouse.plan(best), meter.evaluations, notes=notes | {"generations": generations})


def _first_population(dyehouse: Dyehouse, settings: Settings, dice: Random) -> list[Chromosome]:
    size = 1 if settings.variant == "heuristic" else settings.population
    population: list[Chromosome] = []
    while not population or (len(population) < size and dyehouse.meter.spent < _SEEDING_SHARE):
        if settings.variant == "plain":
            population.append(random_chromosome(dyehouse, dice))
        else:
            population.append(allocated(dyehouse, settings.sorting, dice, blurred=bool(population)))
    return population


def _offspring(
    dyehouse: Dyehouse, parents: list[Chromosome], settings: Settings, dice: Random
) -> list[Chromosome]:
    children: list[Chromosome] = []
    while len(children) < settings.population - 1 and not dyehouse.meter.exhausted:
        mother, father = (min(dice.choices(parents, k=2)) for _ in range(2))
        genes = (
            crossed(mother.genes, father.genes, dice) if dice.random() < settings.crossover else mother.genes
        )
        if dice.random() < settings.mutation:
            genes = mutated(dyehouse, genes, dice)
        children.append(dyehouse.judged(genes))
    return children
