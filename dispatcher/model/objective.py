"""Objective expressions: metrics added with `+`, weighed with `*` and ranked with commas."""

import re
from dataclasses import dataclass
from math import isfinite

from dispatcher.errors import BadInput, suggestion
from dispatcher.model.metrics import METRIC_NAMES, Metrics

DEFAULT_OBJECTIVE = "tardiness+setup"
MOST_RANKS = 6
_PLUS_OUTSIDE_A_NUMBER = re.compile(r"(?<![\d.][eE])\+")


@dataclass(frozen=True, slots=True)
class Objective:
    """Each rank is a tuple of (metric, weight); a later rank only breaks the ties of those before it."""

    ranks: tuple[tuple[tuple[str, float], ...], ...]

    @classmethod
    def parse(cls, text: str) -> "Objective":
        ranks = text.split(",")
        if len(ranks) > MOST_RANKS:
            raise BadInput(f"objective {text[:80]!r}: at most {MOST_RANKS} ranks")
        return cls(tuple(tuple(_term(term, text) for term in _PLUS_OUTSIDE_A_NUMBER.split(r)) for r in ranks))

    def value(self, metrics: Metrics) -> tuple[float, ...]:
        """Lower is better; compare as tuples."""
        return tuple(sum(weight * getattr(metrics, name) for name, weight in rank) for rank in self.ranks)

    def uses(self, metric: str) -> bool:
        return any(name == metric and weight for rank in self.ranks for name, weight in rank)

    def __str__(self) -> str:
        return ",".join(
            "+".join(name if weight == 1 else f"{weight:g}*{name}" for name, weight in rank)
            for rank in self.ranks
        )


def _term(term: str, text: str) -> tuple[str, float]:
    place = f"objective {text[:80]!r}"
    names, weight = [], 1.0
    for factor in (factor.strip().lower() for factor in term.split("*")):
        if factor in METRIC_NAMES:
            names.append(factor)
            continue
        try:
            number = float(factor)
        except ValueError:
            hint = suggestion(factor, METRIC_NAMES) or f"; the metrics are {', '.join(METRIC_NAMES)}"
            raise BadInput(f"{place}: {factor[:40]!r} is neither a metric nor a number{hint}") from None
        weight *= number
        if number < 0 or not isfinite(weight):
            raise BadInput(f"{place}: a weight has to be a number of 0 or more, not {factor}")
    if len(names) != 1:
        raise BadInput(f"{place}: {term.strip()[:40]!r} has to name exactly one metric, as in 0.5*setup")
    return names[0], weight
