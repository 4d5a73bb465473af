"""From a chosen job to what goes into the machine: its lot size, its company and its slot."""

from collections.abc import Iterable, Sequence
from itertools import chain, islice

from dispatcher.core.allocation.offer import Candidate
from dispatcher.core.allocation.shop import Load, Post, Shop
from dispatcher.model.fit import SLACK
from dispatcher.model.plant import Machine
from dispatcher.model.timing import earliest_slot

_MOST_SPLIT_MACHINES = 32
_MOST_MATES = 200
_MOST_MATES_IN_SEARCH = 12


def load_for(
    shop: Shop,
    post: Post,
    head: Candidate,
    now: int,
    units: int | None = None,
    mates: Iterable[Candidate] | None = None,
) -> Load | None:
    """The load that `head` leads, in its first slot from now; None if the machine cannot take it.

    `units` and `mates` are the plan's; without them the lot is cut, or the load filled, here.
    """
    machine, operation = post.machine, head.job.operation
    changeover = shop.plant.changeover(machine, post.holds, head.material)
    if changeover is None:
        return None
    if operation.split and units is None:
        units = _level_units(shop, post, head, now, changeover.seconds)

    def load_of(members: Sequence[Candidate]) -> Load | None:
        seconds = max(shop.run_seconds(machine, member, units) for member in members)
        arrival = max(member.arrival for member in members)
        slot = earliest_slot(shop.plant, machine, now, arrival, changeover.seconds, seconds)
        return None if slot is None else Load(tuple(members), units, changeover, seconds, slot)

    alone = load_of([head])
    while alone is None and units is not None and units > 1:  # too long for any stretch between breaks
        units = (units + 1) // 2
        alone = load_of([head])
    if alone is None or not can_share(machine, head):
        return alone

    planned = mates is not None
    if mates is None:
        in_line = (shop.queues.candidate(e, machine.id) for e in shop.queues.line(machine.id) if e.arrived)
        parts = ("suited", "others", "reserved") if head.fit.needs_company else ("suited", "others")
        mates = chain(filter(None, in_line), shop.queues.waiting(machine.id, *parts))
    possible = list(islice((mate for mate in mates if may_join(machine, head, mate)), _MOST_MATES))
    # A mate that is too long for the present shift would hold the others back.
    in_time = [
        m
        for m in possible
        if planned or ((pair := load_of([head, m])) and pair.slot.start == alone.slot.start)
    ]
    members = _filled(machine, head, in_time) or _filled(machine, head, possible)
    return load_of(members) if members else None


def can_share(machine: Machine, candidate: Candidate) -> bool:
    job = candidate.job
    return machine.shares_loads and candidate.fit.lots == 1 and not (job.operation.split or job.begun)


def may_join(machine: Machine, head: Candidate, mate: Candidate) -> bool:
    return (
        mate is not head
        and can_share(machine, mate)
        and machine.load_key(mate.material) == machine.load_key(head.material)
    )


def has_room(machine: Machine, members: Sequence[Candidate]) -> bool:
    metres = sum(member.job.operation.metres or 0 for member in members)
    return (
        (machine.max_lots is None or len(members) <= machine.max_lots)
        and (machine.max_kg is None or _kg(members) <= machine.max_kg + SLACK)
        and (machine.max_m is None or metres <= machine.max_m + SLACK)
    )


def _kg(members: Sequence[Candidate]) -> float:
    return sum(member.job.operation.kg or 0 for member in members)


def _heavy_enough(machine: Machine, members: Sequence[Candidate]) -> bool:
    light = any(member.fit.needs_company for member in members)
    return not light or _kg(members) >= (machine.min_kg or 0) - SLACK


def _filled(machine: Machine, head: Candidate, mates: list[Candidate]) -> list[Candidate] | None:
    members = [head]
    # Lots that can run nowhere alone go first: this may be their only chance.
    for mate in sorted(mates, key=lambda mate: not mate.job.fits[0].needs_company):
        if has_room(machine, [*members, mate]):
            members.append(mate)
    if _heavy_enough(machine, members):
        return members
    return _reaching_least_weight(machine, [head], mates[:_MOST_MATES_IN_SEARCH])


def _reaching_least_weight(
    machine: Machine, members: list[Candidate], mates: list[Candidate]
) -> list[Candidate] | None:
    if _heavy_enough(machine, members):
        return members
    for position, mate in enumerate(mates):
        more = [*members, mate]
        if has_room(machine, more) and (
            found := _reaching_least_weight(machine, more, mates[position + 1 :])
        ):
            return found
    return None


def _level_units(shop: Shop, post: Post, head: Candidate, now: int, setup_seconds: int) -> int:
    """This machine's share, if all that can help are to finish the operation at the same time."""
    units = head.job.operation.units or 1
    own_seconds = head.fit.seconds_per_unit * post.machine.time_factor
    if own_seconds <= 0:
        return units
    lead_seconds = setup_seconds + head.fit.fixed_seconds
    peers = (
        (fit, shop.posts[m.id]) for fit in head.job.fits for m in fit.bank.machines if m is not post.machine
    )
    helpers = sorted(
        (max(peer.free_at - now, 0), 1 / (fit.seconds_per_unit * peer.machine.time_factor))
        for fit, peer in islice(peers, _MOST_SPLIT_MACHINES)
        if peer.working and peer.in_service and fit.seconds_per_unit > 0
    )
    speed, owed = 1 / own_seconds, float(units)
    for free_in, peer_speed in helpers:
        if free_in >= owed / speed:
            break
        speed, owed = speed + peer_speed, owed + free_in * peer_speed
    least_units = max(shop.settings.least_split_seconds, 4 * lead_seconds) / own_seconds
    share = max(1, round(max(owed / speed / own_seconds, least_units)))
    return units if units - share < least_units / 2 else share
