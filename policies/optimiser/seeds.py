"""The schedules that a search starts from: the plan in force, the dispatch rules and compiled lists."""

from collections.abc import Iterator
from dataclasses import replace
from time import perf_counter
from typing import Any, cast

import numpy as np

from dispatcher.core.allocation.offer import Rule
from dispatcher.core.rollout import roll_out
from dispatcher.model.plan import Plan
from dispatcher.model.problem import Problem
from policies.optimiser.encoding import Encoding
from policies.optimiser.kernels.layout import ANY, UNRANKED, Array
from policies.rules import RULE_NAMES, make_rule

STRONGEST_RULES = ("atcs", "edd", "algorithm-3", "subset", "sstd")
# No roll-out is quicker than this for each job, so one that cannot end in time is not begun.
LEAST_SECONDS_PER_JOB = 1.5e-4


class _OutOfTime(Exception):
    pass


class _TimedRule:
    """Breaks off a roll-out at a deadline."""

    def __init__(self, rule: Rule, deadline: float) -> None:
        self._rule, self._deadline = rule, deadline

    def __getattr__(self, name: str) -> Any:
        if perf_counter() > self._deadline:
            raise _OutOfTime
        return getattr(self._rule, name)


def rule_plans(problem: Problem, deadline: float) -> Iterator[Plan]:
    """The plans of as many rules as there is time for, the strongest first."""
    problem = replace(problem, previous={})
    for name in dict.fromkeys((*STRONGEST_RULES, *RULE_NAMES)):
        if perf_counter() + LEAST_SECONDS_PER_JOB * len(problem.jobs) > deadline:
            return
        try:
            yield roll_out(problem, cast(Rule, _TimedRule(make_rule(name), deadline)))
        except _OutOfTime:
            return


def listed_wishes(encoding: Encoding) -> Iterator[tuple[Array, float]]:
    """Priority lists, each with a thrift to decode it with: by date, value for time and work to follow."""
    jobs, orders, work = encoding.shop.jobs, encoding.shop.orders, encoding.work_seconds
    order_work = np.bincount(jobs["order"], work, len(orders))
    slowness = order_work / np.maximum(orders["weight"], 1e-3 * max(1e-9, orders["weight"].max()))
    dues = orders["due"][jobs["order"]]
    by_value = (slowness / max(1e-9, np.median(slowness)))[jobs["order"]] * encoding.load_seconds.max(
        initial=0
    )
    latest_starts = jobs["due"] - work
    lists = (
        (latest_starts, 2.0),
        (dues + 0.3 * by_value, 1.0),
        (dues + 2 * by_value, 1.0),
        (latest_starts - dues, 0.5),
    )
    for keys, thrift in (*lists, (latest_starts, 0.0), (dues, 0.5), (dues, 6.0)):
        wishes = encoding.blank.copy()
        wishes["key"][: encoding.lot_count] = np.maximum(keys - keys.min(), jobs["ready"])[
            wishes["job"][: encoding.lot_count]
        ]
        yield wishes, thrift
    if encoding.lot_count > len(jobs):
        yield _evenly_split(encoding), 0.0


def _evenly_split(encoding: Encoding) -> Array:
    wishes, jobs = encoding.blank.copy(), encoding.shop.jobs
    lots = wishes[: encoding.lot_count]
    own = jobs[lots["job"]]
    count, place = own["end_lot"] - own["first_lot"], np.arange(len(lots)) - own["first_lot"]
    lots["machine"], lots["units"] = ANY, own["units"] // count + (place < own["units"] % count)
    return wishes


def shuffled(encoding: Encoding, wishes: Array, random: np.random.Generator) -> Array:
    """A founder far from the others: each order moves in time, and the decoder chooses machines anew."""
    lots = wishes[: encoding.lot_count]
    placed = lots["machine"] >= 0
    if placed.any():
        reach = random.uniform(0.05, 0.3) * np.ptp(lots["key"][placed])
        lots["key"] += random.normal(0, reach, len(encoding.shop.orders))[lots["order"]]
        lots["machine"][placed & (lots["rank"] == UNRANKED)] = ANY
    return wishes
