"""Algorithms 1 and 3 of Cho's dissertation: SSTD, EDD or SUBSET, by how pressing the queue is."""

from collections.abc import Sequence

from dispatcher.core.allocation.offer import Candidate, Offer, Verdict
from dispatcher.core.settings import Settings
from policies.rules.base import BaseRule
from policies.rules.plain import by_due_date
from policies.rules.sstd import least_setup, least_setup_among_urgent


class Algorithm1(BaseRule):
    name = "algorithm-1"
    looks_ahead = True

    def choose(self, offer: Offer) -> Verdict:
        left = [offer.time_left(each) for each in offer.candidates if offer.has_arrived(each)]
        if left and max(left) < 0 and min(left) <= -self.settings.very_late_seconds:
            return least_setup_among_urgent(offer, offer.candidates, 0)
        return _least_setup_unless_it_can_wait(offer, offer.candidates, self.settings)


class Algorithm3(BaseRule):
    name = "algorithm-3"
    looks_ahead = True

    def choose(self, offer: Offer) -> Verdict:
        settings = self.settings
        urgent = offer.candidates[: settings.most_urgent]
        if min(map(offer.time_left, urgent)) > settings.very_late_seconds:
            return _least_setup_unless_it_can_wait(offer, urgent, settings)
        verdict = least_setup_among_urgent(offer, urgent, settings.not_urgent_seconds)
        lead_seconds = offer.time_left(verdict.ranked[0]) - offer.time_left(urgent[0])
        return by_due_date(offer) if lead_seconds >= settings.not_urgent_seconds else verdict


def _least_setup_unless_it_can_wait(
    offer: Offer, candidates: Sequence[Candidate], settings: Settings
) -> Verdict:
    verdict = least_setup(offer, candidates)
    left = offer.time_left(verdict.ranked[0])
    can_wait = left >= settings.not_urgent_seconds and offer.time_left(candidates[0]) < left
    return by_due_date(offer) if can_wait else verdict
