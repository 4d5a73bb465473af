"""Variable neighbourhood search: swap, insert earlier, and the best position within a tank."""

from collections.abc import Iterator
from random import Random

from policies.methods.gavns.chromosome import Chromosome, Dyehouse, Gene

# Neighbours drawn from one neighbourhood before the search goes on to the next.
_DRAWS = 10


def swapped(genes: list[Gene], first: int, second: int) -> Iterator[list[Gene]]:
    genes = genes.copy()
    genes[first], genes[second] = genes[second], genes[first]
    yield genes


def inserted_earlier(genes: list[Gene], first: int, second: int) -> Iterator[list[Gene]]:
    early, late = sorted((first, second))
    yield [*genes[:early], genes[late], *genes[early:late], *genes[late + 1 :]]


def moved_within_tank(genes: list[Gene], first: int, _: int) -> Iterator[list[Gene]]:
    """The job at `first` at every other place in its tank's sequence. Other tanks' genes stay put."""
    moved = genes[first]
    positions = [position for position, gene in enumerate(genes) if gene.tank == moved.tank]
    others = [genes[position] for position in positions if position != first]
    for place, position in enumerate(positions):
        if position != first:
            sequence = iter([*others[:place], moved, *others[place:]])
            yield [next(sequence) if gene.tank == moved.tank else gene for gene in genes]


_NEIGHBOURHOODS = (swapped, inserted_earlier, moved_within_tank)


def improved(dyehouse: Dyehouse, best: Chromosome, dice: Random) -> Chromosome:
    """Goes back to the first neighbourhood after every gain, and ends when none of them gives one."""
    turn = 0
    while turn < len(_NEIGHBOURHOODS) * _DRAWS and len(best.genes) > 1:
        before = best
        for genes in _NEIGHBOURHOODS[turn // _DRAWS](best.genes, *dice.sample(range(len(best.genes)), 2)):
            if dyehouse.meter.exhausted:
                return best
            best = min(best, dyehouse.judged(genes))
        turn = 0 if best < before else turn + 1
    return best
