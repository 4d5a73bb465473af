"""Following the plan for as long as it holds."""

from collections.abc import Iterator, Sequence
from itertools import islice, takewhile

from dispatcher.core.allocation.by_rule import by_rule, from_rule, gap_filler
from dispatcher.core.allocation.offer import Candidate
from dispatcher.core.allocation.shop import Assignment, Load, Wait
from dispatcher.core.allocation.turn import Turn
from dispatcher.model.problem import Step

PLAN = "plan"
_MOST_STEPS_AHEAD = 50


def from_plan(turn: Turn) -> Assignment | Wait | None:
    steps = list(islice(_steps(turn), _MOST_STEPS_AHEAD)) if turn.shop.plan.sequences else []
    if not steps:
        return None
    step, head = steps[0]
    unplanned = turn.startable(turn.shop.queues.waiting(turn.machine.id, "suited"))
    own = [each for _, each in steps if each is not None and turn.has_arrived(each)]
    if any(each.job.rush for each in unplanned[:1]):
        return by_rule(turn, unplanned)
    load = None if head is None else _planned_load(turn, steps)
    on_time_until = max(turn.now, step.start) + turn.shop.settings.patience_seconds
    if head is None:
        holds_up = turn.now < step.start + turn.shop.settings.patience_seconds
        turn.wake_at(step.start + turn.shop.settings.patience_seconds)
    else:
        holds_up = load is not None and load.slot.start - load.changeover.seconds <= on_time_until
        holds_up = holds_up and not any(map(turn.is_overdue, load.members if load else ()))
    if not holds_up:
        if load is not None:
            turn.can_begin(load)  # only to be woken for it
        return from_rule(turn, own) or turn.wait()

    if head is not None and load is not None and turn.can_begin(load, step.start if step.delayed else None):
        pressing = [c for c in unplanned if c.due < head.due and c.due - c.work_seconds < load.slot.end]
        if pressing and not step.delayed and head.certain and turn.has_arrived(head):
            choice = by_rule(turn, [*pressing, head])
            if isinstance(choice, Assignment) and choice.load.members[0] is not head:
                return choice
        return turn.assign(load, PLAN, [head, *(c for c in own if c is not head)], "next in the plan")
    needed_at = load.slot.start if load is not None and not step.delayed else step.start
    return gap_filler(turn, unplanned, head, needed_at, with_setup=True) or turn.wait()


def _steps(turn: Turn) -> Iterator[tuple[Step, Candidate | None]]:
    """The machine's planned steps that still apply; with None where earlier work has not begun."""
    queues = turn.shop.queues
    for step in turn.shop.plan.sequences.get(turn.machine.id, ()):
        entry = queues.entries.get(step.key)
        if entry is None:
            yield step, None
        elif entry.line_machine is None and (candidate := queues.candidate(entry, turn.machine.id)):
            yield step, candidate


def _planned_load(turn: Turn, steps: Sequence[tuple[Step, Candidate | None]]) -> Load | None:
    step, head = steps[0]
    assert head is not None
    units = None
    if head.job.operation.split:
        left = head.job.operation.units or 1
        units = left if len(turn.shop.plan.steps_for(step.key)) == 1 else min(step.units or left, left)
    joining = takewhile(lambda pair: pair[0].joins and pair[0].start == step.start, steps[1:])
    mates = [mate for _, mate in joining if mate is not None and not turn.is_overdue(mate)]
    load = turn.load(head, units, mates) or turn.load(head, units)
    if load is None and turn.has_arrived(head):
        turn.refused.append(head)
    return load
