"""Finding a place for a lot, and taking the rest of its order along.

A moved lot's `start` and `end` are set to guesses, on the clock of the schedule as it was before the move.
"""

from policies.optimiser.kernels.chance import below, uniform
from policies.optimiser.kernels.compiled import inline, inner
from policies.optimiser.kernels.edit import drop, lift, load_end, locate
from policies.optimiser.kernels.layout import FORBIDDEN, NEVER, UNRANKED, Array, Record, Schedule, Shop
from policies.optimiser.kernels.timing import changeover

# How the jobs before and after a moved lot follow it: only if they must, if they are in its way, or closely.
IF_NEEDED, IF_IN_THE_WAY, CLOSELY = range(3)


@inline
def any_machine(shop: Shop, cursor: Record, job: Record) -> int:
    """One of the job's machines, more often a well suited one."""
    count = job.end_option - job.first_option
    option = shop.options[job.first_option + min(below(cursor, count), below(cursor, 2 * count))]
    return int(shop.members[option.first_member + below(cursor, option.end_member - option.first_member)])


@inline
def gap_at(lots: Array, near: int, time: float) -> int:
    """The lot behind which work would run at `time`, but not ahead of ranked lots."""
    after = locate(lots, near, time)
    while 0 <= lots[lots[after].next].rank < UNRANKED:
        after = lots[after].next
    return load_end(lots, after)


@inline
def added_setup(shop: Shop, lots: Array, after: int, first: int, last: int) -> int:
    """The setup time that a block adds if it goes behind this lot."""
    book, following = shop.machines[lots[after].machine].book, lots[lots[after].next]
    seconds, cleaning = changeover(
        shop.entries, shop.tables, book, lots[after].material, lots[first].material
    )
    if following.job >= 0 and cleaning != FORBIDDEN:
        onward, cleaning = changeover(
            shop.entries, shop.tables, book, lots[last].material, following.material
        )
        seconds += (
            onward - changeover(shop.entries, shop.tables, book, lots[after].material, following.material)[0]
        )
    return NEVER if cleaning == FORBIDDEN else seconds


@inner
def cheap_gap(shop: Shop, lots: Array, after: int, first: int, last: int, span: int, shunned: int) -> int:
    """Of `span` gaps from this one on (back, if negative), that in which the block adds least setup."""
    best, least = -1, NEVER
    for _ in range(abs(span)):
        if after != shunned and not lots[lots[after].next].joins:
            seconds = added_setup(shop, lots, after, first, last)
            if seconds < least:
                best, least = after, seconds
        if span < 0 and lots[after].rank < UNRANKED:
            break
        after = lots[after].prev if span < 0 else lots[after].next
        if span > 0 and lots[after].job < 0:
            break
    return best


@inner
def respot(shop: Shop, schedule: Schedule, index: int, time: float, tries: int) -> None:
    """Moves a lot to `time`: on its own machine, or on the best of a few others if that is better."""
    lots, cursor = schedule.lots, schedule.cursor[0]
    lot, heads = lots[index], len(lots) - len(shop.machines)
    job = shop.jobs[lot.job]
    near = lot.prev if lot.machine >= 0 else heads + any_machine(shop, cursor, job)
    lift(schedule, index)
    length, best, least = lot.end - lot.start, -1, 4.0 * NEVER
    for _ in range(1 + tries):
        after = gap_at(lots, near, time)
        begin, following = max(time, lots[after].end), lots[lots[after].next]
        overlap = max(0.0, begin + length - max(begin, following.begin)) if following.job >= 0 else 0.0
        harm = begin + overlap + 2.0 * added_setup(shop, lots, after, index, index)
        if harm < least:
            best, least = after, harm
        near = heads + any_machine(shop, cursor, job)
    drop(schedule, index, best, time, False)
    lot.start, lot.end = int(time), int(time) + length


@inner
def take_along(shop: Shop, schedule: Schedule, stack: Array, count: int, manner: int) -> None:
    """Moves the work before and after the `count` lots on the stack, and so on along their routes."""
    lots, cursor = schedule.lots, schedule.cursor[0]
    tries, stride = below(cursor, 3) * 2, 1.0 if uniform(cursor) < 0.6 else uniform(cursor)
    for turn in range(count):
        stack[count + turn] = ~stack[turn]
    turn, count = 0, 2 * count
    while turn < count:
        # A complemented index stands for the way back along the route.
        forward = stack[turn] >= 0
        lot = lots[stack[turn] if forward else ~stack[turn]]
        job, turn = shop.jobs[lot.job], turn + 1
        for link in range(
            job.first_after if forward else job.first_before, job.end_after if forward else job.end_before
        ):
            other_job = shop.jobs[shop.links[link]]
            for index in range(other_job.first_lot, other_job.end_lot):
                other = lots[index]
                if other.machine < 0 or other.rank < UNRANKED or count == len(stack):
                    continue
                if forward:
                    time = max(lot.key + 1.0, lot.start + stride * (lot.end - lot.start) + other_job.lag)
                    must, in_the_way = other.key <= lot.key, other.key < time
                else:
                    time = min(lot.key - 1.0, lot.start - job.lag - stride * (other.end - other.start))
                    must, in_the_way = other.key >= lot.key, other.key > time
                alone = other_job.end_before - other_job.first_before == 1
                if must or (in_the_way and manner != IF_NEEDED) or (manner == CLOSELY and forward and alone):
                    respot(shop, schedule, index, time, tries)
                    stack[count] = index if forward else ~index
                    count += 1
