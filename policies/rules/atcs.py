"""Apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo)."""

from bisect import insort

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
        before_setup = sorted(
            [
                (
                    each.log_seconds_per_weight
                    + (slack / slack_scale if (slack := each.due - each.work_seconds - now) > 0 else 0),
                    position,
                )
                for position, each in enumerate(candidates)
            ]
        )
        if offer.machine.setup is None:
            best = before_setup[:RANKED]
        else:
            best = self._with_setups(offer, before_setup)
        return Verdict([candidates[position] for _, position in best], "most pressing for its run time")

    def _with_setups(self, offer: Offer, before_setup: list[tuple[float, int]]) -> list[tuple[float, int]]:
        setup_seconds = setup_timer(offer)
        sample = list(map(setup_seconds, offer.candidates[:_SETUP_SAMPLE]))
        setup_scale = self.settings.atcs_setup_scale * max(sum(sample) / len(sample), 1)
        best: list[tuple[float, int]] = []
        for cost, position in before_setup:
            if len(best) == RANKED and cost >= best[-1][0]:
                break  # a setup only adds to the cost
            cost += setup_seconds(offer.candidates[position]) / setup_scale
            if len(best) < RANKED or cost <= best[-1][0]:
                insort(best, (cost, position))
                del best[RANKED:]
        return best
