"""A whole schedule from a dispatch rule: the core's own allocation, on a floor where all goes to time."""

from collections.abc import Mapping
from dataclasses import replace
from heapq import heappop, heappush

from dispatcher.core.allocation.allocator import Allocator
from dispatcher.core.allocation.offer import Rule
from dispatcher.core.allocation.plan_in_force import PlanInForce
from dispatcher.core.allocation.shop import Assignment
from dispatcher.core.allocation.stranding import why_stranded
from dispatcher.core.settings import Settings
from dispatcher.model.fit import Fit
from dispatcher.model.orders import OperationKey
from dispatcher.model.plan import Plan, Task, Unplanned
from dispatcher.model.problem import Job, Problem

_NOT_AVAILABLE = "is out of service, stopped or not heard from"


def roll_out(
    problem: Problem,
    rule: Rule,
    settings: Settings | None = None,
    expected: Mapping[OperationKey, int] | None = None,
) -> Plan:
    """Follows `problem.previous` where there is one, as the live core would.

    `expected` lets a rule look ahead to jobs whose earlier work has not begun, at the arrival given.
    """
    return _Rollout(problem, rule, settings or Settings(), expected or {}).run()


class _Rollout:
    def __init__(
        self, problem: Problem, rule: Rule, settings: Settings, expected: Mapping[OperationKey, int]
    ) -> None:
        self._problem = problem
        self._now = problem.start
        self._allocator = Allocator(problem.plant, rule, settings, problem.paces)
        self._jobs = {job.key: job for job in problem.jobs}
        self._serials = {order: serial for serial, order in enumerate(problem.targets)}
        self._followers: dict[OperationKey, list[OperationKey]] = {}
        self._last_ends: dict[OperationKey, int] = {}
        self._material_at: dict[OperationKey, int] = {}
        self._tasks: list[Task] = []
        self._freeing: list[tuple[int, str]] = []
        self._confirming: list[tuple[int, OperationKey]] = []

        for machine in problem.plant.machines:
            state = problem.machines.get(machine.id)
            if state is None:
                self._allocator.update(
                    machine.id, free=False, free_at=0, holds=None, working=False, in_service=False
                )
            else:
                self._allocator.update(
                    machine.id, free=True, free_at=state.free_at, holds=state.holds, working=True
                )
        if problem.previous:
            through_at = {name: state.free_at for name, state in problem.machines.items()}
            sequences = {name: list(steps) for name, steps in problem.previous.items()}
            self._allocator.follow(PlanInForce(self._now, sequences, through_at), self._now)
        for key, job in self._jobs.items():
            for earlier in job.after:
                self._followers.setdefault((job.order, earlier), []).append(key)
            if not job.after:
                self._queue(job, certain=True)
            elif key in expected and job.operation.place is None:
                self._queue(replace(job, ready=expected[key]), certain=False)

    def run(self) -> Plan:
        allocator = self._allocator
        while True:
            for assignment in allocator.assignments(self._now):
                self._carry_out(assignment)
            moments = [pending[0][0] for pending in (self._freeing, self._confirming) if pending]
            if (wake := allocator.next_wake()) is not None:
                moments.append(wake)
            if not moments or not self._jobs:
                return Plan(
                    self._problem.start, tuple(self._tasks), self._problem.unplanned + self._left_over()
                )
            self._now = min(moments)
            while self._freeing and self._freeing[0][0] <= self._now:
                post = allocator.shop.posts[heappop(self._freeing)[1]]
                allocator.update(
                    post.machine.id, free=True, free_at=post.free_at, holds=post.holds, working=True
                )
            while self._confirming and self._confirming[0][0] <= self._now:
                self._queue(self._jobs[heappop(self._confirming)[1]], certain=True)

    def _queue(self, job: Job, certain: bool) -> None:
        self._allocator.put(job, self._serials[job.order], certain, self._now)

    def _carry_out(self, assignment: Assignment) -> None:
        load, machine = assignment.load, assignment.offer.machine
        free_at = load.slot.end + machine.return_seconds
        self._allocator.update(
            machine.id, free=False, free_at=free_at, holds=load.members[0].material, working=True
        )
        heappush(self._freeing, (free_at, machine.id))
        number = len(self._tasks) + 1 if len(load.members) > 1 else None
        for position, member in enumerate(load.members):
            job, operation = member.job, member.job.operation
            share = 1 / member.fit.lots if load.units is None else load.units / (operation.units or 1)
            setup_seconds = 0 if position else load.changeover.seconds
            kg = operation.kg and operation.kg * share
            self._tasks.append(
                Task(
                    *job.key,
                    job.next_lot,
                    machine.id,
                    load.slot.start,
                    load.slot.end,
                    setup_seconds,
                    kg,
                    load.units,
                    number,
                )
            )
            self._last_ends[job.key] = max(load.slot.end, self._last_ends.get(job.key, 0))
            if share == 1:
                self._finish(job)
                continue
            rest = replace(
                operation,
                kg=operation.kg and operation.kg * (1 - share),
                metres=operation.metres and operation.metres * (1 - share),
            )
            if load.units is None:
                fits: tuple[Fit, ...] = (
                    replace(
                        member.fit, bank=self._problem.plant.banks(machine.id)[0], lots=member.fit.lots - 1
                    ),
                )
                job = replace(job, operation=replace(rest, pin=machine.id), fits=fits, begun=True)
            else:
                job = replace(job, operation=replace(rest, units=(operation.units or 1) - load.units))
                self._allocator.shop.plan.take(job.key, machine.id)
            self._jobs[job.key] = job = replace(job, next_lot=job.next_lot + 1)
            self._queue(job, certain=True)

    def _finish(self, job: Job) -> None:
        del self._jobs[job.key]
        self._allocator.remove(job.key)
        self._allocator.shop.plan.drop(job.key)
        end = self._last_ends[job.key]
        for key in self._followers.get(job.key, ()):
            follower = self._jobs[key]
            after = tuple(name for name in follower.after if name != job.operation.id)
            ready = max(follower.ready, end + follower.operation.lag_seconds)
            self._jobs[key] = follower = replace(follower, after=after, ready=ready)
            self._material_at[key] = max(end, self._material_at.get(key, 0))
            if not after:
                self._queue(follower, certain=False)
                heappush(self._confirming, (self._material_at[key], key))

    def _left_over(self) -> tuple[Unplanned, ...]:
        shop, left = self._allocator.shop, []
        for key, job in self._jobs.items():
            if job.after:
                cause = f"waits for {job.after[0]}, which cannot be planned"
            else:
                cause = why_stranded(shop, shop.queues.entries[key], self._now, _NOT_AVAILABLE) or ""
                assert cause, f"{key} was left waiting although a machine could take it"
            left.append(Unplanned(*key, cause))
        return tuple(left)
