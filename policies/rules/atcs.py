"""Apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo)."""

from bisect import insort
from math import inf

from dispatcher.core.allocation.offer import Offer, Verdict
from dispatcher.core.allocation.shades import setup_timer
from policies.rules.base import RANKED, BaseRule

# The mean setup is taken over this many of the most urgent jobs.
_SETUP_SAMPLE = 16


class Atcs(BaseRule):
    """Highest (weight / run) × exp(-slack / (k1 × mean run)) × exp(-setup / (k2 × mean setup)).

    It works with the negated logarithm, so that a long slack cannot round every index to zero.
    """

    name = "atcs"

    def choose(self, offer: Offer) -> Verdict:
        candidates, now = offer.candidates, offer.now
        mean_run = sum([each.work_seconds for each in candidates]) / len(candidates)
        slack_scale = self.settings.atcs_slack_scale * max(mean_run, 1)
        costs = [
            each.log_seconds_per_weight
            + ((each.latest_start - now) / slack_scale if each.latest_start > now else 0)
            for each in candidates
        ]
        by_cost = sorted(range(len(costs)), key=costs.__getitem__)
        best = by_cost[:RANKED] if offer.machine.setup is None else self._with_setups(offer, costs, by_cost)
        return Verdict([candidates[position] for position in best], "most pressing for its run time")

    def _with_setups(self, offer: Offer, costs: list[float], by_cost: list[int]) -> list[int]:
        candidates, setup_seconds = offer.candidates, setup_timer(offer)
        sample = list(map(setup_seconds, candidates[:_SETUP_SAMPLE]))
        setup_scale = self.settings.atcs_setup_scale * max(sum(sample) / len(sample), 1)
        best: list[tuple[float, int]] = []
        to_beat = inf
        for position in by_cost:
            if costs[position] >= to_beat:
                break  # a setup only adds to the cost
            cost = costs[position] + setup_seconds(candidates[position]) / setup_scale
            if cost <= to_beat:
                insort(best, (cost, position))
                del best[RANKED:]
                to_beat = best[-1][0] if len(best) == RANKED else inf
        return [position for _, position in best]
