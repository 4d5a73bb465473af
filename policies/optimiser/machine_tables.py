"""The machines' part of an encoding: their limits and costs, their paces and their working time."""

from math import inf

import numpy as np

from dispatcher.model.calendar import DAY_SECONDS, SEARCH_SECONDS
from dispatcher.model.fit import SLACK
from dispatcher.model.plant import Machine
from dispatcher.model.problem import Job, Problem
from dispatcher.model.setups import ColourSetup, MatrixSetup
from policies.optimiser.changeovers import Books
from policies.optimiser.kernels.layout import NEVER, UNRANKED, Array


def machine_row(problem: Problem, machine: Machine, books: Books, holds: int) -> tuple[float, ...]:
    state, model = problem.machines[machine.id], problem.plant.setup_of(machine)
    last_end = NEVER if state.last_end is None else state.last_end - problem.start
    times = (max(0, state.free_at - problem.start), last_end, machine.return_seconds)
    tables = (
        holds,
        books.offset_of(machine),
        -1,
        -1,
        machine.max_lots or UNRANKED,
        -1,
        books.long_setup(machine),
    )
    limits = (machine.min_kg or 0.0, (machine.max_kg or inf) + SLACK, (machine.max_m or inf) + SLACK)
    costs = (0.0,) * 6
    if isinstance(model, ColourSetup):
        costs = (model.boil_out_cost, model.boil_out_litres, model.rinse_cost, model.rinse_litres, 0.0, 0.0)
    elif isinstance(model, MatrixSetup):
        costs = (0.0, 0.0, 0.0, 0.0, model.cost_per_minute / 60, model.litres_per_minute / 60)
    early = model is not None and not model.needs_material
    flags = (early, machine.pauses, machine.hot, machine.shares_loads, machine.kind == "truck", False)
    return *times, *tables, machine.time_factor, *limits, 1.0, *costs, *flags


def pace_table(problem: Problem, records: Array, jobs: list[Job], machines: list[Machine]) -> Array:
    """Column 0 is for the fabrics of which nothing has been learnt."""
    columns = {fabric: 1 + place for place, fabric in enumerate({key[1]: 0 for key in problem.paces})}
    paces = np.ones((len(machines), len(columns) + 1))
    if columns:
        records["fabric"] = [columns.get(job.operation.material.fabric, 0) for job in jobs]
        rows = {machine.id: row for row, machine in enumerate(machines)}
        for (machine, fabric), pace in problem.paces.items():
            if machine in rows:
                paces[rows[machine], columns[fabric]] = pace
    return paces


def horizon_of(records: Array, machines: Array, work: Array, load: Array) -> int:
    longest_route = np.bincount(records["order"], work + records["lag"]).max(initial=0)
    latest = max(records["ready"].max(initial=0), machines["free_at"].max(initial=0))
    return int(latest + 60 * DAY_SECONDS + 8 * (longest_route + load.max(initial=0)))


def working_windows(problem: Problem, machines: list[Machine], records: Array, horizon_seconds: int) -> Array:
    windows: list[tuple[int, int]] = []
    ranges: dict[str, tuple[int, int]] = {}
    until = problem.start + min(horizon_seconds, 25 * SEARCH_SECONDS)
    for number, machine in enumerate(machines):
        if machine.calendar is not None:
            if machine.calendar not in ranges:
                first = len(windows)
                windows += problem.plant.calendars[machine.calendar].windows(problem.start, until)
                ranges[machine.calendar] = first, len(windows)
            records["first_window"][number], records["end_window"][number] = ranges[machine.calendar]
    return np.array(windows, np.int64).ravel() - problem.start
