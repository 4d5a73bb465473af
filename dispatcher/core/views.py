"""What the outside is told about a machine's queue and an order's progress. Looking changes nothing."""

from dataclasses import dataclass
from itertools import islice
from typing import Literal

from dispatcher.core.allocation.preview import preview
from dispatcher.core.commands import StartTask, Why
from dispatcher.core.core import Core
from dispatcher.core.explain import explain
from dispatcher.core.jobs import is_done, share_left
from dispatcher.core.state import MachineState, OrderRecord
from dispatcher.model.material import Material
from dispatcher.model.problem import least_seconds
from dispatcher.model.setups import Changeover

OrderState = Literal["waiting", "running", "held", "stranded", "finished", "cancelled"]


@dataclass(frozen=True, slots=True)
class Current:
    command: StartTask
    confirmed: bool
    expected_end: int
    progress: float | None


@dataclass(frozen=True, slots=True)
class Next:
    order: str
    operation: str
    why: Why
    # None while the work before it has not begun.
    changeover: Changeover | None
    planned_start: int | None


@dataclass(frozen=True, slots=True)
class QueueView:
    machine: str
    state: MachineState
    in_service: bool
    holds: Material | None
    current: Current | None
    next: tuple[Next, ...]


@dataclass(frozen=True, slots=True)
class OperationView:
    id: str
    state: Literal["waiting", "running", "done"]
    share_done: float
    expected_end: int
    machines: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class OrderView:
    id: str
    state: OrderState
    due: int
    rush: bool
    # Done work as a share of all run time.
    progress: float
    # None for an order that is held, stranded or cancelled.
    expected_end: int | None
    # False: some of its work is in no plan, and is reckoned as if it met no queue.
    planned: bool
    operations: tuple[OperationView, ...]
    cause: str | None = None


def queue_view(core: Core, machine: str, count: int = 3) -> QueueView:
    state, shop = core.state, core.dispatch.allocator.shop
    record, upcoming = state.machines[machine], []
    if record.in_service and machine in shop.posts:
        for each in islice(preview(shop, shop.posts[machine], state.now), count):
            why, changeover = Why(each.chosen_by, "next in the plan, once the work before it is done"), None
            if each.choice is not None:
                offer, verdict = each.choice
                why, changeover = explain(each.chosen_by, offer, verdict), offer.changeover(verdict.ranked[0])
            upcoming.append(Next(*each.key, why, changeover, each.step.start if each.step else None))
    task = record.task
    current = None if task is None else Current(task.command, task.confirmed, task.end, task.progress)
    return QueueView(machine, record.state, record.in_service, record.holds, current, tuple(upcoming))


def order_view(core: Core, order: str) -> OrderView:
    state, record = core.state, core.state.orders[order]
    work = core.ledger.work(record)
    ends: dict[str, int] = {}
    operations, planned, all_seconds, done_seconds = [], True, 0.0, 0.0
    for operation in record.order.in_flow_order:
        name, lots = operation.id, record.lots.get(operation.id, [])
        end = max((lot.end if lot.done else max(lot.end, state.now) for lot in lots), default=0)
        steps = state.plan.steps_for((order, name))
        if not record.cancelled and (job := work.job(operation, state.now)):
            start = max(state.now, job.ready, *(ends[each] + operation.lag_seconds for each in job.after))
            start = max(start, end) if job.begun else start
            planned = planned and bool(steps)
            by_plan = [step.end + max(0, start - step.start) for _, step in steps]
            end = max(end, *by_plan or [start + least_seconds(job.operation, job.fits)])
        ends[name] = end
        share_done = min(1.0, sum(lot.share for lot in lots if lot.done))
        seconds = work.whole_seconds(operation) or 1
        all_seconds, done_seconds = all_seconds + seconds, done_seconds + seconds * share_done
        running = any(not lot.done for lot in lots)
        machines = dict.fromkeys([*(lot.machine for lot in lots), *(machine for machine, _ in steps)])
        operations.append(
            OperationView(
                name,
                "running" if running else "done" if is_done(record, name) else "waiting",
                share_done,
                end,
                tuple(machines),
            )
        )
    stranded = state.alerts.get(f"stranded:{order}")
    order_state = _order_state(record, stranded is not None)
    expected_end = (
        None if order_state in ("held", "stranded", "cancelled") else max(ends.values(), default=None)
    )
    return OrderView(
        order,
        order_state,
        record.order.due,
        record.is_rush,
        done_seconds / (all_seconds or 1),
        expected_end,
        planned,
        tuple(operations),
        stranded.text if stranded else None,
    )


def _order_state(record: OrderRecord, stranded: bool) -> OrderState:
    if record.cancelled:
        return "cancelled"
    if record.closed_at is not None:
        return "finished"
    if record.is_held and any(share_left(record, operation.id) for operation in record.order.operations):
        return "held"
    return "stranded" if stranded else "running" if any(record.lots.values()) else "waiting"
