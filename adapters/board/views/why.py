"""Who chose a task, or is expected to, and what else it could have chosen."""

from itertools import islice

from adapters.board.chart import Bar
from adapters.board.views.picture import Picture
from dispatcher.core.allocation.by_plan import PLAN
from dispatcher.core.allocation.decide import PLANNER
from dispatcher.core.commands import RunnerUp, Why
from dispatcher.core.explain import duration
from dispatcher.core.jobs import pin_of
from dispatcher.model.material import Material

_RUNNERS_UP = 3
_FURTHEST_RIVAL = 30


def why_of(picture: Picture, bar: Bar) -> Why | None:
    """None for a task that was given out before the board's memory begins."""
    if bar.task is None:
        return _expected_why(picture, bar)
    task = picture.state.machines[bar.machine].task if bar.state == "open" else None
    return task.command.why if task else picture.chronicle.whys.get(bar.task)


def _expected_why(picture: Picture, bar: Bar) -> Why:
    state, key = picture.state, (bar.order, bar.operation)
    record = state.orders[bar.order]
    line = [each for each in picture.on_machine[bar.machine] if each.state == "planned"]
    position = line.index(bar)
    last = (
        _material(picture, line[position - 1])
        if position
        else picture.forecast.problem.machines[bar.machine].holds
    )
    place = pin_of(record, record.order.by_id[bar.operation])[1]
    if place is not None:
        chosen_by, ground = PLANNER, "pinned to this place"
    elif any(machine == bar.machine for machine, _ in state.plan.steps_for(key)):
        chosen_by, ground = PLAN, "its turn in the plan"
    elif by_rule := picture.forecast.rule_why(key, bar.machine):
        return by_rule
    elif position and line[position - 1].start == bar.start:
        chosen_by, ground = state.settings.policy, f"shares the load with {line[position - 1].order}"
    else:
        chosen_by, ground = state.settings.policy, "next lot of the same operation"
    rivals = {
        (each.order, each.operation): each
        for each in line[position + 1 : position + _FURTHEST_RIVAL]
        if each.start > bar.start and (each.order, each.operation) != key
    }
    runners_up = (
        RunnerUp(
            *rival,
            _grounds(picture, each, last, "" if _is_ready(picture, each, bar.start) else "not here yet"),
        )
        for rival, each in rivals.items()
    )
    return Why(chosen_by, _grounds(picture, bar, last, ground), tuple(islice(runners_up, _RUNNERS_UP)))


def _grounds(picture: Picture, bar: Bar, last: Material | None, first: str) -> str:
    machine = picture.plant.by_id[bar.machine]
    change = picture.plant.changeover(machine, last, _material(picture, bar))
    cleaning = ""
    if last is not None and change is None:
        cleaning = f"may not follow {last.label}"
    elif last is not None and change is not None and machine.setup is not None:
        words = f"{duration(change.seconds)} {change.kind}" if change.seconds else "no setup"
        cleaning = f"{words} after {last.label}"
    end, margin = picture.end_of(bar.order), ""
    if end is not None:
        slack = picture.state.orders[bar.order].order.due - end
        margin = f"its order ends {duration(abs(slack))} {'early' if slack >= 0 else 'late'}"
    return "; ".join(filter(None, (first, cleaning, margin)))


def _is_ready(picture: Picture, bar: Bar, moment: int) -> bool:
    order = picture.state.orders[bar.order].order
    operation = order.by_id[bar.operation]
    ends = (each.end for each in picture.of_order[bar.order] if each.operation in operation.after)
    return max([order.release or 0, *(end + operation.lag_seconds for end in ends)]) <= moment


def _material(picture: Picture, bar: Bar) -> Material:
    return picture.state.orders[bar.order].order.by_id[bar.operation].material
