"""Lower bounds for plans that place every job. Setups, calendars and truck returns are left out."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import accumulate
from math import ceil, inf

from dispatcher.model.fit import SLACK
from dispatcher.model.metrics import Metrics
from dispatcher.model.objective import Objective
from dispatcher.model.orders import OperationKey
from dispatcher.model.plant import Bank
from dispatcher.model.problem import Job, Problem

# Pools of machines are tried, the busiest first, until this many jobs or pools have been gone through.
MOST_POOLED_JOBS, MOST_POOLS = 40_000, 200


@dataclass(slots=True)
class _Least:
    """The least that a job needs: `work` in machine time, `length` on the clock, `tail` after its end."""

    order: str
    machines: int  # one bit for each
    work: int
    length: int
    head: int
    tail: int = 0


class _Pool:
    """Machines as one that works as fast as all of them that are free."""

    def __init__(self, free_ats: Iterable[int]) -> None:
        self._frees = sorted(free_ats)
        self._sums = [0, *accumulate(self._frees)]
        self._works = [self.work_by(moment) for moment in self._frees]

    def work_by(self, moment: int) -> int:
        count = bisect_right(self._frees, moment)
        return count * moment - self._sums[count]

    def moment_of(self, work: int) -> int:
        count = bisect_right(self._works, work)
        return -(-(work + self._sums[count]) // count)


def lower_bounds(problem: Problem, objective: Objective) -> tuple[float, ...]:
    """No plan has less in any rank of the objective."""
    wanted = [name for name in ("tardiness", "max_lateness", "makespan") if objective.uses(name)]
    return objective.value(least_metrics(problem, wanted) if wanted else Metrics())


def least_metrics(
    problem: Problem, wanted: Iterable[str] = ("tardiness", "max_lateness", "makespan")
) -> Metrics:
    """Each metric on its own. Routes bound all three, and the machines' capacity bounds the `wanted` ones."""
    jobs, targets, wanted = _least_of_jobs(problem), problem.targets, set(wanted)
    ends = {name: target.ended for name, target in targets.items() if target.ended is not None}
    for job in jobs:
        ends[job.order] = max(job.head + job.length, ends.get(job.order, job.head))
    tardiness = sum(targets[name].weight * max(0, end - targets[name].due) for name, end in ends.items())
    lateness = max((end - targets[name].due for name, end in ends.items()), default=0)
    last_end = max(problem.start, *ends.values(), problem.start)
    for pool, own in _pools(problem, jobs):
        if "max_lateness" in wanted:
            lateness = max(lateness, _preemptive_edd(pool, own, [targets[job.order].due for job in own]))
        if "makespan" in wanted:
            last_end = max(last_end, _preemptive_edd(pool, own, [0] * len(own)))
        if "tardiness" in wanted:
            tardiness = max(tardiness, _tardiness_by_capacity(problem, pool, own))
    return Metrics(tardiness / 60, lateness / 60, (last_end - problem.start) / 60)


def _least_of_jobs(problem: Problem) -> list[_Least]:
    bits = {name: 1 << place for place, name in enumerate(problem.machines)}
    paces = dict.fromkeys(problem.machines, 1.0)
    for (name, _), pace in problem.paces.items():
        paces[name] = min(pace, paces.get(name, 1.0))
    banks: dict[Bank, tuple[int, float, float]] = {}
    least: dict[OperationKey, _Least] = {}
    for job in problem.jobs:
        for fit in job.fits:
            if fit.bank not in banks:
                usable = [machine for machine in fit.bank.machines if machine.id in bits]
                banks[fit.bank] = (
                    sum(bits[machine.id] for machine in usable),
                    min((machine.time_factor * paces[machine.id] for machine in usable), default=0.0),
                    min((problem.machines[machine.id].free_at for machine in usable), default=inf),
                )
        own = least[job.key] = _least_of(job, banks)
        for name in job.after:
            earlier = least[job.order, name]
            own.head = max(own.head, earlier.head + earlier.length + job.operation.lag_seconds)
    for job in reversed(problem.jobs):
        for name in job.after:
            earlier, own = least[job.order, name], least[job.key]
            earlier.tail = max(earlier.tail, job.operation.lag_seconds + own.length + own.tail)
    return list(least.values())


