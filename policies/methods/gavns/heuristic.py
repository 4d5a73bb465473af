"""The seeding heuristic: each order in turn goes to a tank on its colour series, or else to the best tank."""

from dataclasses import dataclass
from random import Random
from statistics import fmean
from typing import Literal, NamedTuple

from dispatcher.model.fit import Fit
from dispatcher.model.material import Material
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.problem import Job, Problem, least_seconds
from dispatcher.model.setups import ColourSetup
from dispatcher.model.timing import earliest_slot
from policies.methods.gavns.chromosome import NO_TANK, Chromosome, Dyehouse, Gene
from policies.methods.scope import machines_for, pace_of

Sorting = Literal["due-date", "random", "colour-series"]


@dataclass(slots=True)
class _Tank:
    free_at: int
    holds: Material | None


class _Bid(NamedTuple):
    """Compared field by field."""

    other_series: bool
    delay_seconds: int
    unused_share: float
    load_until: int
    end: int
    tank: str


def allocated(dyehouse: Dyehouse, sorting: Sorting, dice: Random, blurred: bool) -> Chromosome:
    """`blurred` shifts due dates by about one run at random, so that a population is not all alike."""
    problem, jobs = dyehouse.problem, dyehouse.jobs
    tanks = {name: _Tank(state.free_at, state.holds) for name, state in problem.machines.items()}
    genes = []
    for number in _pending(problem.plant, jobs, sorting, dice, blurred):
        job = jobs[number]
        bids = (
            _bid(problem, job, machine, fit, tanks[machine.id]) for machine, fit in machines_for(problem, job)
        )
        best = min(filter(None, bids), default=None)
        if best is not None:
            tanks[best.tank] = _Tank(best.end, job.operation.material)
        genes.append(Gene(number, NO_TANK if best is None else dyehouse.tank_numbers[best.tank]))
    return dyehouse.judged(genes)


def _pending(plant: Plant, jobs: list[Job], sorting: Sorting, dice: Random, blurred: bool) -> list[int]:
    numbers = dice.sample(range(len(jobs)), len(jobs))
    if sorting == "random" or not jobs:
        return numbers
    blur_seconds = fmean(least_seconds(job.operation, job.fits) for job in jobs) if blurred else 0
    dues = [job.due + dice.gauss(0, blur_seconds) for job in jobs]
    numbers.sort(key=dues.__getitem__)
    if sorting == "due-date":
        return numbers
    groups: dict[object, list[int]] = {}
    for number in numbers:
        job = jobs[number]
        groups.setdefault(_series(plant, job.fits[0].bank.sample, job.operation.material), []).append(number)
    return [number for group in groups.values() for number in group]


def _bid(problem: Problem, job: Job, machine: Machine, fit: Fit, tank: _Tank) -> _Bid | None:
    plant, material = problem.plant, job.operation.material
    run_seconds = fit.lot_seconds(machine, pace=pace_of(problem, job, machine))
    end, holds = tank.free_at, tank.holds
    for _ in range(fit.lots):
        changeover = plant.changeover(machine, holds, material)
        if changeover is None:
            return None
        slot = earliest_slot(plant, machine, end, job.ready, changeover.seconds, run_seconds)
        if slot is None:
            return None
        end, holds = slot.end + machine.return_seconds, material
    kg, capacity = job.operation.kg, machine.max_kg
    on_series = tank.holds is not None and _series(plant, machine, tank.holds) == _series(
        plant, machine, material
    )
    # A colour series is not worth cutting the order into more lots than it needs.
    on_series &= fit.lots == job.fits[0].lots
    unused_share = 1 - kg / fit.lots / capacity if kg and capacity else 0.0
    return _Bid(not on_series, max(0, end - job.due), unused_share, tank.free_at, end, machine.id)


def _series(plant: Plant, machine: Machine, material: Material) -> object:
    model = plant.setup_of(machine)
    return (
        (material.fabric, model.class_of(material).hue) if isinstance(model, ColourSetup) else material.family
    )
