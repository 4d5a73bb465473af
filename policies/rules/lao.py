"""LAO(β), after Ovacik and Uzsoy: try every order of the β most urgent jobs."""

from collections.abc import Sequence
from itertools import permutations
from math import inf

from dispatcher.core.allocation.offer import Candidate, Offer, Verdict
from policies.rules.base import BaseRule


class Lao(BaseRule):
    name = "lao"
    looks_ahead = True

    def choose(self, offer: Offer) -> Verdict:
        urgent = offer.candidates[: self.settings.most_urgent]
        best = min(permutations(urgent), key=lambda sequence: _max_lateness(offer, sequence))
        return Verdict(best, "least lateness among the most urgent")


def _max_lateness(offer: Offer, sequence: Sequence[Candidate]) -> float:
    model = offer.plant.setup_of(offer.machine)
    clock, holds, worst = offer.now, offer.holds, -inf
    for candidate in sequence:
        changeover = offer.plant.changeover(offer.machine, holds, candidate.material)
        if changeover is None:
            return inf
        if model is not None and model.needs_material:
            clock = max(clock, candidate.arrival)
        clock = max(clock + changeover.seconds, candidate.arrival) + candidate.work_seconds
        worst = max(worst, clock - candidate.due)
        holds = candidate.material
    return worst
