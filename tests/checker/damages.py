"""Ways to spoil a sound plan. Each yields the spoilt cases that it can make of one, perhaps none."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from dispatcher.model.calendar import Calendar
from dispatcher.model.material import ForbiddenChange, Match
from dispatcher.model.plan import Plan, Unplanned, loads_by_machine
from dispatcher.model.plant import Plant

DAMAGES = []


class Planned(NamedTuple):
    plant: Plant
    orders: tuple
    plan: Plan

    def order(self, task):
        return next(order for order in self.orders if order.id == task.order)

    def operation(self, task):
        return self.order(task).by_id[task.operation]

    def machine(self, task):
        return self.plant.by_id[task.machine]

    def lots(self, task):
        return [t for t in self.plan.tasks if (t.order, t.operation) == (task.order, task.operation)]

    def runs(self):
        return [run for runs in loads_by_machine(self.plan.tasks).values() for run in runs]

    def neighbours(self):
        """Pairs of runs that follow each other on a machine."""
        for runs in loads_by_machine(self.plan.tasks).values():
            yield from pairwise(runs)

    def with_plan(self, **changes):
        return self._replace(plan=replace(self.plan, **changes))

    def with_tasks(self, old, new):
        return self.with_plan(tasks=(*(t for t in self.plan.tasks if t not in old), *new))

    def with_task(self, task, **changes):
        return self.with_plan(tasks=tuple(replace(t, **changes) if t == task else t for t in self.plan.tasks))

    def moved(self, run, start):
        return self.with_tasks(run, [replace(t, start=start, end=t.end + start - t.start) for t in run])

    def with_order(self, task, **changes):
        return self._replace(
            orders=tuple(replace(o, **changes) if o.id == task.order else o for o in self.orders)
        )

    def with_operation(self, task, **changes):
        operations = (
            replace(o, **changes) if o.id == task.operation else o for o in self.order(task).operations
        )
        return self.with_order(task, operations=tuple(operations))

    def with_machine(self, task, calendars=None, **changes):
        machines = tuple(replace(m, **changes) if m.id == task.machine else m for m in self.plant.machines)
        return self._replace(
            plant=replace(self.plant, machines=machines, calendars=calendars or self.plant.calendars)
        )


def damage(kind):
    def register(spoil):
        DAMAGES.append((kind, spoil))
        return spoil

    return register


@damage("unknown_name")
def misspell_a_name(case):
    for task in case.plan.tasks[:1]:
        yield from (case.with_task(task, **{field: "?"}) for field in ("order", "operation", "machine"))
        yield case.with_plan(unplanned=(*case.plan.unplanned, Unplanned(task.order, "?", "")))


@damage("missing_work")
def drop_a_lot(case):
    stranded = {(entry.order, entry.operation) for entry in case.plan.unplanned}
    for task in case.plan.tasks:
        if (task.order, task.operation) not in stranded:
            yield case.with_tasks([task], [])


@damage("missing_work")
def keep_quiet_about_unplanned_work(case):
    if case.plan.unplanned:
        yield case.with_plan(unplanned=case.plan.unplanned[1:])


@damage("missing_work")
def lose_a_unit(case):
    for task in case.plan.tasks:
        if case.operation(task).split and task.units > 1 and not case.plan.unplanned:
            yield case.with_task(task, units=task.units - 1)


@damage("doubled_work")
def run_a_lot_again(case):
    if not case.plan.unplanned:
        for task in case.plan.tasks:
            later = replace(task, start=task.start + 10**7, end=task.end + 10**7, load=None)
            yield case.with_tasks([], [later])


@damage("not_eligible")
def send_it_to_another_kind_of_machine(case):
    for task in case.plan.tasks:
        yield case.with_task(task, machine="loom-1" if task.machine.startswith("jet") else "jet-1")


@damage("pin")
def ignore_a_pin(case):
    for task in case.plan.tasks:
        if case.operation(task).pin and case.machine(task).group in case.operation(task).on:
            for other in case.plant.members[case.machine(task).group]:
                if other.id != task.machine:
                    yield case.with_task(task, machine=other.id)


@damage("place")
def let_other_work_go_before_a_placed_lot(case):
    for _, (task, *_) in case.neighbours():
        machine, operation = case.machine(task), case.operation(task)
        first_lot = task == case.lots(task)[0] and not operation.split
        if first_lot and not (
            operation.after or machine.forbidden or machine.shares_loads or machine.calendar
        ):
            yield case.with_operation(task, pin=task.machine, place=0).with_order(task, release=None)


@damage("held")
def run_a_held_order(case):
    yield from (case.with_order(task, held=True) for task in case.plan.tasks)


@damage("reserved")
def use_a_reserved_machine(case):
    yield from (case.with_machine(task, reserved_for=(Match(fabrics=("silk",)),)) for task in case.plan.tasks)


@damage("lots")
def spread_equal_lots_over_two_machines(case):
    for task in case.plan.tasks:
        if task.machine.startswith("jet") and task.lot == 2:
            yield case.with_task(task, machine="jet-2" if task.machine == "jet-1" else "jet-1")


@damage("lots")
def make_lots_unequal(case):
    yield from (case.with_task(task, kg=task.kg - 1) for task in case.plan.tasks if task.kg)


@damage("load_limit")
def run_a_tank_too_empty(case):
    for run in case.runs():
        if run[0].kg:
            yield case.with_machine(run[0], min_kg=sum(task.kg or 0 for task in run) + 0.1)


@damage("load_limit")
def overfill_a_shared_load(case):
    for run in case.runs():
        if len(run) > 1:
            yield case.with_machine(run[0], max_kg=sum(task.kg for task in run) - 0.1)


@damage("units")
def leave_out_the_units(case):
    for task in case.plan.tasks:
        if case.operation(task).split:
            yield from (case.with_task(task, units=units) for units in (None, 0, -3))


@damage("run_time")
def end_two_seconds_early(case):
    yield from (case.with_task(run[0], end=run[0].end - 2) for run in case.runs() if len(run) == 1)


@damage("run_time")
def run_through_a_break_without_pausing(case):
    for task in case.plan.tasks:
        if case.machine(task).pauses and task.end - task.start > 100:
            calendar = case.plant.calendar_of(case.machine(task)) or Calendar()
            closed = replace(calendar, closures=(*calendar.closures, (task.start + 1, task.end - 1)))
            yield case.with_machine(task, {**case.plant.calendars, "closed": closed}, calendar="closed")


@damage("overlap")
def start_a_second_before_the_last_run_ends(case):
    for before, run in case.neighbours():
        if before[0].end - before[0].start > 1:
            yield case.moved(run, before[0].end - 1)


@damage("setup")
def misstate_a_setup_by_a_second(case):
    yield from (case.with_task(task, setup_seconds=task.setup_seconds + 1) for task in case.plan.tasks)


@damage("setup")
def skip_a_setup(case):
    yield from (case.with_task(task, setup_seconds=0) for task in case.plan.tasks if task.setup_seconds)


@damage("setup_room")
def cut_a_setup_short(case):
    for before, run in case.neighbours():
        if run[0].setup_seconds:
            yield case.moved(run, before[0].end + run[0].setup_seconds - 1)


@damage("needs_material")
def set_up_before_the_material_is_there(case):
    for task in case.plan.tasks:
        if task.setup_seconds and case.plant.setup_of(case.machine(task)).needs_material:
            yield case.with_order(task, release=task.start - task.setup_seconds + 1)


@damage("forbidden_change")
def make_a_forbidden_change(case):
    for (before, *_), (task, *_) in case.neighbours():
        colours = [case.operation(each).material.colour for each in (before, task)]
        if all(colours):
            rule = ForbiddenChange(*(Match(colours=(colour,)) for colour in colours))
            yield case.with_machine(task, forbidden=(rule,))


@damage("release")
def start_before_the_release(case):
    yield from (case.with_order(task, release=task.start + 1) for task in case.plan.tasks)


@damage("plan_start")
def start_before_the_plan(case):
    yield from (case.moved(run, case.plan.start - 1) for run in case.runs())


@damage("not_available")
def start_before_the_machine_is_available(case):
    yield from (case.with_machine(task, available_from=task.start + 1) for task in case.plan.tasks)


@damage("precedence")
def cut_a_lag_short(case):
    for task in case.plan.tasks:
        operation = case.operation(task)
        ends = [t.end for t in case.plan.tasks if t.order == task.order and t.operation in operation.after]
        if ends:
            yield case.moved([task], max(ends) + operation.lag_seconds - 1)


@damage("precedence")
def follow_work_that_is_never_done(case):
    for task in case.plan.tasks:
        if case.order(task).followers[task.operation] and not case.plan.unplanned:
            yield case.with_tasks([task], [])


@damage("calendar")
def work_during_maintenance(case):
    for task in case.plan.tasks:
        if task.end > task.start:
            # A machine that cannot pause is hit in the last second of its run, or the first of its setup.
            edges = (task.end - 1, task.start - task.setup_seconds)
            for moment in (task.start - 1,) if case.machine(task).pauses else edges:
                closed = Calendar(closures=((moment, moment + 2),))
                yield case.with_machine(task, {**case.plant.calendars, "closed": closed}, calendar="closed")


@damage("shared_load")
def break_the_terms_of_a_shared_load(case):
    for run in case.runs():
        if len(run) > 1:
            yield case.with_machine(run[0], shares_loads=False)
            yield case.with_machine(run[0], max_lots=len(run) - 1)
            yield case.with_task(run[1], end=run[1].end + 1)
            yield case.with_operation(
                run[1], material=replace(case.operation(run[1]).material, family="other")
            )
            yield case.with_operation(run[1], split=True)


@damage("truck_return")
def leave_before_the_truck_is_back(case):
    for (before, *_), run in case.neighbours():
        if case.machine(before).return_seconds:
            yield case.moved(run, before.end + case.machine(before).return_seconds - 1)


@damage("unplanned")
def give_up_on_work_that_could_run(case):
    for task in case.plan.tasks:
        machine, operation = case.machine(task), case.operation(task)
        if not (machine.forbidden or machine.calendar or task.load is not None):
            given_up = (*case.plan.unplanned, Unplanned(task.order, operation.id, "fits no machine"))
            yield case.with_tasks(case.lots(task), []).with_plan(unplanned=given_up)


@damage("unplanned")
def call_finished_work_unplanned(case):
    if not case.plan.unplanned:
        yield from (case.with_plan(unplanned=(Unplanned(t.order, t.operation, ""),)) for t in case.plan.tasks)


@damage("outcome")
def plan_a_mishap(case):
    yield from (case.with_task(task, outcome="redo") for task in case.plan.tasks)
