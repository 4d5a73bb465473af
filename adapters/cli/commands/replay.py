"""`dispatcher replay`."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli import broker_options as mqtt
from adapters.cli import options
from adapters.cli import simulation_options as sim
from dispatcher.errors import BadInput

if TYPE_CHECKING:
    from adapters.files.plant_file import PlantFile
    from adapters.journal.recording import Recording
    from simulator.replay import Entry

_CAPTURES = "For a capture made by mosquitto_sub"


def command(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A journal, an exported log or a capture.")],
    policy: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What if this rule had decided, or ga with re-optimisation?"),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="What was run, or would have been: .json, .csv, .xlsx, .html."),
    ] = None,
    reoptimise_every: sim.EveryOption = None,
    evaluations: sim.EvaluationsOption = None,
    plant: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The plant, with its gateways.", rich_help_panel=_CAPTURES),
    ] = None,
    orders: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Orders that were not captured.", rich_help_panel=_CAPTURES),
    ] = None,
    prefix: mqtt.PrefixOption = None,
) -> None:
    """Run a recorded log through the core again. Exits 1 if a decision differs from the recorded one."""
    from adapters.cli.replay_text import disagreement_lines
    from adapters.cli.what_if import WhatIf, write_recorded
    from adapters.files.plan_file import check_destination
    from adapters.files.plant_file import read_plant
    from simulator.recording import Recording as World
    from simulator.shadowing import Disagreements

    if policy is None and (reoptimise_every is not None or evaluations is not None):
        raise BadInput("--reoptimise-every and --evaluations are for a what-if; name its --policy")
    if out is not None:
        check_destination(out, inputs=(log, *filter(None, (plant, orders))))
    plant_file = None if plant is None else read_plant(plant)
    what_if = (
        None if policy is None else WhatIf(policy.strip().lower(), reoptimise_every, evaluations, plant_file)
    )
    found, exact = Disagreements(), True
    with ExitStack() as stack:
        recording = _opened(log, stack)
        if recording is None:
            entries, before = _captured(log, plant_file, orders, prefix), None
        else:
            entries, before = _with_progress(recording), recording.state_before_first()
        world = None
        if recording is not None and what_if is None:
            exact, timezone = _verify(recording, found.watching(entries))
            if out is not None:
                world = World(recording.entries(), before)
        else:
            world = World(found.watching(entries), before)
            timezone = world.plant.timezone
    if what_if is None:
        if recording is None and world is not None:
            print(f"{len(world.plan.tasks):,} lots were run, and {len(world.finished):,} orders finished")
            if not world.plan.tasks:
                print("To be followed, statuses have to name their `order`, or the commands be captured too.")
        for line in disagreement_lines(found, timezone):
            print(line)
    if world is not None and what_if is not None:
        what_if.report(world, out)
    elif world is not None and out is not None:
        write_recorded(world, out)
    if not exact:
        raise typer.Exit(1)


def _opened(log: Path, stack: ExitStack) -> "Recording | None":
    """None for a capture."""
    from adapters.dialects.capture import is_capture
    from adapters.journal.log_file import NoLog
    from adapters.journal.recording import open_recording

    try:
        return stack.enter_context(open_recording(log))
    except NoLog:
        if is_capture(log):
            return None
        raise


def _captured(
    log: Path, plant_file: "PlantFile | None", orders: Path | None, prefix: str | None
) -> Iterator["Entry"]:
    from adapters.dialects.capture import read_capture
    from adapters.live.settings import service_settings
    from adapters.live.tuning import tuning
    from simulator.shadowing import shadowed

    if plant_file is None:
        raise BadInput(f"{log}: a capture does not hold the plant; name its file with --plant")
    events = read_capture(log, plant_file, service_settings(plant_file, prefix=prefix).prefix)
    book = () if orders is None else options.orders_in(orders, plant_file, plant_file.sheets)
    return shadowed(events, plant_file.plant, tuning(plant_file)[0], book)


def _with_progress(recording: "Recording") -> Iterator["Entry"]:
    from adapters.cli.progress import progress_bar

    first, last = recording.first_sequence(), recording.last_sequence()
    with progress_bar("Replaying") as on_progress:
        for entry in recording.entries(until=last):
            if not entry.sequence % 500:
                on_progress((entry.sequence - first) / max(1, last - first))
            yield entry


def _verify(recording: "Recording", entries: Iterable["Entry"]) -> tuple[bool, str]:
    """Whether all is as recorded, and the plant's time zone."""
    from adapters.cli.replay_text import difference_lines
    from adapters.cli.summary import counted
    from simulator.replay import replay

    replayed = replay(entries, recording.state_before_first())
    if replayed.difference is not None:
        print(*difference_lines(replayed.difference, replayed.timezone), sep="\n")
    elif not replayed.events:
        raise BadInput(
            f"{recording.path}: holds no start of the service, from which it could be decided anew"
        )
    else:
        events, decisions = counted(replayed.events, "event"), counted(replayed.decisions, "decision")
        print(f"{events} and {decisions} replayed, all as recorded")
    return replayed.difference is None, replayed.timezone
