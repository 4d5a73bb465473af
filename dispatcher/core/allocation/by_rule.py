"""The rule's decision: which jobs it is shown, and what is done if its choice has not arrived."""

from collections.abc import Iterator, Sequence
from itertools import islice, takewhile

from dispatcher.core.allocation.loads import can_share, has_room, may_join
from dispatcher.core.allocation.offer import Candidate, Verdict
from dispatcher.core.allocation.queues import BY_RANK
from dispatcher.core.allocation.shop import Assignment, Load, Wait
from dispatcher.core.allocation.turn import Turn
from dispatcher.model.material import Material

_MOST_GAP_FILLERS = 20


def from_rule(turn: Turn, own_planned: Sequence[Candidate] = ()) -> Assignment | Wait | None:
    queues, name = turn.shop.queues, turn.machine.id
    suited = queues.waiting(name, "suited")
    candidates = turn.startable(suited)
    if own_planned:
        candidates = sorted({*candidates, *turn.startable(own_planned)}, key=BY_RANK)
    if not candidates:
        candidates = turn.startable(_planned_for_others(turn))
    if not candidates and not turn.suited_only:
        candidates = turn.startable(queues.waiting(name, "others"))
    if turn.machine.setup is not None and turn.shop.rule.looks_ahead:
        window = turn.shop.settings.queue_window
        candidates = sorted([*candidates, *islice(_coming(turn), window // 2)], key=BY_RANK)[:window]
    elif turn.machine.setup is not None and not candidates:
        candidates = _due_for_setup(turn)
    return by_rule(turn, candidates) if candidates else None


def by_rule(turn: Turn, candidates: Sequence[Candidate]) -> Assignment | Wait:
    rush = list(takewhile(lambda each: each.job.rush, candidates)) if candidates[0].job.rush else []
    offer = turn.offer(rush or _leaving_none_stranded(turn, candidates))
    verdict = turn.shop.rule.choose(offer)
    chosen = verdict.ranked[0]
    load = turn.load(chosen)
    if load is None:  # its calendar has no working time left
        turn.refused.extend(candidates)
        return turn.wait()
    if turn.can_begin(load):
        if not rush and _waits_for_cargo(turn, load):
            return turn.wait()
        verdict = Verdict(verdict.ranked, "rush order") if rush else verdict
        return Assignment(load, turn.shop.rule.name, offer, verdict)
    turn.awaits = chosen.job.key
    arrived = list(islice(filter(turn.has_arrived, candidates), _MOST_GAP_FILLERS))
    return gap_filler(turn, arrived, chosen, load.slot.start, with_setup=False) or turn.wait()


def gap_filler(
    turn: Turn, arrived: Sequence[Candidate], awaited: Candidate | None, needed_at: int, with_setup: bool
) -> Assignment | None:
    """The most urgent job that is through before the machine is needed for the awaited one."""
    for candidate in arrived[:_MOST_GAP_FILLERS]:
        load = turn.load(candidate)
        if load is None or load.slot.setup_start > turn.now:
            continue
        busy_until = load.slot.end + (candidate.fit.lots - 1) * load.run_seconds + turn.machine.return_seconds
        if awaited is not None:
            back = turn.shop.plant.changeover(turn.machine, candidate.material, awaited.material)
            if back is None:
                continue
            busy_until += back.seconds if with_setup else 0
        if busy_until <= needed_at:
            ranked = [candidate] if awaited is None else [candidate, awaited]
            return turn.assign(load, turn.shop.rule.name, ranked, "fits in before the next lot arrives")
    return None


def _coming(turn: Turn, sure_only: bool = False) -> Iterator[Candidate]:
    """Jobs on their way that suit the machine and that no other waits for, the earliest first."""
    shop, post, now = turn.shop, turn.post, turn.now
    overdue_before, is_choosy = now - shop.settings.patience_seconds, turn.is_choosy
    for each in shop.queues.coming(turn.machine.id, now + shop.settings.look_ahead_seconds, sure_only):
        if not each.suited or not (each.certain or each.arrival > overdue_before):
            continue
        if shop.awaited and shop.awaited.get(each.job.key, post) is not post:
            continue
        if not is_choosy or ((load := turn.load(each)) and load.slot.setup_start <= max(now, each.arrival)):
            yield each


def _due_for_setup(turn: Turn) -> list[Candidate]:
    """For a rule that does not look ahead: the next job that is sure to come, once its setup can begin."""
    first = next(_coming(turn, sure_only=True), None)
    load = None if first is None else turn.load(first)
    if first is None or load is None:
        return []
    if turn.can_begin(load):
        return [first]
    turn.awaits = first.job.key
    return []


def _leaving_none_stranded(turn: Turn, candidates: Sequence[Candidate]) -> Sequence[Candidate]:
    """Leave out a job after which one that has no other machine could never run (black before white)."""
    if not turn.machine.forbidden:
        return candidates
    captive = {
        each.material
        for each in candidates
        if len(each.job.fits) == 1 and len(each.fit.bank.machines) == 1 and turn.has_arrived(each)
    }
    materials = {each.material for each in candidates}

    def allowed(last: Material, following: Material) -> bool:
        return turn.shop.plant.changeover(turn.machine, last, following) is not None

    trapping = {
        last
        for last in materials
        for stuck in captive
        if not allowed(last, stuck)
        and not any(allowed(last, m) and allowed(m, stuck) for m in materials - {stuck})
    }
    return [each for each in candidates if each.material not in trapping] or candidates


def _waits_for_cargo(turn: Turn, load: Load) -> bool:
    """A truck leaves when it is full or nothing more is coming."""
    machine, head = turn.machine, load.members[0]
    if machine.kind != "truck" or not can_share(machine, head):
        return False
    if any(each not in load.members for each in turn.shop.queues.waiting(machine.id, "suited", "others")):
        return False
    for each in turn.shop.queues.coming(machine.id, head.arrival + turn.shop.settings.look_ahead_seconds):
        if (
            not turn.is_overdue(each)
            and may_join(machine, head, each)
            and has_room(machine, [*load.members, each])
        ):
            turn.wake_at(each.arrival + (0 if each.certain else turn.shop.settings.patience_seconds))
            return True
    return False


def _planned_for_others(turn: Turn) -> Iterator[Candidate]:
    """What a machine with no planned work of its own may take from the others."""
    shop, machine = turn.shop, turn.machine
    plan, through_at = shop.plan, shop.plan.through_at.get(machine.id)
    if plan.sequences.get(machine.id) or not plan.through_at:
        return
    is_early = through_at is not None and turn.now + shop.settings.patience_seconds < through_at
    for each in islice(shop.queues.waiting(machine.id, "reserved"), shop.settings.queue_window):
        steps = plan.steps_for(each.job.key)
        if not each.suited or any(step.delayed or shop.posts[other].free for other, step in steps):
            continue
        changeover = shop.plant.changeover(machine, turn.post.holds, each.material)
        costs_nothing = changeover is not None and not changeover.seconds
        # Being early is no reason to pay for cleaning and change another machine's announced next task too.
        is_announced = any(plan.sequences[other][0] is step for other, step in steps)
        if through_at is None or costs_nothing or (is_early and not is_announced):
            yield each
