"""The decoder: from a queue of lots, each with a wish for its machine, to a feasible schedule."""

from policies.optimiser.kernels.bare import bare
from policies.optimiser.kernels.compiled import inline, inner, kernel
from policies.optimiser.kernels.edit import begin_edit, leader_of, touch
from policies.optimiser.kernels.layout import (
    ANY,
    CHANGES,
    FIGURES,
    FORBIDDEN,
    KEY_STEP,
    NEVER,
    NOWHERE,
    UNPLACED,
    UNRANKED,
    Array,
    Record,
    Schedule,
    Shop,
)
from policies.optimiser.kernels.settle import add_outcome, arrival_of, lower_maxima, reprice, retime
from policies.optimiser.kernels.timing import (
    SLACK,
    changeover,
    earliest_begin,
    may_share,
    option_on,
    run_seconds,
    slot,
)


@inline
def _joined_end(shop: Shop, lots: Array, lot: Record, place: int, run: int, arrival: int) -> int:
    """When the machine's last load would end with this lot in it."""
    machine, index = shop.machines[place], lots[len(lots) - len(shop.machines) + place].prev
    last = lots[index]
    if last.job < 0 or last.repeats > 1 or not may_share(shop, machine, lot, last):
        return NEVER
    kg, metres, count, more = shop.jobs[lot.job].kg, shop.jobs[lot.job].metres, 1, True
    while more:
        job = shop.jobs[lots[index].job]
        kg, metres, count = kg + job.kg, metres + job.metres, count + 1
        run, more, setup = max(run, lots[index].run), lots[index].joins, lots[index].setup
        index = lots[index].prev
    if count > machine.max_lots or kg > machine.max_kg or metres > machine.max_m:
        return NEVER
    begin = earliest_begin(machine, lots[index].end, arrival, setup)
    return slot(shop.windows, machine, max(begin, last.begin), setup, run)[2]


@inner
def _append(shop: Shop, lots: Array, wish: Record, index: int, key: float, thrift: float) -> bool:
    """Puts the lot last on the machine that it wishes for, or else where it ends first.

    A second of setup, or of running, counts as `thrift` seconds of waiting.
    """
    lot, heads = lots[index], len(lots) - len(shop.machines)
    job, entries, tables = shop.jobs[lot.job], shop.entries, shop.tables
    arrival, earlier_key = arrival_of(shop.jobs, shop.links, lots, job)
    wished = option_on(shop.options, shop.in_bank, job, wish.machine) if wish.machine >= 0 else -1
    best = float(NEVER)
    for choice in range(job.first_option, job.end_option):
        option = shop.options[choice]
        if choice != wished and (wished >= 0 or option.needs_company):
            continue
        for member in range(
            option.first_member, option.first_member + 1 if wished >= 0 else option.end_member
        ):
            place = wish.machine if wished >= 0 else shop.members[member]
            machine, last = shop.machines[place], lots[lots[heads + place].prev]
            if last.end >= best and not machine.shares:
                continue
            run = run_seconds(option, lot.units, machine.factor, shop.paces[place, job.fabric])
            if machine.shares and option.lots == 1 and earlier_key < last.key and (wish.joins or wished < 0):
                end = _joined_end(shop, lots, lot, place, run, arrival)
                score = end + 2.0 * (end - last.end)
                if end < NEVER and (score < best or wished >= 0):
                    best, lot.machine, lot.option, lot.joins = score, place, choice, True
                    lot.begin, lot.end, lot.run, lot.setup, lot.repeats = last.begin, end, run, 0, 1
                    if wished >= 0:
                        break
            holds = lots[leader_of(lots, lots[heads + place].prev)].material
            setup, cleaning = changeover(entries, tables, machine.book, holds, lot.material)
            if cleaning == FORBIDDEN:
                continue
            begin = earliest_begin(machine, last.end, arrival, setup)
            begin, _, end = slot(shop.windows, machine, begin, setup, run)
            for _ in range(1, option.lots):
                between, cleaning = changeover(entries, tables, machine.book, lot.material, lot.material)
                end = slot(shop.windows, machine, end + machine.away, between, run)[2]
                end = NEVER if cleaning == FORBIDDEN else min(end, NEVER)
            # Of machines that tie, the one that would wait least leaves the others free for earlier work.
            score = end + thrift * (setup + option.lots * run) + 1e-4 * (begin - last.end)
            if end < NEVER and score < best:
                best, lot.machine, lot.option, lot.joins = score, place, choice, False
                lot.begin, lot.end, lot.run, lot.setup, lot.repeats = begin, end, run, setup, option.lots
    if lot.machine < 0:
        return False
    head = lots[heads + lot.machine]
    lot.prev, lot.next = head.prev, heads + lot.machine
    lot.key = lots[head.prev].key if lot.joins else key
    lots[head.prev].next = head.prev = index
    return True


@inline
def _can_start(shop: Shop, lots: Array, wishes: Array, job: Record) -> bool:
    for link in range(job.first_before, job.end_before):
        earlier, placed = shop.jobs[shop.links[link]], False
        for index in range(earlier.first_lot, earlier.end_lot):
            placed |= lots[index].machine >= 0
            if lots[index].machine < 0 and wishes[index].machine != NOWHERE:
                return False
        if not placed:
            return False
    return True


