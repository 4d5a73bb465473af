"""`two-level-ga`: a GA for the looms and a GA for the yarn tanks take turns (Hsu and others)."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from dispatcher.errors import BadInput
from dispatcher.model.objective import Objective
from dispatcher.model.orders import OperationKey
from dispatcher.model.problem import Job, Problem
from policies.methods.meter import Meter
from policies.methods.scope import LIGHT_LOTS, SPLIT_WORK, refuse
from policies.methods.settings import MethodSettings
from policies.methods.two_level_ga.dyehouse import MOST_SHADES
from policies.methods.two_level_ga.dyeing import DyeingGa, Tardiness
from policies.methods.two_level_ga.evolution import Limits, Moments
from policies.methods.two_level_ga.weaving import WeavingGa
from policies.optimiser.decoder import Decoder
from policies.optimiser.goal import Score
from policies.search import Budget, Solution


class Settings(MethodSettings):
    iterations: int = Field(default=3, ge=1, le=1000)
    # The turns end when no roll's earliest start moves by more than this.
    settled_hours: float = Field(default=12, ge=0)
    # The outcome hangs on the first weaving plan, so the whole procedure is run several times.
    runs: int = Field(default=4, ge=1, le=10_000)
    dyeing_tardiness: Tardiness = "by-order"
    population: int = Field(default=30, ge=2, le=1000)
    # Generations without a better chromosome after which each GA stops.
    patience: int = Field(default=100, ge=1)


def solve(
    problem: Problem, objective: Objective, budget: Budget, settings: Settings | None = None
) -> Solution:
    """Both GAs minimise tardiness. The objective picks the best of the joint plans that they lead to."""
    settings, meter = settings or Settings(), Meter(budget)
    rolls, yarns = _rolls_and_yarns(problem)
    chance = np.random.default_rng(abs(budget.seed))
    weaving = WeavingGa(problem, rolls, settings.population, chance)
    dyeing = DyeingGa(problem, yarns, rolls, settings.dyeing_tardiness, settings.population, chance)
    decoder = Decoder(problem, objective)
    joint_plans: list[tuple[Score, list[int]]] = []
    runs = 0
    while not runs or (runs < settings.runs and not meter.exhausted):
        weaving.best = dyeing.best = None
        for sequence in _turns(weaving, dyeing, rolls, yarns, settings, meter):
            job_order = [decoder.job_numbers[key] for key in sequence]
            joint_plans.append((decoder.decode_order(job_order), job_order))
        runs += 1
    decoder.decode_order(min(joint_plans)[1])
    return Solution(decoder.plan(), meter.evaluations, notes={"runs": runs, "iterations": len(joint_plans)})


def _turns(
    weaving: WeavingGa, dyeing: DyeingGa, rolls: list[Job], yarns: list[Job], settings: Settings, meter: Meter
) -> Iterator[list[OperationKey]]:
    """After each iteration, the yarns and then the rolls in their planned order."""

    def limits() -> Limits:
        return Limits(meter, meter.spent + (1 - meter.spent) / 3, settings.patience)

    earliest = {roll.key: roll.ready for roll in rolls}
    weaving.starts(earliest, limits())
    for _ in range(settings.iterations):
        sequence, ends = dyeing.schedule(yarn_dues(yarns, rolls, weaving.latest_starts()), limits())
        before, earliest = earliest, earliest_starts(rolls, ends)
        starts = weaving.starts(earliest, limits())
        yield [*sequence, *sorted(starts, key=starts.__getitem__)]
        moved_seconds = max((abs(earliest[key] - before[key]) for key in earliest), default=0)
        if moved_seconds <= settings.settled_hours * 3600 or meter.exhausted:
            return


def yarn_dues(yarns: list[Job], rolls: list[Job], starts: Moments) -> Moments:
    """From weaving to dyeing: a yarn is due when its first roll starts, less the transfer time."""
    needed: Moments = {}
    for roll in rolls:
        moment = starts[roll.key] - roll.operation.lag_seconds
        for name in roll.after:
            needed[roll.order, name] = min(moment, needed.get((roll.order, name), moment))
    return {yarn.key: needed.get(yarn.key, yarn.due) for yarn in yarns}


def earliest_starts(rolls: list[Job], yarn_ends: Moments) -> Moments:
    """From dyeing to weaving: a roll can start when its last yarn has ended, plus the transfer time."""
    return {
        roll.key: max(
            [roll.ready, *(yarn_ends[roll.order, name] + roll.operation.lag_seconds for name in roll.after)]
        )
        for roll in rolls
    }


def _rolls_and_yarns(problem: Problem) -> tuple[list[Job], list[Job]]:
    def runs_on(job: Job, kind: str) -> bool:
        return all(machine.kind == kind for fit in job.fits for machine in fit.bank.machines)

    yarns = {job.key: job for job in problem.jobs if runs_on(job, "dye_tank")}
    refuse(
        "two-level-ga",
        problem,
        (
            "work on other machines than those of kind dye_tank and loom",
            lambda job: job.key not in yarns and not runs_on(job, "loom"),
        ),
        (
            "other routes than dyeing and then weaving",
            lambda job: any(job.key in yarns or (job.order, name) not in yarns for name in job.after),
        ),
        SPLIT_WORK,
        LIGHT_LOTS,
    )
    if len({yarn.operation.material for yarn in yarns.values()}) > MOST_SHADES:
        raise BadInput(f"two-level-ga cannot handle more than {MOST_SHADES} shades; the method ga can")
    return [job for job in problem.jobs if job.key not in yarns], list(yarns.values())
