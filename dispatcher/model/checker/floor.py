"""Each machine: one run at a time, with the right setups and room for them."""

from dataclasses import dataclass

from dispatcher.model.checker.breaks import check_breaks, has_room
from dispatcher.model.checker.case import Case, minutes, named
from dispatcher.model.checker.loads import check_load, check_run_time
from dispatcher.model.checker.places import check_places
from dispatcher.model.checker.work import Progress
from dispatcher.model.material import Material
from dispatcher.model.plan import Task, loads_by_machine
from dispatcher.model.plant import Machine


@dataclass(slots=True)
class MachineState:
    free_at: int
    holds: Material | None
    last: Task | None = None


def check_machines(case: Case, progress: Progress) -> dict[str, MachineState]:
    """Returns the state in which the plan leaves each machine."""
    runs_of = loads_by_machine(case.tasks)
    states = {}
    for machine in case.plant.machines:
        free_at = max(case.plan.start, machine.available_from or case.plan.start)
        state = states[machine.id] = MachineState(free_at, machine.holds)
        runs = runs_of.get(machine.id, [])
        for run in runs:
            first = run[0]
            lots = [progress.lots[task] for task in run]
            longest = max((lot.seconds for lot in lots if lot.seconds is not None), default=None)
            check_load(case, machine, run, lots)
            check_run_time(case, machine, first, longest)
            setup_seconds = _check_changeover(case, machine, state, run)
            if _check_free(case, machine, state, first) and not case.plan.as_run:
                _check_setup_room(case, machine, state, run, setup_seconds)
            check_breaks(case, machine, first, setup_seconds, longest)
            away_seconds = 0 if first.outcome == "aborted" else machine.return_seconds
            state.holds = case.operation_of(first).material
            state.free_at = max(state.free_at, first.end + away_seconds)
            if state.last is None or first.end >= state.last.end:
                state.last = first
        check_places(case, machine, runs, progress)
    return states


def _check_changeover(case: Case, machine: Machine, state: MachineState, run: list[Task]) -> int:
    """Returns the setup's length: as it should be, or on a real floor as it came."""
    material = case.operation_of(run[0]).material
    changeover = case.plant.changeover(machine, state.holds, material)
    stated = sum(task.setup_seconds for task in run)
    last = "a clean machine" if state.holds is None else state.holds.label
    if changeover is None:
        case.report("forbidden_change", run[0], f"{material.label} may not follow {last} on this machine")
        return 0
    if any(task.setup_seconds < 0 for task in run):
        case.report("setup", run[0], "states a negative setup")
    elif not case.plan.as_run and stated != changeover.seconds:
        takes = f"the change from {last} to {material.label} takes {minutes(changeover.seconds)}"
        case.report("setup", run[0], f"states a setup of {minutes(stated)}, but {takes}")
    elif sum(task.setup_seconds > 0 for task in run) > 1:
        case.report("setup", run[0], "a shared load has one setup, but several of its lots state one")
    return max(0, stated) if case.plan.as_run else changeover.seconds


def _check_free(case: Case, machine: Machine, state: MachineState, task: Task) -> bool:
    if task.start >= state.free_at:
        return True
    if task.start < case.plan.start:
        case.report("plan_start", task, f"starts before the plan does, at {case.local(case.plan.start)}")
    elif machine.available_from is not None and task.start < machine.available_from:
        case.report(
            "not_available", task, f"the machine is available from {case.local(machine.available_from)}"
        )
    elif state.last is not None and task.start < state.last.end:
        case.report(
            "overlap", task, f"overlaps {named(state.last)}, which ends at {case.local(state.last.end)}"
        )
    else:
        case.report(
            "truck_return",
            task,
            f"starts before the return from the last trip, at {case.local(state.free_at)}",
        )
    return False


def _check_setup_room(
    case: Case, machine: Machine, state: MachineState, run: list[Task], seconds: int
) -> None:
    calendar = case.plant.calendar_of(machine) if machine.pauses else None
    model = case.plant.setup_of(machine)
    if not has_room(calendar, state.free_at, run[0].start, seconds):
        free = f"the machine is free from {case.local(state.free_at)}"
        case.report("setup_room", run[0], f"no room for a setup of {minutes(seconds)}: {free}")
    elif seconds and model is not None and model.needs_material:
        for task in run:
            arrival = case.arrival(task.order, case.operation_of(task))
            if not has_room(calendar, arrival, run[0].start, seconds):
                needs = f"the setup of {minutes(seconds)} needs the material"
                case.report("needs_material", task, f"{needs}, which arrives at {case.local(arrival)}")
