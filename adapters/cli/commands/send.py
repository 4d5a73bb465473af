"""`dispatcher send`."""

import getpass
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli import broker_options as mqtt
from adapters.cli import options
from dispatcher.errors import BadInput


def command(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="[PLANT] ORDERS", help="The sheet. A plant file before it names the broker."),
    ],
    timeout: Annotated[
        float, typer.Option(metavar="S", min=0.1, help="How long to wait for the answer.")
    ] = 300,
    broker: mqtt.BrokerOption = None,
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
    """Send an order sheet to a running service, which takes all of it or none."""
    import asyncio

    from adapters.dialects.messages import printable
    from adapters.files.plant_file import PlantFile, read_plant
    from adapters.files.text import read_bytes
    from adapters.live.sender import NoAnswer, send_sheet
    from adapters.live.settings import service_settings
    from adapters.live.sheets import MOST_SHEET_BYTES, sheet_message
    from dispatcher.model.plant import Plant

    if len(files) > 2:
        raise BadInput("send takes one sheet at a time, with or without the plant file before it")
    settings = service_settings(
        read_plant(files[0]) if len(files) == 2 else PlantFile(Plant("", ())),
        broker=broker,
        prefix=prefix,
        username=username,
        password_file=password_file,
        ca_file=ca_file,
        cert_file=cert_file,
        key_file=key_file,
    )
    sheet, flags = files[-1], options.sheet_settings(date_order, decimal_mark, encoding, worksheet)
    message = sheet_message(sheet.name, _user(), flags, read_bytes(sheet, MOST_SHEET_BYTES))
    try:
        answer = asyncio.run(send_sheet(settings.broker_login(), settings.prefix, message, timeout))
    except NoAnswer as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(1) from None
    if "busy" in answer:
        print(f"error: nothing was taken: {printable(str(answer['busy']), 500)}", file=sys.stderr)
        raise typer.Exit(1)
    if not answer.get("taken"):
        problems = (printable(str(problem), 4_000) for problem in answer.get("problems", ()))
        raise BadInput(*problems, "nothing was taken")
    for remark in answer.get("remarks", ()):
        print(f"note: {printable(str(remark), 4_000)}", file=sys.stderr)
    counts = (f"{answer.get(kind, 0):,} {kind}" for kind in ("new", "changed", "unchanged", "cancelled"))
    print(f"taken: {', '.join(counts)}")


def _user() -> str:
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return ""
