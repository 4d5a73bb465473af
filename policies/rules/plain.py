"""The two rules that take the head of the queue."""

from dispatcher.core.allocation.offer import Offer, Verdict
from policies.rules.base import RANKED, BaseRule


class Fifo(BaseRule):
    name = "fifo"
    by_arrival = True

    def choose(self, offer: Offer) -> Verdict:
        return Verdict(offer.candidates[:RANKED], "has waited longest")


class Edd(BaseRule):
    name = "edd"

    def choose(self, offer: Offer) -> Verdict:
        return by_due_date(offer)


def by_due_date(offer: Offer) -> Verdict:
    return Verdict(offer.candidates[:RANKED], "due first")
