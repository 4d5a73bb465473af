"""A free machine's decision: begun work and the planner's places, then the plan, then the rule."""

from functools import partial
from itertools import takewhile

from dispatcher.core.allocation.by_plan import PLAN, from_plan
from dispatcher.core.allocation.by_rule import from_rule
from dispatcher.core.allocation.loads import may_join
from dispatcher.core.allocation.offer import Candidate
from dispatcher.core.allocation.shop import Assignment, Wait
from dispatcher.core.allocation.turn import Turn

PLANNER = "planner"


def decide(turn: Turn) -> Assignment | Wait:
    calendar = turn.shop.plant.calendar_of(turn.machine)
    free_at = max(turn.now, turn.post.free_at)
    opens = free_at if calendar is None else calendar.first_stretch(free_at, 1)
    if opens is None:
        turn.refused.extend(turn.shop.queues.waiting(turn.machine.id, "suited", "others", "reserved"))
    if opens != turn.now:
        return Wait(opens)
    return _from_line(turn) or from_plan(turn) or from_rule(turn) or turn.wait()


def _from_line(turn: Turn) -> Assignment | Wait | None:
    queues = turn.shop.queues
    line = [
        each for entry in queues.line(turn.machine.id) if (each := queues.candidate(entry, turn.machine.id))
    ]
    for position, candidate in enumerate(line):
        if turn.is_overdue(candidate):
            continue
        # Mates come from the places right behind it, so that no lot jumps the planner's order.
        behind = line[position + 1 :]
        mates = list(takewhile(partial(_joins_now, turn, candidate), behind))
        load = turn.load(candidate, mates=mates if behind else None)
        if load is None and candidate.fit.needs_company:
            load = turn.load(candidate)
        if load is None:
            turn.refused.append(candidate)
            continue
        if not turn.can_begin(load):
            return turn.wait()
        if candidate.job.begun:
            return turn.assign(load, _follows(turn, candidate), line[position:], why_bound(candidate))
        return turn.assign(load, PLANNER, line[position:], "pinned to this place")
    return None


def why_bound(candidate: Candidate) -> str:
    return "next lot of the same operation" if candidate.job.next_lot > 1 else "put off by the operator"


def _joins_now(turn: Turn, head: Candidate, mate: Candidate) -> bool:
    return turn.has_arrived(mate) and may_join(turn.machine, head, mate)


def _follows(turn: Turn, candidate: Candidate) -> str:
    return PLAN if turn.shop.plan.steps_for(candidate.job.key) else turn.shop.rule.name
