"""Moves that change what the lots are: sizes of split work, shared loads, and work that was left out."""

from policies.optimiser.kernels.chance import below, uniform
from policies.optimiser.kernels.compiled import inline, inner
from policies.optimiser.kernels.edit import drop, leader_of, lift, load_end, touch
from policies.optimiser.kernels.layout import UNPLACED, UNRANKED, Array, Record, Schedule, Shop
from policies.optimiser.kernels.placing import IF_IN_THE_WAY, any_machine, gap_at, respot, take_along
from policies.optimiser.kernels.timing import may_share, option_on

# How many loads, or jobs of the same material, are looked at for company.
LOOKS = 12


@inline
def placed_lot(lots: Array, cursor: Record, job: Record) -> int:
    """One of the job's lots that is in the plan, or -1."""
    count = job.end_lot - job.first_lot
    offset = below(cursor, count) if count > 1 else 0
    for step in range(count):
        index = job.first_lot + (offset + step if offset + step < count else offset + step - count)
        if lots[index].machine >= 0:
            return int(index)
    return -1


@inline
def _earlier_work_is_placed(shop: Shop, schedule: Schedule, job: Record) -> bool:
    placed = True
    for link in range(job.first_before, job.end_before):
        placed &= placed_lot(schedule.lots, schedule.cursor[0], shop.jobs[shop.links[link]]) >= 0
    return placed


@inner
def resize(shop: Shop, schedule: Schedule, moved: Array, index: int) -> bool:
    """Gives units to another lot of the same job, which may be a new one. A lot left empty goes."""
    lots, cursor = schedule.lots, schedule.cursor[0]
    job = shop.jobs[lots[index].job]
    other = placed_lot(lots, cursor, job)
    if other == index or uniform(cursor) < 0.2:
        other = job.first_lot + below(cursor, job.end_lot - job.first_lot)
    if other == index or (lots[other].machine >= 0 and lots[other].rank < UNRANKED):
        return False
    giver, taker = touch(schedule, index), touch(schedule, other)
    is_new = taker.machine < 0
    if is_new:
        time = giver.key + uniform(cursor) * giver.run
        taker.units, taker.start, taker.end = 0, 0, giver.run // 2
        respot(shop, schedule, other, time, below(cursor, 4))
        taker.end = max(giver.start, lots[taker.prev].end)
    style, unit_seconds = uniform(cursor), max(1e-9, shop.options[giver.option].per_unit)
    if style < 0.25:
        units = giver.units
    elif style < 0.55 and giver.end > taker.end:
        units = int(min(giver.units, (giver.end - taker.end) / (2 * unit_seconds) + 1))
    else:
        units = int(giver.units ** (uniform(cursor) ** (0.25 if is_new else 1.0)))
    giver.units -= units
    taker.units += units
    if giver.units == 0:
        lift(schedule, index)
    if is_new:
        moved[0] = other
        take_along(shop, schedule, moved, 1, IF_IN_THE_WAY)
    return True


@inner
def _join(schedule: Schedule, index: int, after: int, joins: bool, time: float) -> None:
    """Drops a lot that was lifted or left out, and guesses its times."""
    lot, previous = touch(schedule, index), schedule.lots[after]
    drop(schedule, index, after, time, joins)
    lot.start, lot.end = (previous.start, previous.end) if joins else (int(time), int(time) + lot.run)


@inner
def reload(shop: Shop, schedule: Schedule, moved: Array, index: int, time: float) -> bool:
    """Puts a lot, placed or not, into a load near `time`, or into a new one with enough company."""
    lots, cursor = schedule.lots, schedule.cursor[0]
    lot, job = lots[index], shop.jobs[lots[index].job]
    if lot.machine < 0:
        if job.first_option == job.end_option or not _earlier_work_is_placed(shop, schedule, job):
            return False
        touch(schedule, index).units = job.units
        schedule.figures[UNPLACED] -= 1
    place = any_machine(shop, cursor, job)
    machine, head = shop.machines[place], len(lots) - len(shop.machines) + place
    lift(schedule, index)
    after = host = gap_at(lots, head, time)
    backward, count, moved[0] = uniform(cursor) < 0.5, 1, index
    for _ in range(LOOKS if machine.shares and uniform(cursor) < 0.7 else 0):
        if lots[host].job >= 0 and may_share(shop, machine, lot, lots[host]):
            _join(schedule, index, host, True, time)
            break
        host = lots[leader_of(lots, host)].prev if backward else load_end(lots, lots[host].next)
    if lot.machine < 0:
        _join(schedule, index, after, False, time)
        kg, mate = job.kg, job.mate
        wanted_kg = machine.min_kg if uniform(cursor) < 0.7 else machine.max_kg
        for _ in range(LOOKS if machine.shares else 0):
            if mate == lot.job or kg >= wanted_kg:
                break
            other_job, mate = shop.jobs[mate], shop.jobs[mate].mate
            other = lots[other_job.first_lot]
            suits = option_on(shop.options, shop.in_bank, other_job, place) >= 0 and other.rank == UNRANKED
            suits &= kg + other_job.kg <= machine.max_kg and may_share(shop, machine, lot, other)
            if suits and uniform(cursor) < 0.8 and _earlier_work_is_placed(shop, schedule, other_job):
                schedule.figures[UNPLACED] -= other.machine < 0
                lift(schedule, other_job.first_lot)
                _join(schedule, other_job.first_lot, moved[count - 1], True, time)
                kg, moved[count], count = kg + other_job.kg, other_job.first_lot, count + 1
    take_along(shop, schedule, moved, count, below(cursor, 3))
    return True
