"""Work that the planner has put at a place in a machine's queue."""

from math import inf

from dispatcher.model.checker.case import Case, named
from dispatcher.model.checker.lots import too_light
from dispatcher.model.checker.work import Progress
from dispatcher.model.plan import Task
from dispatcher.model.plant import Machine


def check_places(case: Case, machine: Machine, runs: list[list[Task]], progress: Progress) -> None:
    """Other work goes first only while the placed lot cannot run: a forbidden change, or a load too light."""

    def place_of(task: Task) -> float:
        operation = case.operation_of(task)
        return operation.place if operation.place is not None and operation.pin == machine.id else inf

    waiting = [
        (place_of(task), position, task)
        for position, run in enumerate(runs)
        for task in run
        if place_of(task) < inf
        and not case.operation_of(task).after
        and not too_light(machine, progress.lots[task].kg)
    ]
    waiting.sort(key=lambda entry: entry[:2], reverse=True)
    holds, decided_at = machine.holds, case.plan.start
    for position, run in enumerate(runs):
        while waiting and waiting[-1][1] <= position:
            waiting.pop()
        if not waiting:
            return
        place, _, placed = waiting[-1]
        operation = case.operation_of(placed)
        # A live dispatcher learns of an order only at its release.
        known = not case.plan.as_run or case.arrival(placed.order, operation) <= decided_at
        allowed = case.plant.changeover(machine, holds, operation.material) is not None
        if known and allowed and min(map(place_of, run)) > place:
            case.report("place", placed, f"has place {operation.place}, but {named(run[0])} runs before it")
            waiting.pop()
        holds, decided_at = case.operation_of(run[0]).material, run[0].end
