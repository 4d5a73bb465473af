"""Work that the planner has put at a place in a machine's queue."""

from itertools import takewhile
from math import ceil, inf

from dispatcher.model.checker.breaks import ever_has_room, has_room
from dispatcher.model.checker.case import Case, named
from dispatcher.model.checker.lots import too_light
from dispatcher.model.checker.work import Progress
from dispatcher.model.plan import Task
from dispatcher.model.plant import Machine


def check_places(case: Case, machine: Machine, runs: list[list[Task]], progress: Progress) -> None:
    """Other work goes first only while the placed lot cannot: a forbidden change, no room, a light load."""

    def place_of(task: Task) -> float:
        operation = case.operation_of(task)
        return operation.place if operation.place is not None and operation.pin == machine.id else inf

    def claims_its_place(task: Task) -> bool:
        if (
            place_of(task) == inf
            or case.operation_of(task).after
            or too_light(machine, progress.lots[task].kg)
        ):
            return False
        # A place is spent once its work has had its turn, even if a mishap sends that work back.
        earlier = takewhile(lambda each: each is not task, case.tasks_of[task.order, task.operation])
        return all(each.outcome == "ok" for each in earlier)

    waiting = [
        (place_of(t), position, t) for position, run in enumerate(runs) for t in run if claims_its_place(t)
    ]
    waiting.sort(key=lambda entry: entry[:2], reverse=True)
    last: Task | None = None
    for position, run in enumerate(runs):
        while waiting and waiting[-1][1] <= position:
            waiting.pop()
        if not waiting:
            return
        place, _, placed = waiting[-1]
        # The lots of an operation that had to go first are not broken off.
        goes_on = last is not None and (last.order, last.operation) == (run[0].order, run[0].operation)
        jumps = not goes_on and min(map(place_of, run)) > place
        if jumps and _was_released(case, placed, last, run) and _could_follow(case, progress, last, placed):
            case.report("place", placed, f"has place {place}, but {named(run[0])} runs before it")
            waiting.pop()
        last = run[0]


def _was_released(case: Case, placed: Task, last: Task | None, run: list[Task]) -> bool:
    """A dispatcher learns of an order at its release, so a place counts for setups that begin after it."""
    release, machine = case.orders[placed.order].release, case.plant.by_id[placed.machine]
    if release is None:
        return True
    if case.plan.as_run:  # the command may have gone out as soon as the machine was free
        return release <= (case.plan.start if last is None else last.end)
    calendar = case.plant.calendar_of(machine) if machine.pauses else None
    return has_room(calendar, release, run[0].start, sum(task.setup_seconds for task in run))


def _could_follow(case: Case, progress: Progress, last: Task | None, placed: Task) -> bool:
    machine, operation = case.plant.by_id[placed.machine], case.operation_of(placed)
    holds, since = (
        (machine.holds, case.plan.start) if last is None else (case.operation_of(last).material, last.end)
    )
    changeover = case.plant.changeover(machine, holds, operation.material)
    if changeover is None:
        return False
    seconds = changeover.seconds + ceil(progress.lots[placed].seconds or 0)
    return ever_has_room(case.plant.calendar_of(machine), machine.pauses, since, seconds)
