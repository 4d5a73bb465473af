"""Chance, with a switch for each feature of the model."""

from collections.abc import Collection
from random import Random
from typing import Literal, get_args

Feature = Literal[
    "calendars",
    "trucks",
    "shared_loads",
    "forbidden",
    "reservations",
    "pins",
    "places",
    "holds",
    "rush",
    "splits",
    "rates",
    "lags",
    "zero_times",
    "machine_maps",
    "needs_material",
    "releases",
    "misfits",
]
FEATURES: tuple[Feature, ...] = get_args(Feature)


class Dice(Random):
    without: Collection[Feature] = ()

    def chance(self, probability: float, feature: Feature | None = None) -> bool:
        return self.random() < probability and feature not in self.without
