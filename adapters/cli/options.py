"""Arguments and options that several commands share."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.files.times import parse_time
from dispatcher.model.orders import Order
from dispatcher.model.plant import Plant

if TYPE_CHECKING:
    from adapters.files.sheet_settings import SheetSettings

_SHEETS = "Reading sheets"

PlantArgument = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file, TOML or JSON.")]
OrdersArgument = Annotated[Path, typer.Argument(metavar="ORDERS", help="Orders as JSON, CSV, TSV or xlsx.")]
StartOption = Annotated[
    str | None,
    typer.Option(
        "--start",
        metavar="TIME",
        help="As in 2026-01-05T06:00, or 'now'. Default: the first release if all orders have one, else now.",
    ),
]
DateOrderOption = Annotated[
    str | None,
    typer.Option(
        "--date-order", metavar="dmy|mdy|ymd", help="How to read 03/04/26.", rich_help_panel=_SHEETS
    ),
]
DecimalMarkOption = Annotated[
    str | None,
    typer.Option("--decimal-mark", metavar="point|comma", help="How to read 1,200.", rich_help_panel=_SHEETS),
]
EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The code page, as in cp1252.", rich_help_panel=_SHEETS),
]
WorksheetOption = Annotated[
    str | None,
    typer.Option(
        "--worksheet", metavar="NAME", help="The worksheet with the orders.", rich_help_panel=_SHEETS
    ),
]


def sheet_settings(
    date_order: str | None, decimal_mark: str | None, encoding: str | None, worksheet: str | None
) -> "SheetSettings":
    from adapters.files.faults import validate_table
    from adapters.files.sheet_settings import SheetSettings

    given = {
        "date_order": date_order,
        "decimal_mark": decimal_mark,
        "encoding": encoding,
        "worksheet": worksheet,
    }
    return validate_table(SheetSettings, given, "options")


def start_time(text: str | None, plant: Plant, orders: Sequence[Order]) -> int:
    if text is None:
        releases = [order.release for order in orders if order.release is not None]
        if releases and len(releases) == len(orders):
            return min(releases)
    elif text.strip().lower() != "now":
        return parse_time(text, plant.timezone, "--start")
    return int(time.time()) // 60 * 60
