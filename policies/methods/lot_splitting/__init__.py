"""`lot-splitting`: a list heuristic that knits each garment's components backwards from its due date."""

from collections.abc import Iterator
from dataclasses import replace

from dispatcher.model.objective import Objective
from dispatcher.model.plan import Plan, Task, Unplanned
from dispatcher.model.plant import Machine
from dispatcher.model.problem import Job, Problem
from policies.methods.lot_splitting.knitter import Knitter, Offer
from policies.methods.lot_splitting.measures import measures
from policies.methods.scope import LATER_STAGES, machines_for, pace_of, refuse
from policies.methods.settings import MethodSettings
from policies.search import Budget, Solution


class Settings(MethodSettings):
    """The heuristic has nothing to set."""


def solve(
    problem: Problem, objective: Objective, budget: Budget, settings: Settings | None = None
) -> Solution:
    """One pass for tardiness and spread, whatever the objective and the budget."""
    _check_scope(problem)
    knitters = {name: Knitter(problem, problem.plant.by_id[name]) for name in problem.machines}
    offers = {job.key: _offers(problem, job, knitters) for job in problem.jobs}
    jobs = [job for job in problem.jobs if offers[job.key]]
    ends = {name: target.ended for name, target in problem.targets.items() if target.ended is not None}

    for job in sorted((job for job in jobs if job.operation.place is not None), key=_place):
        end = _split_evenly(job, offers[job.key], job.operation.units or 1)
        ends[job.order] = max(end, ends.get(job.order, end))
        offers[job.key][0].knitter.occupy(problem.start, end)
    for order, components in _in_list_order(problem, [job for job in jobs if job.operation.place is None]):
        due = max(problem.targets[order].due, ends.get(order, problem.start))
        target = None
        for job in components:
            target = _schedule(job, offers[job.key], due, target)

    lost = (
        Unplanned(*job.key, "none of its machines is in service")
        for job in problem.jobs
        if not offers[job.key]
    )
    plan = Plan(problem.start, _numbered(problem, knitters), (*problem.unplanned, *lost))
    return Solution(plan, evaluations=1, notes=measures(problem, plan))


def _check_scope(problem: Problem) -> None:
    def on_machines(job: Job) -> Iterator[Machine]:
        return (machine for machine, _ in machines_for(problem, job))

    def has_changeovers(job: Job) -> bool:
        return any(m.setup is not None or m.forbidden or m.return_seconds for m in on_machines(job))

    refuse(
        "lot-splitting",
        problem,
        ("operations that are not split", lambda job: not job.operation.split),
        LATER_STAGES,
        ("machines with changeovers or return trips", has_changeovers),
        (
            "machines that cannot pause over their breaks",
            lambda job: any(m.calendar is not None and not m.pauses for m in on_machines(job)),
        ),
    )


def _offers(problem: Problem, job: Job, knitters: dict[str, Knitter]) -> list[Offer]:
    return [
        Offer(knitters[machine.id], fit, pace_of(problem, job, machine))
        for machine, fit in machines_for(problem, job)
        if knitters[machine.id].works
    ]


def _place(job: Job) -> int:
    return job.operation.place or 0


def _in_list_order(problem: Problem, jobs: list[Job]) -> Iterator[tuple[str, list[Job]]]:
    """Garments by due date, then fewest machines, then longest unit time; their components likewise."""
    urgency = {
        job.key: (sum(len(fit.bank.machines) for fit in job.fits), -job.fits[0].seconds_per_unit)
        for job in jobs
    }
    garments: dict[str, list[Job]] = {}
    for job in sorted(jobs, key=lambda job: urgency[job.key]):
        garments.setdefault(job.order, []).append(job)

    def rank(order: str) -> tuple[float, ...]:
        machines, unit_seconds = zip(*(urgency[job.key] for job in garments[order]), strict=True)
        return problem.targets[order].due, sum(machines), sum(unit_seconds)

    return ((order, garments[order]) for order in sorted(garments, key=rank))


def _schedule(job: Job, offers: list[Offer], due: int, target: int | None) -> int:
    """Places all lots of a component. Returns the garment's new target: the latest end of its lots."""
    units = job.operation.units or 1
    while units:
        until = due if target is None else target
        gaps = [(gap, offer) for offer in offers if (gap := offer.last_gap(job.ready, until))]
        if not gaps:
            return max(_split_evenly(job, offers, units), target or 0)
        latest = max(gap[1] for gap, _ in gaps)
        gap, offer = max(
            (each for each in gaps if each[0][1] == latest),
            key=lambda each: each[1].knitter.idle_before(latest),
        )
        units -= offer.fill_backwards(job, gap, units)
        target = latest if target is None else target
    return target or due


def _split_evenly(job: Job, offers: list[Offer], units: int) -> int:
    """Equal lots, each as early as its machine is free. Returns the last end."""
    share, odd_units = divmod(units, len(offers))
    first_free = sorted(offers, key=lambda offer: offer.knitter.through_at)
    sizes = [share + (position < odd_units) for position in range(len(offers))]
    return max(
        offer.append(job, size, sizes[0]) for offer, size in zip(first_free, sizes, strict=True) if size
    )


def _numbered(problem: Problem, knitters: dict[str, Knitter]) -> tuple[Task, ...]:
    """All lots in order of time. One that leaves its machine idle before it is delayed on purpose."""
    jobs = {job.key: job for job in problem.jobs}
    numbers = {key: job.next_lot for key, job in jobs.items()}
    free_at = {name: state.free_at for name, state in problem.machines.items()}
    tasks = []
    for lot in sorted(
        (lot for each in knitters.values() for lot in each.lots), key=lambda t: (t.start, t.end)
    ):
        key = lot.order, lot.operation
        delayed = lot.start > max(free_at[lot.machine], jobs[key].ready)
        tasks.append(replace(lot, lot=numbers[key], delayed=delayed))
        numbers[key] += 1
        free_at[lot.machine] = lot.end
    return tuple(tasks)
