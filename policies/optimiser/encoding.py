"""A problem as the arrays that kernels read."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from dispatcher.model.calendar import SEARCH_SECONDS
from dispatcher.model.orders import OperationKey
from dispatcher.model.plant import Bank, Machine
from dispatcher.model.problem import Job, Problem
from policies.optimiser.changeovers import Books, numbered
from policies.optimiser.kernels import layout
from policies.optimiser.kernels.layout import ANY, NEVER, NOWHERE, UNRANKED, Array, Shop
from policies.optimiser.machine_tables import horizon_of, machine_row, pace_table, working_windows

# Split jobs share this many lots, but each may have at least FEWEST_LOTS and as many as its size calls for.
SPLIT_LOTS, FEWEST_LOTS, MOST_LOTS = 1_200, 4, 256
BEGUN_RANK = 0


@dataclass(frozen=True)
class Encoding:
    """Jobs are grouped by order, and each stands after those that it follows."""

    problem: Problem
    jobs: list[Job]
    machines: list[Machine]
    shop: Shop
    # Wishes for every job in one lot, on a machine of the decoder's choice, by due date.
    blank: Array
    # Each job's shortest time on a machine, and each machine's share of that work.
    work_seconds: Array
    load_seconds: Array

    @property
    def lot_count(self) -> int:
        return len(self.blank) - len(self.machines)

    @cached_property
    def job_numbers(self) -> dict[OperationKey, int]:
        return {job.key: number for number, job in enumerate(self.jobs)}

    @cached_property
    def machine_numbers(self) -> dict[str, int]:
        return {machine.id: number for number, machine in enumerate(self.machines)}


def encode(problem: Problem, far_horizon: bool = False) -> Encoding:
    """Calendars are laid out as far as the work should reach, or years further with `far_horizon`."""
    order_numbers = {name: number for number, name in enumerate(problem.targets)}
    jobs = sorted(problem.jobs, key=lambda job: order_numbers[job.order])
    machines = [machine for machine in problem.plant.machines if machine.id in problem.machines]
    records = np.zeros(len(jobs), layout.JOB)
    records["order"] = [order_numbers[job.order] for job in jobs]
    held = [problem.machines[machine.id].holds for machine in machines]
    numbers, materials = numbered([*(job.operation.material for job in jobs), *filter(None, held)])
    records["material"] = numbers[: len(jobs)]
    holds = iter(numbers[len(jobs) :])
    _fill_jobs(records, jobs, problem.start)
    _link_mates(records)
    links = _link(records, jobs)
    options, members, in_bank = _options(records, jobs, machines)
    books = Books(problem.plant, materials)
    rows = [
        machine_row(problem, each, books, next(holds) if has else -1)
        for each, has in zip(machines, held, strict=True)
    ]
    machine_records = np.array(rows, layout.MACHINE)
    pinned = {job.operation.pin for job in jobs if job.operation.place is not None}
    machine_records["may_bridge"] = [each.id in pinned and bool(each.forbidden) for each in machines]
    work, load, choices = _workload(records, options, in_bank)
    blank = _blank(records, jobs, machine_records, _lot_counts(records, work, load, choices))
    horizon = horizon_of(records, machine_records, work, load) * (3 if far_horizon else 1)
    windows = working_windows(problem, machines, machine_records, horizon + SEARCH_SECONDS * far_horizon)
    orders, paces = (
        _orders(problem, blank[: len(blank) - len(machines)]),
        pace_table(problem, records, jobs, machines),
    )
    shop = Shop(
        machine_records, records, options, orders, links, members, in_bank, paces, *books.arrays(), windows
    )
    _share_lateness(records, orders, links)
    return Encoding(problem, jobs, machines, shop, blank, work, load)


def _fill_ranges(records: Array, name: str, counts: Sequence[int] | Array, offset: int = 0) -> None:
    records[f"end_{name}"] = offset + np.cumsum(counts)
    records[f"first_{name}"] = records[f"end_{name}"] - counts


def _fill_jobs(records: Array, jobs: list[Job], start: int) -> None:
    operations = [job.operation for job in jobs]
    records["ready"] = [max(0, job.ready - start) for job in jobs]
    records["due"] = [job.due - start for job in jobs]
    records["lag"] = [each.lag_seconds for each in operations]
    records["family"] = numbered(each.material.family for each in operations)[0]
    records["units"] = [(each.units or 0) if each.split else 0 for each in operations]
    records["kg"] = [each.kg or 0.0 for each in operations]
    records["metres"] = [each.metres or 0.0 for each in operations]
    records["split"] = [each.split for each in operations]
    records["shareable"] = [not (job.operation.split or job.begun) for job in jobs]


def _link_mates(records: Array) -> None:
    by_material = np.argsort(records["material"], kind="stable")
    materials, following = records["material"][by_material], np.arange(1, len(records) + 1)
    wraps = following == np.searchsorted(materials, materials, side="right")
    records["mate"][by_material] = by_material[
        np.where(wraps, np.searchsorted(materials, materials), following)
    ]


def _link(records: Array, jobs: list[Job]) -> Array:
    numbers = {job.key: number for number, job in enumerate(jobs)}
    earlier = np.array([numbers[job.order, name] for job in jobs for name in job.after], np.int64)
    counts = np.array([len(job.after) for job in jobs], np.int64)
    later = np.repeat(np.arange(len(jobs)), counts)
    _fill_ranges(records, "before", counts)
    _fill_ranges(records, "after", np.bincount(earlier, minlength=len(jobs)), len(earlier))
    records["last"] = records["first_after"] == records["end_after"]
    return np.concatenate([earlier, later[np.argsort(earlier, kind="stable")]])


def _options(records: Array, jobs: list[Job], machines: list[Machine]) -> tuple[Array, Array, Array]:
    numbers = {machine.id: number for number, machine in enumerate(machines)}
    members: list[int] = []
    banks: dict[Bank, tuple[int, int, int]] = {}
    rows: list[tuple[float, ...]] = []
    counts = []
    for job in jobs:
        before = len(rows)
        for fit in job.fits:
            bank = banks.get(fit.bank)
            if bank is None:
                first = len(members)
                members.extend(numbers[each.id] for each in fit.bank.machines if each.id in numbers)
                bank = banks[fit.bank] = len(banks), first, len(members)
            if bank[1] < bank[2]:
                rows.append((*bank, fit.lots, fit.fixed_seconds, fit.seconds_per_unit, fit.needs_company))
        counts.append(len(rows) - before)
    _fill_ranges(records, "option", counts)
    in_bank = np.zeros((len(banks), len(machines)), bool)
    for number, first, end in banks.values():
        in_bank[number, members[first:end]] = True
    return np.array(rows, layout.OPTION), np.array(members, np.int64), in_bank


def option_jobs(jobs: Array) -> Array:
    """The job that each option belongs to."""
    return np.repeat(np.arange(len(jobs)), jobs["end_option"] - jobs["first_option"])


def _workload(records: Array, options: Array, in_bank: Array) -> tuple[Array, Array, Array]:
    """Each job's least work, each machine's share of it, and each job's number of machines."""
    owners, sizes = option_jobs(records), options["end_member"] - options["first_member"]
    seconds = options["lots"] * (options["fixed"] + options["per_unit"] * records["units"][owners])
    choices = np.bincount(owners, sizes, len(records))
    work = np.where(choices > 0, inf, 0.0)
    np.minimum.at(work, owners, seconds)
    suited = seconds <= work[owners]
    shares = suited * work[owners] / np.bincount(owners, sizes * suited, len(records))[owners]
    banks, machines = np.nonzero(in_bank)
    by_bank = np.bincount(options["bank"], shares, len(in_bank))
    return work, np.bincount(machines, by_bank[banks], in_bank.shape[1]), choices


