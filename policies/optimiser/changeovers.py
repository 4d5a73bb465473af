"""Changeovers as small tables over classes of materials, so that distinct colours cost no n² memory.

Machines with the same setup model and the same bans share a book, which has one entry for each material.
"""

from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache
from typing import TypeVar

import numpy as np

from dispatcher.model.colour import ColourClass, ColourRules
from dispatcher.model.material import ForbiddenChange, Material
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.setups import ColourSetup, MatrixSetup
from policies.optimiser.kernels.layout import ENTRY, Array
from policies.optimiser.kernels.timing import NEEDS_BOIL_OUT, NEEDS_NOTHING

Value = TypeVar("Value", bound=Hashable)


def numbered(values: Iterable[Value]) -> tuple[list[int], list[Value]]:
    """A number for each value, the same for equal ones, and the distinct values in that order."""
    numbers: dict[Value, int] = {}
    return [numbers.setdefault(value, len(numbers)) for value in values], list(numbers)


class Books:
    def __init__(self, plant: Plant, materials: Sequence[Material]) -> None:
        self._plant, self._materials = plant, materials
        self._offsets: dict[tuple[str | None, tuple[ForbiddenChange, ...]], int] = {}
        self._long_setups: dict[str | None, int] = {}
        self._entries = [np.zeros(0, ENTRY)]
        self._tables = [np.array([NEEDS_NOTHING], np.int32)]

    def offset_of(self, machine: Machine) -> int:
        """Where the machine's entries begin, or -1 if it needs none."""
        if machine.setup is None and not machine.forbidden:
            return -1
        key = machine.setup, machine.forbidden
        if key not in self._offsets:
            self._offsets[key] = len(self._offsets) * len(self._materials)
            self._entries.append(self._book(machine))
        return self._offsets[key]

    def long_setup(self, machine: Machine) -> int:
        """The seconds from which a changeover is a large one for this machine."""
        model = self._plant.setup_of(machine)
        if isinstance(model, ColourSetup):
            return max(1, (model.boil_out_seconds + model.rinse_seconds) // 2)
        if isinstance(model, MatrixSetup):
            if machine.setup not in self._long_setups:
                listed = [seconds for row in model.seconds.values() for seconds in row.values()]
                self._long_setups[machine.setup] = max(1, model.default_seconds, *listed) // 2
            return self._long_setups[machine.setup]
        return 0

    def arrays(self) -> tuple[Array, Array]:
        return np.concatenate(self._entries, dtype=ENTRY), np.concatenate(self._tables)

    def _book(self, machine: Machine) -> Array:
        book = np.zeros(len(self._materials), ENTRY)
        book["fabric"] = book["ban_row"] = -1
        model = self._plant.setup_of(machine)
        if isinstance(model, ColourSetup):
            self._fill_colours(book, model)
        elif isinstance(model, MatrixSetup):
            self._fill_families(book, model)
        if machine.forbidden:
            self._fill_bans(book, machine.forbidden)
        return book

    def _rows(self, table: Array, rows: Sequence[int]) -> Array:
        """Stores a table, and gives the places at which these of its rows begin."""
        offset = sum(len(each) for each in self._tables)
        self._tables.append(table.astype(np.int32).ravel())
        return offset + np.array(rows, np.int64) * table.shape[-1]

    def _fill_colours(self, book: Array, model: ColourSetup) -> None:
        materials = self._materials
        book["fabric"] = np.array(numbered([None, *(each.fabric for each in materials)])[0][1:]) - 1
        book["shade_out"] = book["shade_in"] = numbered(each.colour for each in materials)[0]
        after_fabric: dict[str | None, int] = dict(model.seconds_after_fabric.items())
        book["boil_seconds"] = [after_fabric.get(each.fabric, model.boil_out_seconds) for each in materials]
        columns, classes = numbered(model.class_of(each) for each in materials)
        table = np.where(_boil_outs(model.rules, classes), NEEDS_BOIL_OUT, model.rinse_seconds)
        book["row"], book["column"] = self._rows(table, columns), columns

    def _fill_families(self, book: Array, model: MatrixSetup) -> None:
        """Class 0 has no family, and class 1 holds all the families that the matrix does not name."""
        named = set(model.seconds).union(*model.seconds.values())
        families = [each.family for each in self._materials]
        classes = {name: 2 + place for place, name in enumerate(sorted(named.intersection(families)))}
        table = np.full((len(classes) + 2,) * 2, model.default_seconds)
        table[0, :] = table[:, 0] = 0
        for last, row in classes.items():
            table[row, row] = 0
            for following, seconds in model.seconds.get(last, {}).items():
                if following in classes:
                    table[row, classes[following]] = seconds
        columns = [0 if name is None else classes.get(name, 1) for name in families]
        book["row"], book["column"] = self._rows(np.where(table, table, NEEDS_NOTHING), columns), columns
        book["shade_out"] = numbered(families)[0]
        book["shade_in"] = np.where(book["column"] == 1, book["shade_out"], -1)

    def _fill_bans(self, book: Array, bans: tuple[ForbiddenChange, ...]) -> None:
        rows, lasts = numbered(tuple(ban.last.covers(each) for ban in bans) for each in self._materials)
        columns, nexts = numbered(
            tuple(ban.following.covers(each) for ban in bans) for each in self._materials
        )
        table = np.array(lasts, bool).reshape(-1, len(bans)) @ np.array(nexts, bool).reshape(-1, len(bans)).T
        book["ban_row"], book["ban_column"] = self._rows(table, rows), columns


def _boil_outs(rules: ColourRules, classes: list[ColourClass]) -> Array:
    hue, lightness, chroma = np.array(classes, np.int64).reshape(-1, 3).T
    by_hues, by_depths = _boil_out_parts(rules)
    near = by_hues[hue[:, None], hue]
    return by_depths[near, lightness[:, None] - 1, lightness - 1, chroma[:, None] - 1, chroma - 1]


@lru_cache(maxsize=16)
def _boil_out_parts(rules: ColourRules) -> tuple[Array, Array]:
    """Two hues matter only by being near or far, so one pair of each sort stands for all."""
    hues = range(rules.hue_sectors + 1)
    far = np.array([[_are_far(one, other, rules) for other in hues] for one in hues], np.int64)
    pairs = [(1, 1), *(tuple(pair) for pair in np.argwhere(far)[:1].tolist())]
    depths, chromas = len(rules.lightness_edges) + 1, len(rules.chroma_edges) + 1
    table = np.zeros((len(pairs), depths, depths, chromas, chromas), bool)
    for cell in np.ndindex(table.shape):
        last_hue, next_hue = pairs[cell[0]]
        last = ColourClass(last_hue, cell[1] + 1, cell[3] + 1)
        table[cell] = rules.needs_boil_out(last, ColourClass(next_hue, cell[2] + 1, cell[4] + 1))
    return far, table


def _are_far(one: int, other: int, rules: ColourRules) -> bool:
    return bool(one and other) and (other - one) % rules.hue_sectors not in (0, 1, rules.hue_sectors - 1)
