"""Cleaning for a whole queue at once, worked out by colour class and not pair by pair."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product

from dispatcher.core.allocation.offer import Candidate, Offer
from dispatcher.model.colour import ColourClass, ColourRules
from dispatcher.model.material import Material
from dispatcher.model.setups import ColourSetup, SetupModel

# Nothing, a rinse and a boil-out, from best to worst.
GRADES = (0, 1, 2)


class _ClassTable:
    """Numbers the colour classes, and keeps for each the set that may follow it as the bits of an integer."""

    def __init__(self, rules: ColourRules) -> None:
        self._rules = rules
        hues = range(rules.hue_sectors + 1)
        lightnesses, chromas = range(1, len(rules.lightness_edges) + 2), range(1, len(rules.chroma_edges) + 2)
        self._classes = [ColourClass(*each) for each in product(hues, lightnesses, chromas)]
        self.numbers = {each: number for number, each in enumerate(self._classes)}
        self._may_follow: dict[int, int] = {}

    def may_follow(self, number: int) -> int:
        if number not in self._may_follow:
            last = self._classes[number]
            clear = (n for n, each in enumerate(self._classes) if not self._rules.needs_boil_out(last, each))
            self._may_follow[number] = sum(1 << n for n in clear)
        return self._may_follow[number]


_table_for = lru_cache(maxsize=32)(_ClassTable)


def shade_of(model: SetupModel | None, material: Material) -> int:
    """The number of the material's colour class; 0 where colour does not count."""
    return _table_for(model.rules).numbers[model.class_of(material)] if isinstance(model, ColourSetup) else 0


def followers_of(model: ColourSetup, candidates: Sequence[Candidate], first: Candidate) -> int:
    """For one job of the queue alone, a single pass is quicker than a ShadeCount."""
    clear, alike = _table_for(model.rules).may_follow(first.shade), (first.fabric, None)
    same_fabric = (
        candidates if first.fabric is None else [each for each in candidates if each.fabric in alike]
    )
    return sum([clear >> each.shade & 1 for each in same_fabric]) - 1


class ShadeCount:
    """How many other jobs of a queue could follow each without a boil-out."""

    def __init__(self, model: ColourSetup, candidates: Sequence[Candidate]) -> None:
        self._table = _table_for(model.rules)
        # For each fabric, layer k has the bit of every class with more than k jobs.
        self._layers: dict[str | None, list[int]] = {}
        counts: dict[tuple[str | None, int], int] = {}
        for each in candidates:
            key = (each.fabric, each.shade)
            depth = counts.get(key, 0)
            counts[key] = depth + 1
            layers = self._layers.setdefault(each.fabric, [])
            if depth == len(layers):
                layers.append(0)
            layers[depth] |= 1 << each.shade
        self._followers: dict[tuple[str | None, int], int] = {}

    def followers(self, candidate: Candidate) -> int:
        """`candidate` has to be one of those counted."""
        key = fabric, shade = candidate.fabric, candidate.shade
        found = self._followers.get(key)
        if found is None:
            clear, found = self._table.may_follow(shade), -1
            for other, layers in self._layers.items():
                if fabric == other or fabric is None or other is None:
                    for layer in layers:
                        found += (clear & layer).bit_count()
            self._followers[key] = found
        return found


def cleaning_grader(
    model: ColourSetup, holds: Material | None, marks: tuple[int, int, int] = GRADES
) -> Callable[[Candidate], int]:
    """Gives each job the mark for nothing, a rinse or a boil-out, after what the machine holds."""
    nothing, rinse, boil_out = marks
    if holds is None:
        return lambda _: nothing
    held, fabric = shade_of(model, holds), holds.fabric
    clear, rinse = _table_for(model.rules).may_follow(held), rinse if model.rinse_seconds else nothing

    def grade(each: Candidate) -> int:
        if not clear >> each.shade & 1 or (each.fabric != fabric and None not in (fabric, each.fabric)):
            return boil_out
        return rinse if each.shade != held or each.material.colour != holds.colour else nothing

    return grade


def setup_timer(offer: Offer) -> Callable[[Candidate], int]:
    """The seconds of `offer.changeover`, several times as fast when asked of a whole queue."""
    model, holds = offer.plant.setup_of(offer.machine), offer.holds
    if model is None or holds is None:
        return lambda _: 0
    if isinstance(model, ColourSetup):
        boil_out = model.seconds_after_fabric.get(holds.fabric or "", model.boil_out_seconds)
        return cleaning_grader(model, holds, (0, model.rinse_seconds, boil_out))
    by_family: dict[str | None, int] = {}

    def seconds(candidate: Candidate) -> int:
        family = candidate.material.family
        if family not in by_family:
            by_family[family] = model.between(holds, candidate.material).seconds
        return by_family[family]

    return seconds
