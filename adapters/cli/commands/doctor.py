"""`dispatcher doctor`."""

from typing import Annotated

import typer

from adapters.cli import broker_options as mqtt
from adapters.cli import options
from dispatcher.errors import BadInput


def command(
    plant: options.PlantArgument,
    broker: mqtt.BrokerOption = None,
    seconds: Annotated[float, typer.Option(metavar="S", help="How long to listen to the floor.")] = 10,
    try_commands: Annotated[
        bool,
        typer.Option(
            "--try-commands", help="Also send an empty message to the command topic of a made-up machine."
        ),
    ] = False,
    prefix: mqtt.PrefixOption = None,
    username: mqtt.UsernameOption = None,
    password_file: mqtt.PasswordFileOption = None,
    ca_file: mqtt.CaFileOption = None,
    cert_file: mqtt.CertFileOption = None,
    key_file: mqtt.KeyFileOption = None,
    mqtt_version: mqtt.MqttVersionOption = None,
) -> None:
    """Check the broker, and list which machines are heard and which messages are not understood."""
    import asyncio

    from adapters.dialects.router import Router
    from adapters.doctor.examination import Examination
    from adapters.files.plant_file import read_plant
    from adapters.live.settings import service_settings

    if not 0 <= seconds <= 86_400:
        raise BadInput(f"--seconds: has to be from 0 to 86400, not {seconds:g}")
    plant_file = read_plant(plant)
    settings = service_settings(
        plant_file,
        broker=broker,
        prefix=prefix,
        username=username,
        password_file=password_file,
        ca_file=ca_file,
        cert_file=cert_file,
        key_file=key_file,
        mqtt_version=mqtt_version,
    )
    router = Router(plant_file, settings.prefix, passive=True)
    examination = Examination(settings.broker_login(), router, try_commands)

    async def has_failed() -> bool:
        verdicts = set()
        async for finding in examination.findings(seconds):
            print(finding, flush=True)
            verdicts.add(finding.verdict)
        return "FAIL" in verdicts

    if asyncio.run(has_failed()):
        raise typer.Exit(1)
