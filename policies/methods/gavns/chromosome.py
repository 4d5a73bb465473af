"""The two-layer chromosome, an order sequence over a tank assignment, and its genetic operators."""

from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

from dispatcher.model.objective import Objective
from dispatcher.model.plan import Plan
from dispatcher.model.problem import Problem
from policies.methods.meter import Meter
from policies.methods.scope import machines_for
from policies.optimiser.decoder import Decoder
from policies.optimiser.goal import Score

NO_TANK = -1


class Gene(NamedTuple):
    job: int
    tank: int


@dataclass(frozen=True, order=True, slots=True)
class Chromosome:
    """Each tank dyes its jobs in the order in which they stand."""

    score: Score
    genes: list[Gene] = field(compare=False)


class Dyehouse:
    def __init__(self, problem: Problem, objective: Objective, meter: Meter) -> None:
        self.problem, self.meter = problem, meter
        self._decoder = Decoder(problem, objective)
        self.jobs = self._decoder.jobs
        self.tank_numbers = self._decoder.machine_numbers
        self.tanks_of = [
            [self.tank_numbers[tank.id] for tank, _ in machines_for(problem, job)] or [NO_TANK]
            for job in self.jobs
        ]

    def judged(self, genes: list[Gene]) -> Chromosome:
        self.meter.count()
        return Chromosome(self._decode(genes), genes)

    def plan(self, chromosome: Chromosome) -> Plan:
        self._decode(chromosome.genes)
        return self._decoder.plan()

    def _decode(self, genes: list[Gene]) -> Score:
        return self._decoder.decode_order([job for job, _ in genes], [tank for _, tank in sorted(genes)])


def random_chromosome(dyehouse: Dyehouse, dice: Random) -> Chromosome:
    genes = [Gene(job, dice.choice(tanks)) for job, tanks in enumerate(dyehouse.tanks_of)]
    dice.shuffle(genes)
    return dyehouse.judged(genes)


def crossed(mother: list[Gene], father: list[Gene], dice: Random) -> list[Gene]:
    first, last = sorted(dice.randrange(len(father)) for _ in range(2))
    return with_segment(mother, father[first : last + 1])


def with_segment(genes: list[Gene], segment: list[Gene]) -> list[Gene]:
    """EOX: the segment, with its tanks, goes where the first of its jobs stood; the rest close up."""
    moved = {job for job, _ in segment}
    position = next(position for position, gene in enumerate(genes) if gene.job in moved)
    return genes[:position] + segment + [gene for gene in genes[position:] if gene.job not in moved]


def mutated(dyehouse: Dyehouse, genes: list[Gene], dice: Random) -> list[Gene]:
    """One job moves to another tank that can take it."""
    position = dice.randrange(len(genes))
    job, tank = genes[position]
    others = [other for other in dyehouse.tanks_of[job] if other != tank]
    return [*genes[:position], Gene(job, dice.choice(others or [tank])), *genes[position + 1 :]]
