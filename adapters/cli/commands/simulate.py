"""`dispatcher simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli import broker_options as mqtt
from adapters.cli import options
from adapters.cli import simulation_options as sim
from adapters.cli.searching import usable_cores
from dispatcher.errors import BadInput

if TYPE_CHECKING:
    from adapters.live.settings import ServiceSettings
    from simulator.simulation import Run
    from simulator.trial import Trial


def command(
    plant: options.PlantArgument,
    orders: options.OrdersArgument,
    start: options.StartOption = None,
    policy: options.PolicyOption = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, max=2**32 - 1, help="Seeds the floor and the search.")
    ] = 0,
    db: Annotated[Path | None, typer.Option(metavar="FILE", help="Record the run in a new journal.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="What was run: .json, .csv, .tsv, .xlsx or .html.")
    ] = None,
    reoptimise_every: sim.EveryOption = None,
    method: sim.MethodOption = None,
    objective: sim.ObjectiveOption = None,
    evaluations: sim.EvaluationsOption = None,
    cores: sim.CoresOption = None,
    noise: sim.NoiseOption = 0,
    breakdowns: sim.BreakdownsOption = 0,
    repair: sim.RepairOption = 2,
    redyes: sim.RedyesOption = 0,
    rush_orders: sim.RushOption = 0,
    strays: sim.StraysOption = 0,
    broker: mqtt.BrokerOption = None,
    speed: Annotated[
        float | None,
        typer.Option(metavar="N", help="With --broker: run N times as fast.", rich_help_panel="The broker"),
    ] = None,
    prefix: mqtt.PrefixOption = None,
    username: mqtt.UsernameOption = None,
    password_file: mqtt.PasswordFileOption = None,
    ca_file: mqtt.CaFileOption = None,
    cert_file: mqtt.CertFileOption = None,
    key_file: mqtt.KeyFileOption = None,
    date_order: options.DateOrderOption = None,
    decimal_mark: options.DecimalMarkOption = None,
    encoding: options.EncodingOption = None,
    worksheet: options.WorksheetOption = None,
) -> None:
    """Run against a simulated floor; with --broker, be only the floor for a `run` elsewhere."""
    from adapters.files.plan_file import check_destination, write_plan
    from adapters.files.plant_file import read_plant
    from adapters.live.settings import service_settings
    from adapters.live.tuning import tuning
    from simulator.trial import Trial

    if broker is None and speed is not None:
        raise BadInput("--speed is for a floor with --broker; without one, simulated time passes at once")
    if broker is not None and (db or out or strays):
        raise BadInput(
            "with --broker this is only the floor: --db is for `run`, --out for `replay`; --strays is off"
        )
    if out is not None:
        check_destination(out, inputs=(plant, orders))
    odds = sim.disturbances(noise, breakdowns, repair, redyes, rush_orders, strays)
    plant_file = read_plant(plant)
    mill, flags = plant_file.plant, options.sheet_settings(date_order, decimal_mark, encoding, worksheet)
    book = tuple(options.orders_in(orders, plant_file, flags))
    begins = options.start_time(start, mill, book)
    settings, rolling = tuning(plant_file, policy, objective)
    service = service_settings(
        plant_file,
        reoptimise_every=reoptimise_every,
        method=method,
        broker=broker,
        speed=speed,
        prefix=prefix,
        username=username,
        password_file=password_file,
        ca_file=ca_file,
        cert_file=cert_file,
        key_file=key_file,
    )
    if broker is not None:
        _be_the_floor(Trial(mill, book, begins, settings, odds, seed), service, speed)
        return
    replanning = sim.reoptimising(
        service.reoptimise_every, service.method, rolling, evaluations, seed, cores or usable_cores()
    )
    trial = Trial(mill, book, begins, settings, odds, seed, replanning)
    run = _simulated(trial, db)
    if out is not None:
        decimal_comma = plant_file.sheets.overridden_by(flags).decimal_mark == "comma"
        write_plan(out, mill, book, run.plan, trial.all_orders()[len(book) :], decimal_comma=decimal_comma)
    _report(trial, run)


def _simulated(trial: "Trial", db: Path | None) -> "Run":
    from collections.abc import Sequence
    from contextlib import nullcontext

    from adapters.cli.progress import progress_bar
    from adapters.journal.bulk import recording_to
    from dispatcher.core.commands import Command
    from dispatcher.core.events import Event

    simulation, orders = trial.simulation(), len(trial.all_orders())
    recording = nullcontext() if db is None else recording_to(db, lambda: simulation.core.state)
    with recording as record, progress_bar("Simulating") as on_progress:

        def on_event(event: Event, commands: Sequence[Command]) -> None:
            if record is not None:
                record(event, commands)
            if commands:
                on_progress(simulation.core.state.totals.orders_finished / max(1, orders))

        simulation.on_event = on_event
        return simulation.run()


def _report(trial: "Trial", run: "Run") -> None:
    from adapters.cli.summary import counted, metric_lines, stranded_lines, tell
    from adapters.cli.tables import pace_lines
    from dispatcher.model.metrics import measure

    totals = run.state.totals
    print(*metric_lines(measure(trial.plant, run.orders, run.plan)), sep="\n")
    print(f"{totals.orders_on_time:,} of {counted(totals.orders_finished, 'finished order')} on time")
    print(
        f"{counted(totals.tasks, 'task')}: {totals.tasks_by_plan:,} by {counted(totals.plans, 'plan')}, "
        f"the rest by {trial.settings.policy}; {run.nervousness.share:.1%} of announced next tasks changed"
    )
    for line in pace_lines(run.paces):
        print(line)
    if (failure := run.state.alerts.get("optimiser:optimiser")) is not None:
        tell(f"the re-optimiser gave up: {failure.text}")
    if stranded := stranded_lines(run.orders, run.plan):
        tell(*stranded)
        raise typer.Exit(1)


def _be_the_floor(trial: "Trial", service: "ServiceSettings", speed: float | None) -> None:
    from adapters.cli.progress import progress_bar
    from adapters.cli.summary import counted
    from adapters.live.narration import logging_to_stderr
    from adapters.mqtt.floor import play_floor

    with logging_to_stderr(False), progress_bar("Playing the floor") as on_progress:
        result = play_floor(
            service.broker_login(),
            trial.plant,
            trial.all_orders(),
            trial.start,
            speed=speed,
            fate=trial.fate,
            prefix=service.prefix,
            on_progress=on_progress,
        )
    finished = sum(state == "finished" for state in result.order_states.values())
    orders = counted(len(result.order_states), "order")
    print(f"{counted(result.tasks, 'task')} run; {finished:,} of {orders} finished")
