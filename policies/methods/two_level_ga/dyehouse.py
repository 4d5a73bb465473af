"""The yarns and the tanks as arrays, and the compiled loop that dyes a population of sequences."""

from typing import NamedTuple

import numpy as np

from dispatcher.model.calendar import DAY_SECONDS
from dispatcher.model.material import Material
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.problem import Job, Problem
from policies.methods.compiled import Integers, compiled
from policies.methods.scope import machines_for, pace_of

# The table of setups grows with the square of this.
MOST_SHADES = 1_000
_FORBIDDEN_SECONDS = 30 * DAY_SECONDS


class Dyehouse(NamedTuple):
    """Times are seconds. Shade 0 is a clean tank."""

    run: Integers  # [yarn, tank], negative where the tank cannot take it
    ready: Integers
    shade: Integers
    free_at: Integers
    holds: Integers
    table: Integers  # of each tank
    setups: Integers  # [table, last shade, next shade]


@compiled
def dye(sequences: Integers, house: Dyehouse) -> Integers:
    """The yarns' ends for each sequence. A yarn goes to the tank that is through with it first."""
    ends = np.empty_like(sequences)
    for row in range(len(sequences)):
        free_at, holds = house.free_at.copy(), house.holds.copy()
        for yarn in sequences[row]:
            chosen, end = -1, house.ready[yarn]
            for tank in range(len(free_at)):
                if house.run[yarn, tank] >= 0:
                    set_up = free_at[tank] + house.setups[house.table[tank], holds[tank], house.shade[yarn]]
                    through = max(set_up, house.ready[yarn]) + house.run[yarn, tank]
                    if chosen < 0 or through < end:
                        chosen, end = tank, through
            ends[row, yarn] = end
            if chosen >= 0:
                free_at[chosen], holds[chosen] = end, house.shade[yarn]
    return ends


def dyehouse_of(problem: Problem, yarns: list[Job]) -> Dyehouse:
    tanks = {tank.id: tank for yarn in yarns for tank, _ in machines_for(problem, yarn)}
    columns = {name: column for column, name in enumerate(tanks)}
    run = np.full((len(yarns), len(tanks)), -1, np.int64)
    for row, yarn in enumerate(yarns):
        for tank, fit in machines_for(problem, yarn):
            run[row, columns[tank.id]] = fit.lots * fit.lot_seconds(tank, pace=pace_of(problem, yarn, tank))
    states = [problem.machines[name] for name in tanks]
    materials = [yarn.operation.material for yarn in yarns]
    held = [state.holds for state in states]
    shades = {material: number for number, material in enumerate(dict.fromkeys([None, *materials, *held]))}
    alike = {(tank.setup, tank.forbidden): tank for tank in tanks.values()}
    tables = [_setup_seconds(problem.plant, tank, list(shades)) for tank in alike.values()]
    return Dyehouse(
        run,
        np.array([yarn.ready for yarn in yarns], np.int64),
        np.array([shades[material] for material in materials], np.int64),
        np.array([state.free_at for state in states], np.int64),
        np.array([shades[material] for material in held], np.int64),
        np.array([list(alike).index((tank.setup, tank.forbidden)) for tank in tanks.values()], np.int64),
        np.array(tables, np.int64).reshape(len(tables), len(shades), len(shades)),
    )


def _setup_seconds(plant: Plant, tank: Machine, shades: list[Material | None]) -> list[list[int]]:
    changeovers = (
        (plant.changeover(tank, last, following or Material()) for following in shades) for last in shades
    )
    return [[_FORBIDDEN_SECONDS if each is None else each.seconds for each in row] for row in changeovers]
