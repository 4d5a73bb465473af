"""The whole floor at a glance."""

from dataclasses import dataclass

from adapters.board.chart import groups_of
from adapters.board.views.attention import Concern, concerns_of
from adapters.board.views.chronicle import Deed
from adapters.board.views.machines import Tile, tile_of
from adapters.board.views.orders import OrderLine, order_list
from adapters.board.views.picture import Picture
from dispatcher.model.calendar import DAY_SECONDS
from dispatcher.model.timing import worked_seconds

WEEK_SECONDS = 7 * DAY_SECONDS
_MOST_CONCERNS = 100
_MOST_AT_RISK = 8
_MOST_DEEDS = 6


@dataclass(frozen=True, slots=True)
class Figures:
    """Finished orders count over the last 7 days, boil-outs and utilisation over 24 hours.

    Utilisation is run time as a share of the machines' working time. A share of nothing is null.
    """

    finished: int
    on_time_share: float | None
    open_orders: int
    at_risk: int
    boil_outs: int
    boil_outs_ahead: int
    utilisation: float | None


@dataclass(frozen=True, slots=True)
class Group:
    name: str
    machines: list[Tile]


@dataclass(frozen=True, slots=True)
class Floor:
    """`plan_adopted` is null while the rule alone decides."""

    now: int
    figures: Figures
    policy: str
    replans: bool
    shadow: bool
    plan_adopted: int | None
    concern_count: int
    concerns: list[Concern]
    # The first few to fall due.
    at_risk: list[OrderLine]
    deeds: list[Deed]
    groups: list[Group]


def floor_of(picture: Picture) -> Floor:
    state, concerns = picture.state, concerns_of(picture)
    return Floor(
        picture.now,
        figures_of(picture),
        state.settings.policy,
        state.settings.replans,
        state.settings.shadow,
        state.plan.adopted_at if state.plan.through_at else None,
        len(concerns),
        concerns[:_MOST_CONCERNS],
        order_list(picture, "", True, _MOST_AT_RISK).orders,
        list(reversed(picture.chronicle.deeds))[:_MOST_DEEDS],
        groups_in(picture),
    )


def groups_in(picture: Picture, depth: int = 1) -> list[Group]:
    return [
        Group(name, [tile_of(picture, machine, depth) for machine in machines])
        for name, machines in groups_of(picture.plant).items()
    ]


def figures_of(picture: Picture) -> Figures:
    now, records = picture.now, picture.state.orders.values()
    lateness = [r.counted[0] for r in records if r.counted and (r.closed_at or 0) > now - WEEK_SECONDS]
    unfinished = [r.order.id for r in records if r.closed_at is None and not r.cancelled]
    boil_outs = [bar for bar in picture.bars if bar.cleaning == "boil-out"]
    return Figures(
        len(lateness),
        sum(late <= 0 for late in lateness) / len(lateness) if lateness else None,
        len(unfinished),
        sum(map(picture.is_at_risk, unfinished)),
        sum(bar.state != "planned" and bar.setup_start > now - DAY_SECONDS for bar in boil_outs),
        sum(bar.state == "planned" and bar.setup_start <= now + DAY_SECONDS for bar in boil_outs),
        _utilisation(picture),
    )


def _utilisation(picture: Picture) -> float | None:
    now, plant = picture.now, picture.plant
    since = max(now - DAY_SECONDS, picture.state.began_at)
    running = available = 0
    for machine in plant.machines:
        bars = picture.on_machine.get(machine.id, ())
        runs = {
            (max(b.start, since), min(b.end, now)) for b in bars if b.state != "planned" and b.end > since
        }
        stops = [o for o in picture.chronicle.outages.get(machine.id, ()) if o.cause == "down"]
        spans = [(1, *run) for run in runs] + [
            (-1, max(start, stop.start), min(end, stop.end or now)) for start, end in runs for stop in stops
        ]
        own = sum(
            sign * worked_seconds(plant, machine, start, end) for sign, start, end in spans if start < end
        )
        calendar = plant.calendar_of(machine)
        if own or picture.state.machines[machine.id].in_service:
            running += own
            available += max(own, calendar.working_seconds(since, now) if calendar else now - since)
    return running / available if available else None
