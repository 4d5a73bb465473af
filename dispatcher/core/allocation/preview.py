"""What a machine is expected to run after its present task. Looking changes nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from dispatcher.core.allocation.by_plan import PLAN
from dispatcher.core.allocation.decide import PLANNER, why_bound
from dispatcher.core.allocation.offer import Candidate, Offer, Verdict
from dispatcher.core.allocation.shop import Post, Shop
from dispatcher.model.material import Material
from dispatcher.model.orders import OperationKey
from dispatcher.model.problem import Step


@dataclass(frozen=True, slots=True)
class Upcoming:
    key: OperationKey
    chosen_by: str
    # How the choice would be made; None for a planned job whose earlier work has not begun.
    choice: tuple[Offer, Verdict] | None
    step: Step | None = None


def preview(shop: Shop, post: Post, now: int) -> Iterator[Upcoming]:
    """Begun and placed work, the plan's steps, then the rule's choices among what waits."""
    queues, machine = shop.queues, post.machine
    clock, holds = max(now, post.free_at), post.holds
    listed: set[OperationKey] = set()

    def listing(offer: Offer, verdict: Verdict, chosen_by: str, step: Step | None = None) -> Upcoming:
        nonlocal clock, holds
        chosen = verdict.ranked[0]
        clock = max(clock + offer.changeover(chosen).seconds, chosen.arrival) + chosen.work_seconds
        holds = chosen.material
        listed.add(chosen.job.key)
        return Upcoming(chosen.job.key, chosen_by, (offer, verdict), step)

    def fixed(candidate: Candidate, chosen_by: str, ground: str, step: Step | None = None) -> Upcoming:
        offer = Offer(shop.plant, machine, holds, clock, [candidate])
        return listing(offer, Verdict([candidate], ground), chosen_by, step)

    def by_rule(rush_only: bool) -> Iterator[Upcoming]:
        while candidates := _allowed(shop, post, holds, listed, rush_only):
            offer = Offer(shop.plant, machine, holds, clock, candidates)
            verdict = shop.rule.choose(offer)
            rush = verdict.ranked[0].job.rush
            yield listing(offer, replace(verdict, ground="rush order") if rush else verdict, shop.rule.name)

    for entry in queues.line(machine.id):
        if candidate := queues.candidate(entry, machine.id):
            if entry.job.begun:
                chosen_by = PLAN if shop.plan.steps_for(entry.job.key) else shop.rule.name
                yield fixed(candidate, chosen_by, why_bound(candidate))
            else:
                yield fixed(candidate, PLANNER, "pinned to this place")
    yield from by_rule(rush_only=True)
    for step in shop.plan.sequences.get(machine.id, ()):
        planned = queues.entries.get(step.key)
        if planned is None:
            yield Upcoming(step.key, PLAN, None, step)
        elif planned.line_machine is None and (candidate := queues.candidate(planned, machine.id)):
            yield fixed(candidate, PLAN, "next in the plan", step)
    # Beside a plan the rule's guess is worth little: the next plan will place that work.
    if machine.id not in shop.plan.through_at:
        yield from by_rule(rush_only=False)


def _allowed(
    shop: Shop, post: Post, holds: Material | None, listed: set[OperationKey], rush_only: bool
) -> list[Candidate]:
    for part in ("suited",) if rush_only else ("suited", "others"):
        found = []
        for each in islice(shop.queues.waiting(post.machine.id, part), shop.settings.queue_window):
            if rush_only and not each.job.rush:
                break
            if listed and each.job.key in listed:
                continue
            if (
                not post.machine.forbidden
                or shop.plant.changeover(post.machine, holds, each.material) is not None
            ):
                found.append(each)
        if found:
            return found
    return []