@inner
def lay_out(shop: Shop, lots: Array, wishes: Array, queue: Array, thrift: float) -> None:
    """Appends lot after lot, with times that are exact but for shared loads. Those that fail try again."""
    heads = len(lots) - len(shop.machines)
    for index in range(len(lots)):
        lot, wish = lots[index], wishes[index]
        lot.machine = NOWHERE if index < heads else index - heads
        lot.prev = lot.next = index
        lot.units, lot.unbroken, lot.joins, lot.ahead = wish.units, wish.unbroken, False, 0
    key, progress, waiting = 0.0, True, True
    while progress and waiting:
        progress = waiting = ranked_waiting = False
        turn = resume = 0
        while turn < len(queue):
            if turn < resume and lots[queue[turn]].rank == UNRANKED:
                turn = resume
                continue
            index, turn = queue[turn], turn + 1
            lot, wish = lots[index], wishes[index]
            if lot.machine >= 0 or wish.machine == NOWHERE:
                continue
            if _can_start(shop, lots, wishes, shop.jobs[lot.job]):
                key += 1.0
                while not _append(shop, lots, wish, index, key, thrift) and wish.machine != ANY:
                    wish.machine = ANY
            progress |= lot.machine >= 0
            waiting |= lot.machine < 0
            ranked_waiting |= lot.machine < 0 and lot.rank < UNRANKED
            if ranked_waiting and lot.machine >= 0 and shop.machines[lot.machine].may_bridge:
                turn, resume = 0, max(turn, resume)


@inline
def _withdraw_bad_wishes(shop: Shop, lots: Array, wishes: Array) -> bool:
    """Breaks up loads that stayed too light, and gives split work's stranded units to a lot that runs."""
    withdrawn = False
    for number in range(len(shop.jobs)):
        job, running = shop.jobs[number], -1
        for index in range(job.first_lot, job.end_lot):
            running = index if lots[index].machine >= 0 else running
        for index in range(job.first_lot, job.end_lot):
            lot, wish = lots[index], wishes[index]
            if lot.machine < 0 and running >= 0 and wish.machine != NOWHERE:
                wishes[running].units += wish.units
                wish.machine, wish.units, withdrawn = NOWHERE, 0, True
            elif lot.machine >= 0 and shop.options[lot.option].needs_company:
                leader = member = leader_of(lots, index)
                kg = 0.0
                while member == leader or lots[member].joins:
                    kg, member = kg + shop.jobs[lots[member].job].kg, lots[member].next
                if kg < shop.machines[lot.machine].min_kg - SLACK:
                    wish.machine, withdrawn = ANY, True
    return withdrawn


@inline
def _evaluate(shop: Shop, schedule: Schedule, wishes: Array) -> bool:
    """Evaluates everything, as one edit to an empty schedule."""
    lots, figures = schedule.lots, schedule.figures
    for figure in range(FIGURES):
        figures[figure] = 0.0
    for index in range(len(shop.orders)):
        outcome = schedule.outcomes[index]
        outcome.end, outcome.spread, outcome.lot_delay = shop.orders[index].ended, 0, 0.0
        add_outcome(figures, shop.orders[index], shop.orders[index].ended, 0, 1.0)
    for number in range(len(shop.jobs)):
        job, placed = shop.jobs[number], False
        for index in range(job.first_lot, job.end_lot):
            placed |= lots[index].machine >= 0
        figures[UNPLACED] += not placed
    begin_edit(schedule)
    schedule.cursor[0].queued = 0
    for index in range(len(lots)):
        lot, old = touch(schedule, index), schedule.old_lots[index]
        lot.idle, lot.queued, lot.hold = 0, False, wishes[index].hold
        old.machine, old.next = NOWHERE, index
        if lot.job < 0:
            figures[CHANGES] += shop.machines[lot.machine].announced >= 0
    return reprice(shop, schedule) and retime(shop, schedule, float(NEVER), float(NEVER))


@kernel
def build(shop: Shop, schedule: Schedule, wishes: Array, queue: Array, thrift: float) -> None:
    """Decodes the wishes, giving up those that cannot be met. What fits nowhere is left out."""
    shop, schedule, wishes, queue = bare(shop), bare(schedule), bare(wishes), bare(queue)
    while True:
        lay_out(shop, schedule.lots, wishes, queue, thrift)
        if _withdraw_bad_wishes(shop, schedule.lots, wishes):
            continue
        if _evaluate(shop, schedule, wishes):
            break
        faulty = wishes[schedule.cursor[0].fault]
        faulty.machine = ANY if faulty.machine >= 0 else NOWHERE
        if faulty.machine == NOWHERE:
            for index in range(shop.jobs[faulty.job].first_lot, shop.jobs[faulty.job].end_lot):
                wishes[index].machine = NOWHERE
    lower_maxima(shop.orders, schedule.outcomes, schedule.figures)


@kernel
def raise_keys(jobs: Array, links: Array, wishes: Array) -> None:
    """Raises each wish's key above those of the work that it follows."""
    for job in jobs:
        floor = -float(NEVER)
        for link in range(job.first_before, job.end_before):
            for index in range(jobs[links[link]].first_lot, jobs[links[link]].end_lot):
                if wishes[index].machine != NOWHERE:
                    floor = max(floor, wishes[index].key + KEY_STEP / 2)
        for index in range(job.first_lot, job.end_lot):
            wishes[index].key = max(wishes[index].key, floor)