def _least_of(job: Job, banks: dict[Bank, tuple[int, float, float]]) -> _Least:
    machines, work, length, free_at = 0, inf, inf, inf
    for fit in job.fits:
        members, factor, first_free = banks[fit.bank]
        if members:
            # Rounding can shorten each lot of split work, but not below whole seconds a unit.
            seconds = fit.lots * int(fit.fixed_seconds * factor + (0 if job.operation.split else 0.5 + SLACK))
            seconds += int(fit.seconds_per_unit * factor + SLACK / 1e3) * (job.operation.units or 0)
            shares = fit.bank.sample.shares_loads and fit.lots == 1 and not job.operation.split
            machines, free_at = machines | members, min(free_at, first_free)
            work, length = min(work, 0 if shares else seconds), min(length, seconds)
    if not machines:
        return _Least(job.order, 0, 0, 0, job.ready)
    length = ceil(length / machines.bit_count()) if job.operation.split else length
    return _Least(job.order, machines, int(work), int(length), max(job.ready, int(free_at)))


def _pools(problem: Problem, jobs: list[_Least]) -> Iterator[tuple[_Pool, list[_Least]]]:
    """Sets of machines, each with the jobs that can run nowhere else."""
    by_machines: dict[int, list[_Least]] = {(1 << len(problem.machines)) - 1: []}
    for job in jobs:
        if job.work:
            by_machines.setdefault(job.machines, []).append(job)
    loads = {
        pool: sum(job.work for job in own) / pool.bit_count() for pool, own in by_machines.items() if own
    }
    frees, seen = [state.free_at for state in problem.machines.values()], 0
    everything = next(iter(by_machines))
    for pool in dict.fromkeys([*sorted(loads, key=lambda pool: -loads[pool])[:MOST_POOLS], everything]):
        own = [job for machines, each in by_machines.items() if machines | pool == pool for job in each]
        if own and seen < MOST_POOLED_JOBS:
            members = zip(frees, reversed(bin(pool)), strict=False)
            yield _Pool(free_at for free_at, bit in members if bit == "1"), own
        seen += len(own)


def _preemptive_edd(pool: _Pool, jobs: list[_Least], dues: list[int]) -> int:
    """The least maximum lateness, with heads and tails, if work may be interrupted and spread at will."""
    arrivals = sorted(
        (pool.work_by(job.head), due - job.tail, job.work) for job, due in zip(jobs, dues, strict=True)
    )
    waiting: list[tuple[int, int]] = []
    done, lateness = 0, []
    for arrival, due, work in [*arrivals, (1 << 62, 0, 0)]:
        while waiting and done < arrival:
            urgent, left = heappop(waiting)
            if done + left > arrival:
                heappush(waiting, (urgent, done + left - arrival))
            else:
                lateness.append(pool.moment_of(done + left) - urgent)
            done += left
        done = arrival
        heappush(waiting, (due, work))
    return max(lateness)


def _tardiness_by_capacity(problem: Problem, pool: _Pool, jobs: list[_Least]) -> float:
    """The better of two arguments over the orders that have work in the pool, at their least weight.

    The work due by any date cannot end sooner than the pool gets through it. And the k-th order to end
    does so no sooner than the k smallest would, which is least late against the k-th due date.
    """
    works: dict[str, int] = {}
    dues: dict[str, int] = {}
    for job in jobs:
        if problem.targets[job.order].weight > 0:
            due = problem.targets[job.order].due - job.tail
            works[job.order] = works.get(job.order, 0) + job.work
            dues[job.order] = max(due, dues.get(job.order, due))
    by_due, idle = sorted(dues, key=lambda name: dues[name]), pool.work_by(min(job.head for job in jobs))

    def delays(sizes: Iterable[int]) -> list[int]:
        ends = (pool.moment_of(idle + work) for work in accumulate(sizes))
        return [max(0, end - dues[name]) for end, name in zip(ends, by_due, strict=True)]

    late = max(0, *delays(works[name] for name in by_due), sum(delays(sorted(works.values()))))
    return late * min((problem.targets[name].weight for name in works), default=0.0)
