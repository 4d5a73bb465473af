"""The dissertation's rolling horizon (section 2.3.3): release, plan, carry out one day, repeat."""

from dataclasses import dataclass, replace

from dispatcher.model.calendar import DAY_SECONDS
from dispatcher.model.metrics import completions
from dispatcher.model.objective import Objective
from dispatcher.model.orders import OperationKey
from dispatcher.model.plan import Plan, Task
from dispatcher.model.problem import Job, MachineStart, Problem, Target
from policies.bounds import least_metrics
from policies.search import Budget, Method

_OBJECTIVE = Objective.parse("max_lateness")


@dataclass(frozen=True)
class Outcome:
    plan: Plan
    # Of the orders that end after the warm-up; the bound knows all later releases.
    max_lateness_days: float
    bound_days: float


def roll_horizon(whole: Problem, method: Method, budget: Budget, days: int, warm_up_days: int) -> Outcome:
    """For jobs of one lot each. Begun work is never interrupted, and the last plan runs to its end."""
    floor = _Floor(whole)
    releases: dict[int, list[Job]] = {}
    for job in whole.jobs:
        releases.setdefault(min(days - 1, (job.ready - whole.start) // DAY_SECONDS), []).append(job)
    bound_minutes = 0.0
    for day in range(days):
        now = whole.start + day * DAY_SECONDS
        floor.open.update((job.key, job) for job in releases.pop(day, ()))
        if day == warm_up_days:
            foreseen = floor.problem(now, [job for jobs in releases.values() for job in jobs])
            bound_minutes = least_metrics(foreseen, ["max_lateness"]).max_lateness
        plan = method(floor.problem(now, []), _OBJECTIVE, budget).plan
        floor.carry_out([task for task in plan.tasks if task.start < now + DAY_SECONDS or day == days - 1])
    plan = Plan(whole.start, tuple(floor.tasks))
    counted_from = whole.start + warm_up_days * DAY_SECONDS
    lateness = max(
        end - whole.targets[order].due for order, end in completions(plan).items() if end > counted_from
    )
    return Outcome(plan, lateness / DAY_SECONDS, bound_minutes * 60 / DAY_SECONDS)


class _Floor:
    def __init__(self, whole: Problem) -> None:
        self._whole = whole
        self.open: dict[OperationKey, Job] = {}
        self.tasks: list[Task] = []
        self._free_at = {name: state.free_at for name, state in whole.machines.items()}
        self._ended: dict[str, int] = {}
        self._followers: dict[OperationKey, list[OperationKey]] = {}
        for job in whole.jobs:
            for name in job.after:
                self._followers.setdefault((job.order, name), []).append(job.key)

    def problem(self, now: int, later_jobs: list[Job]) -> Problem:
        jobs = (*self.open.values(), *later_jobs)
        self._ended = {order: end for order, end in self._ended.items() if end > now}
        targets = {
            order: Target(self._whole.targets[order].due, 1.0, self._ended.get(order))
            for order in dict.fromkeys([*(job.order for job in jobs), *self._ended])
        }
        machines = {name: MachineStart(max(now, free_at)) for name, free_at in self._free_at.items()}
        return Problem(self._whole.plant, now, jobs, targets, machines)

    def carry_out(self, tasks: list[Task]) -> None:
        first_load = len(self.tasks)
        loads: dict[int, int] = {}
        for task in sorted(tasks, key=lambda task: task.start):
            del self.open[task.order, task.operation]
            # Each day's plan numbers its loads afresh.
            load = None if task.load is None else loads.setdefault(task.load, first_load + len(loads))
            self.tasks.append(task if load is None else replace(task, load=load))
            self._free_at[task.machine] = task.end + self._whole.plant.by_id[task.machine].return_seconds
            self._ended[task.order] = max(task.end, self._ended.get(task.order, task.end))
            for key in self._followers.get((task.order, task.operation), ()):
                job = self.open[key]
                after = tuple(name for name in job.after if name != task.operation)
                self.open[key] = replace(
                    job, after=after, ready=max(job.ready, task.end + job.operation.lag_seconds)
                )
