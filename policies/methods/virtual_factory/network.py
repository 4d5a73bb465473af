"""A problem's jobs and routes as arrays, and what one simulation of them gives."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from dispatcher.model.fit import Fit
from dispatcher.model.plan import Plan
from dispatcher.model.problem import Job, Problem
from policies.methods.compiled import Integers

NEVER = 1 << 60
NO_MACHINE = -1


class Routes(NamedTuple):
    """Job j has the `followers[first_follower[j] : first_follower[j + 1]]`, which all stand after it."""

    seconds: Integers
    lag: Integers
    order_due: Integers
    first_follower: Integers
    followers: Integers


@dataclass(frozen=True)
class Run:
    # What the simulation was given: operation due dates, earliest starts and forecasts of arrivals.
    dues: Integers
    holds: Integers
    expected: Integers | None
    # For each job: the machine and start of its first lot, its last end, and when its material was there.
    machine: Integers
    start: Integers
    end: Integers
    arrival: Integers
    order_lateness: Integers
    # Unplanned jobs, maximum lateness and weighted tardiness.
    score: tuple[float, float, float]
    plan: Plan | None


class Simulator(Protocol):
    def run(self, dues: Integers, holds: Integers, expected: Integers | None) -> Run: ...

    def plan(self, run: Run) -> Plan: ...


class Network:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.jobs = problem, problem.jobs
        self.numbers = {job.key: number for number, job in enumerate(self.jobs)}
        self.machines = problem.plant.machines
        self.machine_numbers = {machine.id: number for number, machine in enumerate(self.machines)}
        orders = {name: number for number, name in enumerate(problem.targets)}
        targets = problem.targets.values()
        self.order_of = integers([orders[job.order] for job in self.jobs])
        self.order_dues = integers([target.due for target in targets])
        self.ended = integers([-NEVER if target.ended is None else target.ended for target in targets])
        self._weights = np.array([target.weight for target in targets], float)
        self.ready = np.maximum(integers([job.ready for job in self.jobs]), problem.start)
        self.earlier = integers([self.numbers[job.order, name] for job in self.jobs for name in job.after])
        self.later = np.repeat(np.arange(len(self.jobs)), [len(job.after) for job in self.jobs] or 0)
        self.routes = Routes(
            integers([_work_seconds(job, job.fits[0]) for job in self.jobs]),
            integers([job.operation.lag_seconds for job in self.jobs]),
            self.order_dues[self.order_of],
            np.append(0, np.cumsum(np.bincount(self.earlier, minlength=len(self.jobs)))),
            self.later[np.argsort(self.earlier, kind="stable")],
        )

    def run_of(
        self,
        given: tuple[Integers, Integers, Integers | None],
        machine: Integers,
        start: Integers,
        end: Integers,
        plan: Plan | None = None,
    ) -> Run:
        arrival, ends, placed = self.ready.copy(), self.ended.copy(), machine != NO_MACHINE
        np.maximum.at(arrival, self.later, end[self.earlier] + self.routes.lag[self.later])
        np.maximum.at(ends, self.order_of[placed], end[placed])
        lateness = ends - self.order_dues
        unplanned = (
            np.count_nonzero(~placed) if plan is None else len(plan.unplanned) - len(self.problem.unplanned)
        )
        score = (
            float(unplanned),
            float(lateness.max(initial=-NEVER)),
            float(np.maximum(lateness, 0) @ self._weights),
        )
        return Run(*given, machine, np.where(placed, start, arrival), end, arrival, lateness, score, plan)


def integers(values: list[int]) -> Integers:
    return np.array(values, np.int64)


def _work_seconds(job: Job, fit: Fit) -> int:
    return fit.lots * fit.lot_seconds(fit.bank.sample, job.operation.units)
