"""The memetic algorithm's main loop."""

from policies.optimiser.breeding import Breeder, population_size
from policies.optimiser.improvers.base import Improver
from policies.optimiser.individual import Individual
from policies.optimiser.pacing import Pacer
from policies.optimiser.population import Population
from policies.optimiser.school import School


def evolve(improver: Improver, breeder: Breeder, pacer: Pacer, cores: int) -> Individual:
    """The best individual when the budget is spent or the bounds are reached. In a tie, the earliest."""
    best, population = breeder.best_seed, Population(size=2)
    with School(improver, pacer, cores) as school:
        while best.score > breeder.bounds and not pacer.is_over:
            allowances = pacer.generation(improver.full_length)
            lessons = [breeder.lesson(population, best) for _ in allowances]
            children = school.educate(lessons, allowances)
            if not population.members:
                population.size = population_size(pacer.evaluations_left() / improver.full_length)
            for child in children:
                population.admit(child, pacer.progress)
            best = min(best, *children, key=lambda individual: individual.score)
    return best
