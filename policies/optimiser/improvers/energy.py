"""The single number that annealing works on, and the temperatures that suit it."""

import numpy as np

from policies.optimiser.encoding import Encoding
from policies.optimiser.goal import Goal
from policies.optimiser.kernels.layout import (
    BOIL_OUTS,
    CHANGES,
    COST,
    FIGURES,
    OVERRUN,
    SETUP,
    TARDINESS,
    WATER,
    Array,
)

# Each rank weighs this many times the next. The best schedule is kept by the exact ranking all the same.
RANK_RATIO = 40.0


def typical_seconds(encoding: Encoding) -> float:
    """A geometric mean, because a week on a loom must not drown an hour on a stenter."""
    work = encoding.work_seconds[encoding.work_seconds > 0]
    return float(np.exp(np.log(work).mean())) if len(work) else 1.0


def typical_steps(encoding: Encoding) -> Array:
    """How much each figure changes in a typical move."""
    shop, run = encoding.shop, typical_seconds(encoding)
    steps, machines = np.full(FIGURES, run), shop.machines
    setup = max(1.0, machines["long_setup"].max(initial=0))
    weight = max(float(np.median(shop.orders["weight"])), shop.orders["weight"].mean() / 4) or 1.0
    steps[[TARDINESS, OVERRUN, SETUP, BOIL_OUTS, CHANGES]] = run * weight, run * weight, setup, 1.0, 0.0
    steps[COST] = (machines["boil_cost"] + machines["rinse_cost"] + setup * machines["cost_rate"]).max(
        initial=1e-9
    )
    steps[WATER] = (machines["boil_litres"] + machines["rinse_litres"] + setup * machines["litres_rate"]).max(
        initial=1e-9
    )
    return steps


def energy_weights(goal: Goal, steps: Array, focus: int) -> Array:
    """Weights by which a typical move changes the rank in focus by 1."""
    ranks = goal.ranks[1:] / np.maximum(1e-12, goal.ranks[1:] @ steps)[:, None]
    return RANK_RATIO ** np.minimum(2.0, focus - 1.0 - np.arange(len(ranks))) @ ranks


def cooled(first: float, last: float, progress: float) -> float:
    return float(first * (min(first, last) / first) ** progress)


class Thermostat:
    """Steers the temperature so that the share of moves that climb falls from one rate to another."""

    def __init__(self, temperature: float, first_rate: float, last_rate: float) -> None:
        self.temperature, self._rates = temperature, (first_rate, last_rate)

    def adjust(self, moves: int, climbs: int, progress: float) -> None:
        wanted = moves * cooled(*self._rates, progress)
        self.temperature *= min(2.0, max(0.5, ((wanted + 2) / (climbs + 2)) ** 0.4))
