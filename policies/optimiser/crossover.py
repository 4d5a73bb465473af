"""Crossovers. Each gives wishes, which the decoder makes feasible; a job's lots come from one parent."""

import numpy as np

from policies.optimiser.encoding import Encoding
from policies.optimiser.kernels.layout import NOWHERE, Array
from policies.optimiser.plans import wishes_from


def cross(encoding: Encoding, first: Array, second: Array, random: np.random.Generator) -> Array:
    first, second = wishes_from(encoding, first), wishes_from(encoding, second)
    operators = [_by_time, _relink, *([_by_machine] if len(encoding.shop.members) > 1 else [])]
    operators[random.integers(len(operators))](encoding, first, second, random)
    return first


def _by_time(encoding: Encoding, child: Array, other: Array, random: np.random.Generator) -> None:
    """Keeps all sequences, and so their colour runs, within a stretch of time. The rest is the other's."""
    lots, theirs = child[: encoding.lot_count], other[: encoding.lot_count]
    keys = lots["key"][lots["machine"] != NOWHERE]
    middle, width = random.random(), random.uniform(0.15, 0.45)
    since, until = np.quantile(keys, np.clip([middle - width, middle + width], 0, 1))
    kept = _whole_jobs(lots, (lots["key"] >= since) & (lots["key"] <= until))
    theirs["key"] += np.where(theirs["key"] < (since + until) / 2, -1, 1) * (until - since + 1) / 2
    lots[~kept] = theirs[~kept]


def _by_machine(encoding: Encoding, child: Array, other: Array, random: np.random.Generator) -> None:
    """Keeps the whole sequences of some machines. The other jobs run where and when they do in the other."""
    lots, chosen = child[: encoding.lot_count], random.random(len(encoding.machines) + 2) < 0.6
    kept = _whole_jobs(lots, chosen[lots["machine"]])
    lots[~kept] = other[: encoding.lot_count][~kept]


def _relink(encoding: Encoding, child: Array, other: Array, random: np.random.Generator) -> None:
    """A point on the path between the parents: two lots keep their turn wherever both parents agree on it."""
    lots, theirs, share = child[: encoding.lot_count], other[: encoding.lot_count], random.uniform(0.3, 0.6)
    blends = ~encoding.shop.jobs["split"][lots["job"]] & ~_in_shared_load(child) & ~_in_shared_load(other)
    keys = (1 - share) * lots["key"] + share * theirs["key"]
    taken = (random.random(len(encoding.shop.orders)) < share)[lots["order"]]
    lots[taken] = theirs[taken]
    lots["key"][blends] = keys[blends]


def _whole_jobs(lots: Array, marked: Array) -> Array:
    return (np.bincount(lots["job"], marked & (lots["machine"] != NOWHERE)) > 0)[lots["job"]]


def _in_shared_load(lots: Array) -> Array:
    return (lots["joins"] | lots["joins"][lots["next"]])[lots["job"] >= 0]
