"""What the Gantt chart draws, on the board and in reports alike. Times are seconds since 1970."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import Literal

from coloraide import Color

from dispatcher.model.calendar import DAY_SECONDS, Calendar, Window
from dispatcher.model.colour import Colour
from dispatcher.model.material import Material
from dispatcher.model.orders import Order
from dispatcher.model.plan import Outcome, Task, loads_by_machine
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.setups import NO_CHANGEOVER, Cleaning

BarState = Literal["done", "open", "planned"]
_LONGEST_BREAK_SECONDS = 31 * DAY_SECONDS
_LONGEST_CALENDAR_SECONDS = 3 * 366 * DAY_SECONDS
_FURTHEST_DYEING = 20
_KIND_WORDS = {"dye_tank": "dye tanks", "other": "other machines"}


@dataclass(frozen=True, slots=True)
class Cloth:
    """A material as a screen shows it. `colour` is the nearest sRGB to the dye, or null if it has none."""

    colour: str | None
    shade: str | None
    fabric: str | None
    family: str | None


@dataclass(frozen=True, slots=True)
class Bar:
    """One lot on one machine: its cleaning begins at `setup_start`, and its run at `start`."""

    order: str
    operation: str
    lot: int
    machine: str
    state: BarState
    setup_start: int
    start: int
    end: int
    cleaning: Cleaning
    setup_seconds: int
    cloth: Cloth
    kg: float | None
    units: int | None
    outcome: Outcome
    # Null while it is only planned.
    task: int | None = None
    pinned: bool = False


@dataclass(frozen=True, slots=True)
class Outage:
    start: int
    # Null while it lasts.
    end: int | None
    cause: str


@dataclass(frozen=True, slots=True)
class Row:
    id: str
    group: str
    calendar: str | None
    # Whether its work stands still over a break.
    pauses: bool
    outages: tuple[Outage, ...]


@dataclass(frozen=True, slots=True)
class Chain:
    """An order on the chart. `after` lists what each of its operations follows."""

    due: int
    end: int | None
    rush: bool
    after: dict[str, tuple[str, ...]]


@dataclass(frozen=True, slots=True)
class Chart:
    timezone: str
    start: int
    end: int
    rows: list[Row]
    # By calendar.
    breaks: dict[str, list[Window]]
    orders: dict[str, Chain]
    bars: list[Bar] = field(default_factory=list)


def chart_of(
    plant: Plant,
    bars: list[Bar],
    chains: dict[str, Chain],
    span: Window,
    outages: Mapping[str, Iterable[Outage]] | None = None,
) -> Chart:
    start = min([span[0], *(bar.setup_start for bar in bars)])
    end = max([span[1], *(bar.end for bar in bars)])
    rows = [
        Row(machine.id, group, machine.calendar, machine.pauses, tuple((outages or {}).get(machine.id, ())))
        for group, machines in groups_of(plant).items()
        for machine in machines
    ]
    until = min(end, start + _LONGEST_CALENDAR_SECONDS) + DAY_SECONDS
    breaks = {name: breaks_of(each, start - DAY_SECONDS, until) for name, each in plant.calendars.items()}
    return Chart(plant.timezone, start, end, rows, breaks, chains, bars)


def groups_of(plant: Plant) -> dict[str, list[Machine]]:
    """Machines of no group are gathered by their kind."""
    groups: dict[str, list[Machine]] = {}
    for machine in plant.machines:
        name = machine.group or _KIND_WORDS.get(machine.kind, f"{machine.kind}s")
        groups.setdefault(name, []).append(machine)
    return groups


def breaks_of(calendar: Calendar, since: int, until: int) -> list[Window]:
    edges = [since, *(edge for window in calendar.windows(since, until) for edge in window), until]
    return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end]


def chain_of(order: Order, end: int | None, rush: bool) -> Chain:
    return Chain(order.due, end, rush, {each.id: each.after for each in order.operations if each.after})


def bars_of(
    plant: Plant,
    orders: Mapping[str, Order],
    tasks: Iterable[Task],
    state: BarState,
    holds: Mapping[str, Material | None],
) -> Iterator[Bar]:
    """Machine by machine, in order of time. `holds` is what each ran before these tasks."""
    for name, runs in loads_by_machine(tasks).items():
        machine, last, free_at = plant.by_id.get(name) or Machine(name), holds.get(name), 0
        for run in runs:
            material = orders[run[0].order].by_id[run[0].operation].material
            cleaning = (plant.changeover(machine, last, material) or NO_CHANGEOVER).kind
            for task in run:
                yield bar_of(plant, task, orders[task.order], state, cleaning, free_at)
            last, free_at = material, run[0].end


def bar_of(
    plant: Plant,
    task: Task,
    order: Order | None,
    state: BarState,
    cleaning: Cleaning,
    earliest: int,
    number: int | None = None,
) -> Bar:
    setup_start = min(task.start, max(earliest, _setup_start(plant, task)))
    return Bar(
        task.order,
        task.operation,
        task.lot,
        task.machine,
        state,
        setup_start,
        task.start,
        task.end,
        cleaning if task.setup_seconds else "none",
        task.setup_seconds,
        _cloth_in(order, task.operation),
        task.kg and round(task.kg, 1),
        task.units,
        task.outcome,
        number,
    )


def cloth_of(material: Material) -> Cloth:
    colour = material.colour
    srgb, shade = (on_screen(colour), colour.label) if colour else (None, None)
    return Cloth(srgb, shade, material.fabric, material.family)


def _cloth_in(order: Order | None, operation: str) -> Cloth:
    """Cloth keeps its dye after the tank, although no later operation states it."""
    if order is None or operation not in order.by_id:
        return cloth_of(Material())
    own = order.by_id[operation].material
    upstream = [operation]
    for name in islice(upstream, _FURTHEST_DYEING):
        if (colour := order.by_id[name].material.colour) is not None:
            return cloth_of(Material(own.fabric, colour, own.family))
        upstream += order.by_id[name].after
    return cloth_of(own)


@lru_cache(maxsize=20_000)
def on_screen(colour: Colour) -> str:
    in_lch = Color("lch-d65", [colour.lightness, colour.chroma, colour.hue])
    return in_lch.convert("srgb").clip().to_string(hex=True)


def _setup_start(plant: Plant, task: Task) -> int:
    """A setup that pauses over a break began that much earlier."""
    machine, left = plant.by_id.get(task.machine), task.setup_seconds
    calendar = plant.calendar_of(machine) if left and machine and machine.pauses else None
    for start, end in reversed(
        calendar.windows(task.start - left - _LONGEST_BREAK_SECONDS, task.start) if calendar else []
    ):
        if end - start >= left:
            return end - left
        left -= end - start
    return task.start - task.setup_seconds
