"""What a load takes and costs in its place in a sequence, whenever it runs."""

from policies.optimiser.kernels.compiled import inline, inner
from policies.optimiser.kernels.edit import leader_of, touch
from policies.optimiser.kernels.layout import (
    BOIL_OUT,
    BOIL_OUTS,
    COST,
    FORBIDDEN,
    NO_CLEANING,
    OCCUPATION,
    RINSE,
    SETUP,
    UNRANKED,
    WATER,
    Array,
    Record,
    Schedule,
    Shop,
)
from policies.optimiser.kernels.timing import SLACK, changeover, may_share, option_on, run_seconds


@inline
def _rank_of_load(lots: Array, leader: int) -> int:
    rank = lots[leader].rank
    while lots[lots[leader].next].joins:
        leader = lots[leader].next
        rank = min(rank, lots[leader].rank)
    return int(rank)


@inner
def only_bridges_go_first(shop: Shop, lots: Array, place: int) -> bool:
    """Whether each ranked lot on this machine runs as soon as the change to it is allowed."""
    head, book = len(lots) - len(shop.machines) + place, shop.machines[place].book
    index = lots[head].next
    while index != head:
        lot, earlier = lots[index], leader_of(lots, lots[leader_of(lots, index)].prev)
        while lot.rank < UNRANKED and earlier != head:
            before = leader_of(lots, lots[earlier].prev)
            cleaning = changeover(shop.entries, shop.tables, book, lots[before].material, lot.material)[1]
            if cleaning != FORBIDDEN and _rank_of_load(lots, earlier) > lot.rank:
                return False
            earlier = before
        index = lot.next
    return True


@inner
def price_load(shop: Shop, schedule: Schedule, leader: int) -> bool:
    """Sets the load's run time and changeovers, which its first lot carries. False if it breaks a rule."""
    lots = schedule.lots
    first = lots[leader]
    place, machine = first.machine, shop.machines[first.machine]
    kg = metres = 0.0
    count = longest = 0
    needs_company = False
    index = leader
    while count == 0 or lots[index].joins:
        lot = touch(schedule, index)
        job = shop.jobs[lot.job]
        lot.option = option_on(shop.options, shop.in_bank, job, place)
        if lot.option < 0:
            return False
        option = shop.options[lot.option]
        lot.repeats = option.lots
        if count and not (may_share(shop, machine, first, lot) and lot.repeats == first.repeats == 1):
            return False
        longest = max(longest, run_seconds(option, lot.units, machine.factor, shop.paces[place, job.fabric]))
        lot.run = lot.setup = lot.between = lot.cleaning = lot.between_cleaning = NO_CLEANING
        kg, metres, count = kg + job.kg, metres + job.metres, count + 1
        needs_company |= option.needs_company
        index = lot.next
    if count > 1 and (count > machine.max_lots or kg > machine.max_kg or metres > machine.max_m):
        return False
    if needs_company and kg < machine.min_kg - SLACK:
        return False
    previous = leader_of(lots, first.prev)
    rank = _rank_of_load(lots, leader)
    if rank < UNRANKED and not machine.may_bridge and _rank_of_load(lots, previous) > rank:
        return False
    first.run = longest
    entries, tables, book = shop.entries, shop.tables, machine.book
    first.setup, first.cleaning = changeover(entries, tables, book, lots[previous].material, first.material)
    if first.repeats > 1:
        first.between, first.between_cleaning = changeover(
            entries, tables, book, first.material, first.material
        )
    return bool(first.cleaning != FORBIDDEN and first.between_cleaning != FORBIDDEN)


@inner
def add_costs(machines: Array, figures: Array, lot: Record, sign: float) -> None:
    """Adds a lot's share of the figures that do not depend on time, or takes it out."""
    if lot.job < 0 or lot.machine < 0:
        return
    machine, again = machines[lot.machine], lot.repeats - 1
    setup = sign * (lot.setup + again * lot.between)
    boil_outs = sign * ((lot.cleaning == BOIL_OUT) + again * (lot.between_cleaning == BOIL_OUT))
    rinses = sign * ((lot.cleaning == RINSE) + again * (lot.between_cleaning == RINSE))
    figures[SETUP] += setup
    figures[BOIL_OUTS] += boil_outs
    figures[COST] += boil_outs * machine.boil_cost + rinses * machine.rinse_cost + setup * machine.cost_rate
    figures[WATER] += (
        boil_outs * machine.boil_litres + rinses * machine.rinse_litres + setup * machine.litres_rate
    )
    away = 0 if lot.joins else machine.away
    figures[OCCUPATION] += machine.price * (setup + sign * lot.repeats * (lot.run + away))
