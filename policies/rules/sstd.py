"""SSTD: no setup now, and the most jobs that could follow without one. SUBSET: that, among the urgent."""

from collections.abc import Sequence
from heapq import nsmallest

from dispatcher.core.allocation.offer import Candidate, Offer, Verdict
from dispatcher.core.allocation.shades import ShadeCount, cleaning_grader, setup_timer
from dispatcher.model.setups import ColourSetup
from policies.rules.base import RANKED, BaseRule
from policies.rules.plain import by_due_date


class Sstd(BaseRule):
    name = "sstd"

    def choose(self, offer: Offer) -> Verdict:
        return least_setup(offer, offer.candidates)


class Subset(BaseRule):
    name = "subset"

    def choose(self, offer: Offer) -> Verdict:
        return least_setup_among_urgent(offer, offer.candidates, self.settings.subset_seconds)


def least_setup(offer: Offer, candidates: Sequence[Candidate]) -> Verdict:
    """`candidates` are in order of due date, and nsmallest is stable: ties go to the earlier one."""
    model = offer.plant.setup_of(offer.machine)
    if model is None:
        return Verdict(candidates[:RANKED], by_due_date(offer).ground)
    if not isinstance(model, ColourSetup):
        return Verdict(nsmallest(RANKED, candidates, key=setup_timer(offer)), "shortest setup")
    shades = ShadeCount(model, candidates)
    cleaning = cleaning_grader(model, offer.holds)
    grades = list(map(cleaning, candidates))
    worst_ranked = nsmallest(RANKED, grades)[-1]
    in_the_running = (each for each, grade in zip(candidates, grades, strict=True) if grade <= worst_ranked)
    ranked = nsmallest(RANKED, in_the_running, key=lambda c: (cleaning(c), -shades.followers(c)))
    return Verdict(ranked, "best colour run")


def least_setup_among_urgent(
    offer: Offer, candidates: Sequence[Candidate], threshold_seconds: int
) -> Verdict:
    urgent = [each for each in candidates if offer.time_left(each) <= threshold_seconds]
    verdict = least_setup(offer, urgent or candidates)
    if not urgent or offer.machine.setup is None:
        return verdict
    ranked = list(dict.fromkeys([*verdict.ranked, *candidates[:RANKED]]))
    return Verdict(ranked[:RANKED], f"{verdict.ground} among the urgent lots")