def _lot_counts(records: Array, work: Array, load: Array, choices: Array) -> Array:
    if not records["split"].any():
        return np.ones(len(records), np.int64)
    by_size = np.ceil(8 * work / max(1.0, load.max(initial=0.0)))
    allowed = np.clip(np.maximum(by_size, SPLIT_LOTS // records["split"].sum()), FEWEST_LOTS, MOST_LOTS)
    return np.maximum(1, np.minimum(allowed, np.minimum(choices, records["units"]))).astype(np.int64)


def _blank(records: Array, jobs: list[Job], machines: Array, counts: Array) -> Array:
    _fill_ranges(records, "lot", counts)
    owners = np.repeat(np.arange(len(jobs)), counts)
    blank = np.zeros(len(owners) + len(machines), layout.LOT)
    lots, heads = blank[: len(owners)], blank[len(owners) :]
    lots["job"], lots["machine"], lots["key"] = owners, NOWHERE, records["due"][owners]
    lots["order"], lots["material"] = records["order"][owners], records["material"][owners]
    lots["machine"][records["first_lot"]], lots["units"][records["first_lot"]] = ANY, records["units"]
    lots["rank"] = _ranks(jobs)[owners]
    heads["job"], heads["rank"], heads["key"], heads["machine"] = -1, -1, -1e15, np.arange(len(machines))
    heads["material"], heads["end"] = machines["holds"], machines["free_at"] - machines["away"]
    return blank


def _ranks(jobs: list[Job]) -> Array:
    """A lot that needs company holds no machine up, whatever its place."""
    places = {
        number: job.operation.place
        for number, job in enumerate(jobs)
        if job.operation.place is not None and job.operation.pin and not job.after
        if not any(fit.needs_company for fit in job.fits)
    }
    by_place = {place: BEGUN_RANK + 1 + rank for rank, place in enumerate(sorted(set(places.values())))}
    ranks = np.full(len(jobs), UNRANKED)
    ranks[list(places)] = [by_place[place] for place in places.values()]
    ranks[[number for number, job in enumerate(jobs) if job.begun]] = BEGUN_RANK
    return ranks


def _orders(problem: Problem, lots: Array) -> Array:
    orders, targets = np.zeros(len(problem.targets), layout.ORDER), problem.targets.values()
    orders["due"] = orders["aim"] = [each.due - problem.start for each in targets]
    orders["weight"] = orders["aim_weight"] = [each.weight for each in targets]
    orders["ended"] = [-NEVER if each.ended is None else each.ended - problem.start for each in targets]
    _fill_ranges(orders, "lot", np.bincount(lots["order"], minlength=len(orders)))
    return orders


def _share_lateness(records: Array, orders: Array, links: Array) -> None:
    """Where several jobs end an order, or meet in its last one, each answers for its own lateness too.

    Otherwise a search sees no gain until the very last of them has moved.
    """
    owners, last = records["order"], records["last"]
    has_one_end = (np.bincount(owners, last, len(orders)) == 1)[owners]
    meets = np.zeros(len(records), bool)
    meets[links[: len(links) // 2][np.repeat(last, records["end_before"] - records["first_before"])]] = True
    parts = np.where(has_one_end, meets, last)
    counts = np.bincount(owners, parts, len(orders))[owners]
    records["delay_weight"] = parts * (counts > 1) * orders["weight"][owners] / np.maximum(1, counts)
    records["delay_from"] = records["due"]
