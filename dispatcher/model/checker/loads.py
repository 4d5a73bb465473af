"""One run of a machine: what it may hold, and how long it takes."""

from dispatcher.model.checker.case import Case, minutes, named
from dispatcher.model.checker.lots import Lot, excess, too_light
from dispatcher.model.plan import Task
from dispatcher.model.plant import Machine

# Half a second, so that an exact half may be rounded either way.
_ROUNDING_SECONDS = 0.50001
# Longer spans are not followed through a calendar, which would take minutes.
LONGEST_SPAN_SECONDS = 50 * 366 * 86_400


def check_load(case: Case, machine: Machine, run: list[Task], lots: list[Lot]) -> None:
    if len(run) > 1:
        _check_sharing(case, machine, run, lots)
    kg, metres = total([lot.kg for lot in lots]), total([lot.metres for lot in lots])
    # An aborted lot of split work tells only what it finished, not what it held.
    if run[0].outcome == "aborted" and case.operation_of(run[0]).split:
        return
    if cause := excess(machine, kg, metres):
        case.report("load_limit", run[0], cause)
    if too_light(machine, kg):
        case.report("load_limit", run[0], f"{kg:g} kg is under the machine's {machine.min_kg:g} kg")


def total(quantities: list[float | None]) -> float | None:
    given = [quantity for quantity in quantities if quantity is not None]
    return sum(given) if given else None


def _check_sharing(case: Case, machine: Machine, run: list[Task], lots: list[Lot]) -> None:
    first = run[0]
    if not machine.shares_loads:
        case.report(
            "shared_load", run[1], f"shares a load with {named(first)}, which the machine does not allow"
        )
        return
    if machine.max_lots is not None and len(run) > machine.max_lots:
        case.report("shared_load", first, f"the load has {len(run)} lots, of at most {machine.max_lots}")
    key = machine.load_key(case.operation_of(first).material)
    for task, lot in zip(run, lots, strict=True):
        if (task.start, task.end) != (first.start, first.end):
            case.report("shared_load", task, f"does not start and end with {named(first)} of the same load")
        if machine.load_key(case.operation_of(task).material) != key:
            case.report("shared_load", task, f"is of another fabric, colour or family than {named(first)}")
        if not lot.may_share:
            case.report("shared_load", task, "only a whole operation that is not split can share a load")


def check_run_time(case: Case, machine: Machine, task: Task, due_seconds: float | None) -> None:
    if not 0 <= task.end - task.start <= LONGEST_SPAN_SECONDS:
        case.report(
            "run_time", task, "ends before it starts" if task.end < task.start else "runs for decades"
        )
        return
    if case.plan.as_run or due_seconds is None:
        return
    calendar = case.plant.calendar_of(machine) if machine.pauses else None
    seconds = task.end - task.start if calendar is None else calendar.working_seconds(task.start, task.end)
    if abs(seconds - due_seconds) > _ROUNDING_SECONDS:
        clock = "" if calendar is None else " of working time"
        case.report("run_time", task, f"runs for {minutes(seconds)}{clock}, but takes {minutes(due_seconds)}")
