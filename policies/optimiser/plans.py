"""Between the model's plans and the kernels' lots."""

from collections.abc import Iterator

import numpy as np

from dispatcher.model.plan import Plan, Task, Unplanned
from dispatcher.model.problem import Job, Sequences, waits_for_unplanned
from dispatcher.model.timing import earliest_slot
from policies.optimiser.encoding import Encoding
from policies.optimiser.kernels.layout import ANY, KEY_STEP, NOWHERE, Array
from policies.optimiser.kernels.tasks import list_tasks


def wishes_of(encoding: Encoding, sequences: Sequences) -> tuple[Array, dict[int, list[int]]]:
    """Wishes that follow the steps, and each machine's lots. Jobs without a step keep their blank wish."""
    wishes, jobs = encoding.blank.copy(), encoding.shop.jobs
    free_lots, end_lots = jobs["first_lot"].tolist(), jobs["end_lot"].tolist()
    units_left = jobs["units"].tolist()
    rows: list[tuple[int, int, float, int, bool]] = []
    by_machine: dict[int, list[int]] = {}
    for name, steps in sequences.items():
        machine, key, leader_known = encoding.machine_numbers.get(name), -np.inf, False
        for step in steps if machine is not None else ():
            job = encoding.job_numbers.get(step.key)
            spent = job is None or free_lots[job] == end_lots[job]
            if job is None or machine is None or spent or (units_left[job] == 0 and jobs["units"][job]):
                leader_known &= step.joins
                continue
            joins, leader_known = step.joins and leader_known, True
            key = key if joins else max(step.start - encoding.problem.start, key + KEY_STEP)
            units = min(units_left[job], step.units or units_left[job])
            rows.append((free_lots[job], machine, key, units, joins))
            by_machine.setdefault(machine, []).append(free_lots[job])
            free_lots[job] += 1
            units_left[job] -= units
    if rows:
        lots, *columns = zip(*rows, strict=True)
        for field, column in zip(("machine", "key", "units", "joins"), columns, strict=True):
            wishes[field][list(lots)] = column
    wishes["units"][jobs["first_lot"]] += np.where(free_lots > jobs["first_lot"], units_left, 0).astype(
        np.int32
    )
    return wishes, by_machine


def wishes_from(encoding: Encoding, lots: Array) -> Array:
    """Wishes for the same schedule, in which the jobs that it left out get another try."""
    wishes, jobs = lots.copy(), encoding.shop.jobs
    own = wishes[: encoding.lot_count]
    left_out = np.bincount(own["job"], own["machine"] >= 0, len(jobs)) == 0
    if left_out.any():
        again = left_out[own["job"]]
        own[again] = encoding.blank[: len(own)][again]
        own["key"][again & (own["machine"] == ANY)] = own["key"][~again].max(initial=0.0) + 1
    own["units"][own["machine"] == NOWHERE] = 0
    return wishes


def plan_of(encoding: Encoding, lots: Array) -> Plan:
    own, start = lots[: encoding.lot_count], encoding.problem.start
    in_order = np.lexsort((own["joins"], own["machine"], own["key"]))
    in_order = in_order[own["machine"][in_order] >= 0]
    rows = np.zeros((own["repeats"][in_order].sum(), 4), np.int64)
    list_tasks(encoding.shop, lots, in_order, rows)
    listed = own[rows[:, 0]]
    shared = listed["joins"] | lots["joins"][listed["next"]]
    loads = np.cumsum(shared & ~listed["joins"]) * shared
    delayed = (listed["waited"] > 0) & (rows[:, 1] == listed["start"])
    columns = [listed["job"], listed["machine"], listed["units"], listed["repeats"], loads, delayed]
    numbers = [job.next_lot for job in encoding.jobs]
    tasks = []
    for number, machine, units, repeats, load, late, begins, ends, setup in zip(
        *(column.tolist() for column in (*columns, *rows.T[1:])), strict=True
    ):
        job = encoding.jobs[number]
        operation, kg = job.operation, job.operation.kg
        if kg is not None:
            kg = kg * units / operation.units if units and operation.units else kg / repeats
        where = encoding.machines[machine].id, start + begins, start + ends, setup
        tasks.append(
            Task(
                job.order, operation.id, numbers[number], *where, kg, units or None, load or None, "ok", late
            )
        )
        numbers[number] += 1
    left_out = [job for job, number in zip(encoding.jobs, numbers, strict=True) if number == job.next_lot]
    return Plan(start, tuple(tasks), (*encoding.problem.unplanned, *_unplanned(encoding, left_out)))


def _unplanned(encoding: Encoding, jobs: list[Job]) -> Iterator[Unplanned]:
    left_out: dict[str, set[str]] = {}
    for job in jobs:
        names = left_out.setdefault(job.order, set())
        yield Unplanned(*job.key, waits_for_unplanned(job.operation, names) or _cause(encoding, job))
        names.add(job.operation.id)


def _cause(encoding: Encoding, job: Job) -> str:
    problem = encoding.problem
    usable = [(fit, each) for fit in job.fits for each in fit.bank.machines if each.id in problem.machines]
    if not usable:
        return "none of its machines is in service"
    timely = [
        (fit, each)
        for fit, each in usable
        if earliest_slot(
            problem.plant, each, job.ready, job.ready, 0, fit.lot_seconds(each, job.operation.units)
        )
    ]
    alone = [each for fit, each in timely if not fit.needs_company]
    if timely and not alone:
        return f"is too light for {timely[0][1].id} alone, and no other lot can share its load"
    banning = next((each for each in alone if each.forbidden), None)
    if banning is not None:
        return f"the changeover to {job.operation.material.label} is forbidden on {banning.id}"
    return f"fits in no stretch of working time on {(timely or usable)[0][1].id}"
