"""The core's side of re-optimisation: the problem that goes out, and the plan that returns."""

from dataclasses import replace

from dispatcher.core.allocation.plan_in_force import PlanInForce
from dispatcher.core.commands import AlertKind, PlanAdopted
from dispatcher.core.events import PlanProposed
from dispatcher.core.jobs import share_left
from dispatcher.core.ledger import Ledger
from dispatcher.core.state import MachineRecord
from dispatcher.model.fit import why_unfit
from dispatcher.model.plan import Plan, Unplanned
from dispatcher.model.problem import (
    Job,
    MachineStart,
    Problem,
    Step,
    sequences_of,
    target_of,
    waits_for_unplanned,
)

_STUCK: tuple[AlertKind, ...] = ("unconfirmed", "unknown-fate", "overdue")


def free_at(ledger: Ledger, name: str, record: MachineRecord) -> int:
    """When the machine is expected to be able to take new work. It may lie in the past."""
    machine = ledger.machine(name)
    last_end = record.last_end if record.task is None else record.task.end
    moments = [machine.available_from or 0, 0 if last_end is None else last_end + machine.return_seconds]
    if record.state == "down":
        moments.append(
            record.down_until or (record.last_heard or 0) + ledger.state.settings.repair_guess_seconds
        )
    return max(moments)


def is_counted_on(ledger: Ledger, name: str, record: MachineRecord) -> bool:
    """Whether anyone can tell when the machine will be free. If not, no work is kept waiting for it."""
    if record.state == "down":
        return (record.down_until or 0) > ledger.state.now
    if record.task is None:
        return record.state == "idle"
    is_stuck = ledger.state.alerts and any(ledger.has_alert(kind, name) for kind in _STUCK)
    return record.state != "offline" and not is_stuck


def open_problem(ledger: Ledger) -> Problem:
    """All open work, from the machines' actual state."""
    state, now = ledger.state, ledger.state.now
    jobs: list[Job] = []
    unplanned, targets = [], {}
    for name, record in state.orders.items():
        if record.closed_at is not None or record.cancelled:
            continue
        ends = [lot.end if lot.done else max(lot.end, now) for lots in record.lots.values() for lot in lots]
        order = (
            record.order
            if record.is_rush == record.order.rush
            else replace(record.order, rush=record.is_rush)
        )
        targets[name] = target_of(order, now, max(ends, default=None))
        left_out: set[str] = set()
        for job in ledger.work(record).jobs(no_end_before=now):
            cause = "is on hold" if record.is_held else waits_for_unplanned(job.operation, left_out)
            if cause is None and not job.fits:
                cause = why_unfit(state.plant, job.operation)
            if cause is None:
                jobs.append(job if job.ready >= now else replace(job, ready=now))
            else:
                left_out.add(job.operation.id)
                unplanned.append(Unplanned(*job.key, cause))
    machines = {}
    for name in state.plant.by_id:
        machine = state.machines[name]
        if machine.in_service and is_counted_on(ledger, name, machine):
            task, expected = machine.task, free_at(ledger, name, machine)
            if expected < now:
                # A run that is late is expected to take as much longer again.
                expected = (
                    now if task is None else now + max(now - expected, state.settings.patience_seconds // 3)
                )
            last_end = machine.last_end if task is None else max(task.end, now)
            machines[name] = MachineStart(
                expected, machine.holds if task is None else task.material, last_end
            )
    planned = {job.key for job in jobs}
    previous = {
        name: kept
        for name, steps in state.plan.sequences.items()
        if name in machines and (kept := tuple(step for step in steps if step.key in planned))
    }
    return Problem(
        state.plant, now, tuple(jobs), targets, machines, tuple(unplanned), dict(ledger.paces), previous
    )


def left_undone(ledger: Ledger) -> tuple[Unplanned, ...]:
    """Every operation that is not given out, with what keeps it."""
    problem, left = open_problem(ledger), []
    for job in problem.jobs:
        alert = ledger.state.alerts.get(f"stranded:{job.order}")
        cause = f"waits for {job.after[0]}" if job.after else alert.text if alert else "has not had its turn"
        left.append(Unplanned(*job.key, cause))
    return (*problem.unplanned, *left)


def proposal(
    problem: Problem, plan: Plan, based_on: int, at: int, method: str, improved: bool
) -> PlanProposed:
    """The event with which a plan for `problem` returns to the core."""
    sequences = sequences_of(plan)
    through_at = {
        name: sequences[name][-1].end if name in sequences else machine.free_at
        for name, machine in problem.machines.items()
    }
    return PlanProposed(
        at=at, based_on=based_on, sequences=sequences, through_at=through_at, method=method, improved=improved
    )


def adopt(ledger: Ledger, event: PlanProposed) -> None:
    """Keeps the steps that still apply: the floor has moved on while the optimiser worked."""
    state = ledger.state

    def applies(step: Step) -> bool:
        record = state.orders.get(step.order)
        return (
            record is not None
            and record.revised <= event.based_on
            and step.operation in record.order.by_id
            and share_left(record, step.operation) > 0
        )

    known = state.plant.by_id
    sequences = {
        name: list(filter(applies, steps)) for name, steps in event.sequences.items() if name in known
    }
    state.plan = PlanInForce(
        state.now, sequences, {n: at for n, at in event.through_at.items() if n in known}
    )
    kept = sum(map(len, sequences.values()))
    state.totals.plans += 1
    ledger.commands.append(PlanAdopted(kept, sum(map(len, event.sequences.values())) - kept))
    ledger.clear("optimiser", "optimiser")
