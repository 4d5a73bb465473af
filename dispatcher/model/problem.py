"""The open work and the state of the machines at one moment: all that a planning method gets."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from dispatcher.model.fit import Fit, fits_of, why_unfit
from dispatcher.model.material import Material
from dispatcher.model.orders import Operation, OperationKey, Order
from dispatcher.model.plan import Plan, Unplanned, loads_by_machine
from dispatcher.model.plant import Plant

# A rush order is planned as if it were due now and weighed this many times its own weight (at least 1).
RUSH_FACTOR = 20.0


@dataclass(frozen=True, slots=True)
class Job:
    """The part of an operation that has not been given to a machine yet."""

    order: str
    # Cut down to the quantities that are left, with the planner's pin and place.
    operation: Operation
    fits: tuple[Fit, ...]
    # From the release, and from the ends (plus the lag) of all earlier work that is done or under way.
    ready: int
    # The operations of `operation.after` that are jobs too.
    after: tuple[str, ...]
    # The order's due date less the longest chain of work that follows.
    due: int
    weight: float = 1.0
    rush: bool = False
    next_lot: int = 1
    # The last of its equal lots ran on its one machine, and the rest should follow at once.
    begun: bool = False

    @property
    def key(self) -> OperationKey:
        return self.order, self.operation.id


@dataclass(frozen=True, slots=True)
class Target:
    """What an order is planned against. `ended` is the last end of its work that is done or under way."""

    due: int
    weight: float
    ended: int | None = None
    # The order's own due date, where `due` is brought forward for a rush.
    rushed_from: int | None = None

    @property
    def promised(self) -> int:
        return self.due if self.rushed_from is None else self.rushed_from


@dataclass(frozen=True, slots=True)
class MachineStart:
    free_at: int
    holds: Material | None = None
    # The end of its last run, from which a hot machine's idle time counts.
    last_end: int | None = None


@dataclass(frozen=True, slots=True)
class Step:
    """A job's turn in a machine's sequence: all its equal lots, or one lot of split work."""

    order: str
    operation: str
    start: int
    end: int
    units: int | None = None
    # Shares the load of the step before it.
    joins: bool = False
    delayed: bool = False

    @property
    def key(self) -> OperationKey:
        return self.order, self.operation


Sequences = Mapping[str, tuple[Step, ...]]


@dataclass(frozen=True)
class Problem:
    """A job comes after the jobs that it follows. A machine that is not in `machines` cannot be used."""

    plant: Plant
    start: int
    jobs: tuple[Job, ...]
    targets: Mapping[str, Target]
    machines: Mapping[str, MachineStart]
    # Held and stranded work, and all that follows it. None of it is among the jobs.
    unplanned: tuple[Unplanned, ...] = ()
    # Learnt factors on run times, by machine and fabric.
    paces: Mapping[tuple[str, str | None], float] = field(default_factory=dict)
    # The plan in force, less the steps that no longer apply.
    previous: Sequences = field(default_factory=dict)


def problem_of(plant: Plant, orders: Iterable[Order], start: int) -> Problem:
    """The problem of a floor on which nothing has begun."""
    jobs: list[Job] = []
    unplanned: list[Unplanned] = []
    targets = {}
    for order in orders:
        target = targets[order.id] = target_of(order, start)
        fits = {operation.id: fits_of(plant, operation) for operation in order.operations}
        dues = operation_dues(order, fits)
        ready = max(start, order.release or start)
        left_out: set[str] = set()
        for operation in order.in_flow_order:
            cause = "is on hold" if order.held else waits_for_unplanned(operation, left_out)
            if cause is None and not fits[operation.id]:
                cause = why_unfit(plant, operation)
            if cause is not None:
                left_out.add(operation.id)
                unplanned.append(Unplanned(order.id, operation.id, cause))
                continue
            name = operation.id
            jobs.append(
                Job(
                    order.id,
                    operation,
                    fits[name],
                    ready,
                    operation.after,
                    dues[name],
                    target.weight,
                    order.rush,
                )
            )
    machines = {m.id: MachineStart(max(start, m.available_from or start), m.holds) for m in plant.machines}
    return Problem(plant, start, tuple(jobs), targets, machines, tuple(unplanned))


def target_of(order: Order, now: int, ended: int | None = None) -> Target:
    if order.rush:
        return Target(min(order.due, now), max(order.weight, 1.0) * RUSH_FACTOR, ended, order.due)
    return Target(order.due, order.weight, ended)


def waits_for_unplanned(operation: Operation, left_out: set[str]) -> str | None:
    missing = next((name for name in operation.after if name in left_out), None)
    return None if missing is None else f"waits for {missing}, which cannot be planned"


def least_seconds(operation: Operation, fits: tuple[Fit, ...]) -> int:
    """The operation's run time on one machine of the kind that suits it best."""
    return fits[0].lots * fits[0].lot_seconds(fits[0].bank.sample, operation.units) if fits else 0


def operation_dues(order: Order, fits: Mapping[str, tuple[Fit, ...]]) -> dict[str, int]:
    """When each operation has to end for the order to be on time, if nothing after it queues."""
    dues: dict[str, int] = {}
    latest_starts: dict[str, int] = {}
    for operation in reversed(order.in_flow_order):
        followers = order.followers[operation.id]
        due = min((latest_starts[each.id] - each.lag_seconds for each in followers), default=order.due)
        dues[operation.id] = due
        latest_starts[operation.id] = due - least_seconds(operation, fits.get(operation.id, ()))
    return dues


def lead_seconds(plant: Plant, order: Order) -> int:
    """The order's longest chain of runs and lags."""
    fits = {operation.id: fits_of(plant, operation) for operation in order.operations}
    dues = operation_dues(order, fits)
    return order.due - min(dues[each.id] - least_seconds(each, fits[each.id]) for each in order.operations)


def sequences_of(plan: Plan) -> dict[str, tuple[Step, ...]]:
    """A plan as the steps that each machine is to follow."""
    sequences = {}
    for machine, runs in loads_by_machine(plan.tasks).items():
        steps: list[Step] = []
        for run in runs:
            for position, task in enumerate(run):
                last = steps[-1] if steps else None
                if last is not None and last.key == (task.order, task.operation):
                    units = None if task.units is None else task.units + (last.units or 0)
                    steps[-1] = Step(*last.key, last.start, task.end, units, last.joins, last.delayed)
                else:
                    steps.append(
                        Step(
                            task.order,
                            task.operation,
                            task.start,
                            task.end,
                            task.units,
                            position > 0,
                            task.delayed,
                        )
                    )
        sequences[machine] = tuple(steps)
    return sequences
