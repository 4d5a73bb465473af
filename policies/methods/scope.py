"""What a published method can be given, and how it says what it cannot."""

from collections.abc import Callable

from dispatcher.errors import BadInput
from dispatcher.model.fit import Fit
from dispatcher.model.plant import Machine
from dispatcher.model.problem import Job, Problem

# What the method cannot handle, and a test that finds it.
Limit = tuple[str, Callable[[Job], object]]

SPLIT_WORK: Limit = ("split operations", lambda job: job.operation.split)
LATER_STAGES: Limit = ("operations that follow others", lambda job: job.after)
LIGHT_LOTS: Limit = (
    "lots that are too light to run without sharing a load",
    lambda job: all(fit.needs_company for fit in job.fits),
)


def refuse(method: str, problem: Problem, *limits: Limit) -> None:
    """Raises BadInput with one line for each limit that the problem passes."""
    problems = []
    for what, applies in limits:
        if jobs := [job for job in problem.jobs if applies(job)]:
            more = f" and {len(jobs) - 1} more" if jobs[1:] else ""
            where = f"order {jobs[0].order}, operation {jobs[0].operation.id}{more}"
            problems.append(f"{method} cannot handle {what} ({where}); the method ga can")
    if problems:
        raise BadInput(*problems)


def machines_for(problem: Problem, job: Job) -> list[tuple[Machine, Fit]]:
    """The machines in service that can run the job by itself."""
    return [
        (machine, fit)
        for fit in job.fits
        if not fit.needs_company
        for machine in fit.bank.machines
        if machine.id in problem.machines
    ]


def pace_of(problem: Problem, job: Job, machine: Machine) -> float:
    return problem.paces.get((machine.id, job.operation.material.fabric), 1.0)
