"""`dispatcher run`."""

from pathlib import Path
from typing import Annotated

import typer

from adapters.cli import broker_options as mqtt
from adapters.cli import options
from dispatcher.errors import BadInput

_TRIALS = "Trials with a simulated floor"


def command(
    plant: options.PlantArgument,
    broker: mqtt.BrokerOption = None,
    db: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The journal. A restart resumes it.")
    ] = None,
    orders: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Orders to begin with. Known ones are left as they are."),
    ] = None,
    policy: options.PolicyOption = None,
    reoptimise_every: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Default: 7200. 0 is rules only.")
    ] = None,
    reoptimise_seconds: Annotated[
        float | None, typer.Option(metavar="S", help="Time for one search. Default: 10, or half a period.")
    ] = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help="What re-plans. Default: ga.")] = None,
    objective: Annotated[str | None, typer.Option(metavar="TEXT", help="What a plan minimises.")] = None,
    http: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="The board's, or off. Default: 127.0.0.1:8080.")
    ] = None,
    shadow: Annotated[
        bool, typer.Option("--shadow", help="Listen, decide and journal, but command nothing.")
    ] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Log every decision.")] = False,
    prefix: mqtt.PrefixOption = None,
    client_id: mqtt.ClientIdOption = None,
    username: mqtt.UsernameOption = None,
    password_file: mqtt.PasswordFileOption = None,
    ca_file: mqtt.CaFileOption = None,
    cert_file: mqtt.CertFileOption = None,
    key_file: mqtt.KeyFileOption = None,
    mqtt_version: mqtt.MqttVersionOption = None,
    speed: Annotated[
        float | None,
        typer.Option(metavar="N", help="Run the clock N times as fast.", rich_help_panel=_TRIALS),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Start the clock at this time.", rich_help_panel=_TRIALS),
    ] = None,
    date_order: options.DateOrderOption = None,
    decimal_mark: options.DecimalMarkOption = None,
    encoding: options.EncodingOption = None,
    worksheet: options.WorksheetOption = None,
) -> None:
    """Run the live service. SIGHUP reads the plant file again; SIGTERM and Ctrl-C stop it."""
    import asyncio

    from adapters.files.orders_file import read_order_changes
    from adapters.files.plant_file import read_plant
    from adapters.files.text import read_bytes
    from adapters.files.times import parse_time
    from adapters.journal.store import SqliteJournal
    from adapters.live.narration import logging_to_stderr
    from adapters.live.runner import serve
    from adapters.live.settings import service_settings
    from adapters.live.wiring import Setup
    from dispatcher.service.clock import Clock

    plant_file = read_plant(plant)
    settings = service_settings(
        plant_file,
        broker=broker,
        db=db,
        reoptimise_every=reoptimise_every,
        reoptimise_seconds=reoptimise_seconds,
        method=method,
        shadow=shadow or None,
        prefix=prefix,
        client_id=client_id,
        username=username,
        password_file=password_file,
        ca_file=ca_file,
        cert_file=cert_file,
        key_file=key_file,
        mqtt_version=mqtt_version,
        speed=speed,
    )
    setup = Setup(plant_file, settings, policy, objective, http)
    setup.check()
    if settings.db is None:
        raise BadInput("name the journal with --db, DISPATCHER_DB or `db` under [service]")
    first_orders = None
    if orders is not None:
        flags = options.sheet_settings(date_order, decimal_mark, encoding, worksheet)
        first_orders = orders, read_order_changes(read_bytes(orders), str(orders), plant_file, flags)
    begins = None if start is None else parse_time(start, plant_file.plant.timezone, "--start")
    with SqliteJournal(settings.db) as journal, logging_to_stderr(verbose):
        asyncio.run(serve(setup, journal, Clock(begins, settings.speed), first_orders))
