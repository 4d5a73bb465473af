"""Cleaning for a whole queue at once, worked out by colour class and not pair by pair."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product

from dispatcher.core.allocation.offer import Candidate, Offer
from dispatcher.model.colour import ColourClass, ColourRules
from dispatcher.model.material import Material
from dispatcher.model.plant import Machine
from dispatcher.model.setups import ColourSetup

NOTHING, RINSE, BOIL_OUT = range(3)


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


def followers_of(
    model: ColourSetup, machine: Machine, candidates: Sequence[Candidate], first: Candidate
) -> int:
    """For one job of the queue alone, a single pass is quicker than a ShadeCount."""
    table, name, fabric = _table_for(model.rules), machine.setup or "", first.material.fabric
    clear, count = table.may_follow(_number(table, model, name, first)), -1
    for each in candidates:
        if fabric is None or each.material.fabric in (fabric, None):
            count += clear >> (each.shades.get(name) or _number(table, model, name, each)) & 1
    return count


def _number(table: _ClassTable, model: ColourSetup, name: str, candidate: Candidate) -> int:
    number = candidate.shades.get(name)
    if number is None:
        number = candidate.shades[name] = table.numbers[model.class_of(candidate.material)]
    return number


class ShadeCount:
    def __init__(self, model: ColourSetup, machine: Machine, candidates: Sequence[Candidate]) -> None:
        self._name = machine.setup or ""
        self._table = _table_for(model.rules)
        # For each fabric, layer k has the bit of every class with more than k jobs.
        self._layers: dict[str | None, list[int]] = {}
        counts: dict[tuple[str | None, int], int] = {}
        for candidate in candidates:
            fabric, number = candidate.material.fabric, _number(self._table, model, self._name, candidate)
            depth = counts.get((fabric, number), 0)
            counts[fabric, number] = depth + 1
            layers = self._layers.setdefault(fabric, [])
            if depth == len(layers):
                layers.append(0)
            layers[depth] |= 1 << number
        self._followers: dict[tuple[str | None, int], int] = {}

    def followers(self, candidate: Candidate) -> int:
        """`candidate` has to be one of those counted."""
        key = fabric, number = candidate.material.fabric, candidate.shades[self._name]
        found = self._followers.get(key)
        if found is None:
            clear, found = self._table.may_follow(number), -1
            for other, layers in self._layers.items():
                if fabric == other or fabric is None or other is None:
                    for layer in layers:
                        found += (clear & layer).bit_count()
            self._followers[key] = found
        return found


def cleaning_grader(
    model: ColourSetup, machine: Machine, holds: Material | None
) -> Callable[[Candidate], int]:
    """Grades jobs as NOTHING, RINSE or BOIL_OUT after what the machine holds."""
    if holds is None:
        return lambda _: NOTHING
    table, name, fabric = _table_for(model.rules), machine.setup or "", holds.fabric
    held = table.numbers[model.class_of(holds)]
    clear, rinses = table.may_follow(held), model.rinse_seconds > 0

    def grade(candidate: Candidate) -> int:
        material = candidate.material
        if material.fabric != fabric and fabric is not None and material.fabric is not None:
            return BOIL_OUT
        number = candidate.shades.get(name) or _number(table, model, name, candidate)
        if not clear >> number & 1:
            return BOIL_OUT
        return RINSE if rinses and (number != held or material.colour != holds.colour) else NOTHING

    return grade


def setup_timer(offer: Offer) -> Callable[[Candidate], int]:
    """The seconds of `offer.changeover`, several times as fast when asked of a whole queue."""
    model, holds = offer.plant.setup_of(offer.machine), offer.holds
    if model is None or holds is None:
        return lambda _: 0
    if isinstance(model, ColourSetup):
        grade = cleaning_grader(model, offer.machine, holds)
        boil_out = model.seconds_after_fabric.get(holds.fabric or "", model.boil_out_seconds)
        by_grade = (0, model.rinse_seconds, boil_out)
        return lambda candidate: by_grade[grade(candidate)]
    by_family: dict[str | None, int] = {}

    def seconds(candidate: Candidate) -> int:
        family = candidate.material.family
        if family not in by_family:
            by_family[family] = model.between(holds, candidate.material).seconds
        return by_family[family]

    return seconds
