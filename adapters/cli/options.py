"""Arguments and options that several commands share."""

import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.files.times import parse_time
from dispatcher.model.orders import Order
from dispatcher.model.plant import Plant

if TYPE_CHECKING:
    from adapters.files.plant_file import PlantFile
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
PolicyOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The dispatch rule: atcs (default), fifo, edd, sstd, subset, lao, algorithm-1 or algorithm-3.",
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


def orders_in(path: Path, plant_file: "PlantFile", settings: "SheetSettings") -> list[Order]:
    """Reads the orders, and says on standard error what of the file does not count."""
    from adapters.files.faults import shown
    from adapters.files.orders_file import read_order_changes
    from adapters.files.text import read_bytes

    changes = read_order_changes(read_bytes(path), str(path), plant_file, settings)
    if changes.unread_columns:
        print(
            f"{path}: columns not read: {', '.join(map(shown, changes.unread_columns[:30]))}", file=sys.stderr
        )
    if changes.cancels:
        print(f"{path}: cancelled orders left out: {len(changes.cancels)}", file=sys.stderr)
    return changes.orders


def start_time(text: str | None, plant: Plant, orders: Sequence[Order]) -> int:
    if text is None:
        releases = [order.release for order in orders if order.release is not None]
        if releases and len(releases) == len(orders):
            return min(releases)
    elif text.strip().lower() != "now":
        return parse_time(text, plant.timezone, "--start")
    return int(time.time()) // 60 * 60
