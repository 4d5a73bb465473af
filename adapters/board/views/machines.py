"""A machine's tile, and all about one machine."""

from dataclasses import dataclass
from itertools import groupby, islice
from typing import Literal

from adapters.board.chart import Bar, Cloth, cloth_of
from adapters.board.views.attention import Concern, concerns_of
from adapters.board.views.picture import Picture
from dispatcher.core.commands import Why
from dispatcher.core.state import MachineRecord, MachineState, OpenTask
from dispatcher.model.material import Material
from dispatcher.model.plant import Machine, MachineKind
from dispatcher.model.timing import worked_seconds

Stage = Literal["sent", "accepted", "cleaning", "running", "in-doubt", "withdrawn"]
_LONGEST_LIST = 50


@dataclass(frozen=True, slots=True)
class Run:
    """One lot, or all the lots of a shared load. `late` if one of their orders is at risk."""

    lots: list[Bar]
    late: bool
    rush: bool


@dataclass(frozen=True, slots=True)
class Current:
    task: int
    stage: Stage
    run: Run
    progress: float
    sent: int
    # The run may not begin before this: its material is on its way.
    not_before: int | None
    why: Why


@dataclass(frozen=True, slots=True)
class Tile:
    """`state` is the machine's last word. `break_until` is set outside its working time."""

    id: str
    kind: MachineKind
    state: MachineState
    in_service: bool
    break_until: int | None
    down_until: int | None
    # What it ran last, where that decides its next cleaning; null if it is clean.
    holds: Cloth | None
    current: Current | None
    next: list[Run]


@dataclass(frozen=True, slots=True)
class Pace:
    """The learnt factor on run times. It stays 1 until the runs differ from the plant file beyond doubt."""

    fabric: str | None
    factor: float
    runs: int


@dataclass(frozen=True, slots=True)
class MachineDetail:
    now: int
    machine: Tile
    last_heard: int | None
    paces: list[Pace]
    concerns: list[Concern]


def tile_of(picture: Picture, machine: Machine, depth: int = 1) -> Tile:
    record, bars = picture.state.machines[machine.id], picture.on_machine.get(machine.id, [])
    planned = (bar for bar in bars if bar.state == "planned")
    loads = groupby(planned, lambda bar: (bar.start, bar.end) if machine.shares_loads else id(bar))
    calendar = picture.plant.calendar_of(machine)
    opens_at = calendar and calendar.first_stretch(picture.now, 1)
    return Tile(
        machine.id,
        machine.kind,
        record.state,
        record.in_service,
        opens_at if opens_at and opens_at > picture.now else None,
        record.down_until,
        _residue(machine, record.holds),
        None if record.task is None else _current(picture, machine, record.task, bars),
        [_run(picture, list(lots)) for _, lots in islice(loads, depth)],
    )


def machine_detail(picture: Picture, name: str) -> MachineDetail:
    machine, record = picture.ledger.known_machine(name), picture.state.machines[name]
    concerns = [each for each in concerns_of(picture) if each.machine == name]
    tile = tile_of(picture, machine, _LONGEST_LIST)
    return MachineDetail(picture.now, tile, record.last_heard, _paces(picture, name, record), concerns)


def _residue(machine: Machine, holds: Material | None) -> Cloth | None:
    return cloth_of(holds) if holds is not None and (machine.setup or machine.forbidden) else None


def _run(picture: Picture, lots: list[Bar]) -> Run:
    records = [record for bar in lots if (record := picture.state.orders.get(bar.order))]
    late = any(picture.is_at_risk(record.order.id) for record in records)
    return Run(lots, late, any(record.is_rush for record in records))


def _current(picture: Picture, machine: Machine, task: OpenTask, bars: list[Bar]) -> Current:
    progress = task.progress or 0.0
    if task.run_from is not None and task.run_from < picture.now:
        left = worked_seconds(picture.plant, machine, picture.now, max(picture.now, task.end))
        left = left if task.left_seconds is None else task.left_seconds
        whole = max(left, worked_seconds(picture.plant, machine, task.run_from, task.end), 1)
        if task.disturbed:  # the time that it stood still is no progress
            whole = max(left, task.command.nominal_seconds, 1)
        progress = max(progress, min(0.99, 1 - left / whole))
    command = task.command
    not_before = command.not_before if (command.not_before or 0) > picture.now else None
    run = _run(picture, [bar for bar in bars if bar.state == "open"])
    return Current(
        task.number, _stage(task), run, round(progress, 3), task.issued_at, not_before, command.why
    )


def _stage(task: OpenTask) -> Stage:
    if task.withdrawn:
        return "withdrawn"
    if task.in_doubt_since is not None:
        return "in-doubt"
    if task.has_begun:
        return "cleaning" if task.started_at is None else "running"
    return "accepted" if task.confirmed else "sent"


def _paces(picture: Picture, name: str, record: MachineRecord) -> list[Pace]:
    return [
        Pace(fabric or None, picture.ledger.paces.get((name, fabric or None), 1.0), len(samples))
        for fabric, samples in sorted(record.pace_samples.items())
        if samples
    ]
