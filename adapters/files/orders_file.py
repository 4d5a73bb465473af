"""Reads orders from JSON, TOML, CSV, TSV or a workbook."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from adapters.files.order_json import OrderChanges, changes_from_json, order_to_json
from adapters.files.plant_file import PlantFile
from adapters.files.sheet_columns import Headings
from adapters.files.sheet_grid import text_grid
from adapters.files.sheet_orders import SheetReader
from adapters.files.sheet_settings import SheetSettings
from adapters.files.text import check_size, parse_json, parse_toml, read_bytes
from adapters.files.workbook_grid import workbook_grid
from dispatcher.errors import BadInput
from dispatcher.model.orders import Order

__all__ = ["OrderChanges", "changes_from_json", "order_to_json", "read_order_changes", "read_orders"]

_ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_JSON_START = re.compile(rb"[\xef\xbb\xbf\xff\xfe\0\s]*+(\{|\[[\0\s]*+[{\]])")


def read_orders(
    path: Path | str, plant_file: PlantFile, sheet_settings: SheetSettings | None = None
) -> list[Order]:
    """The file's orders, less those that it marks as cancelled."""
    return read_order_changes(read_bytes(path), str(path), plant_file, sheet_settings).orders


def read_order_changes(
    data: bytes, filename: str, plant_file: PlantFile, sheet_settings: SheetSettings | None = None
) -> OrderChanges:
    """The content decides the format where it can. `sheet_settings` go on top of the plant file's."""
    settings = plant_file.sheets.overridden_by(sheet_settings)
    place = filename if filename.isprintable() else ascii(filename)
    ending = Path(filename).suffix.lower()
    headings = Headings(settings.columns, settings.ignore_columns)
    check_size(data, place)
    if data.startswith(_OLD_OFFICE_MARK):
        raise BadInput(f"{place}: is an old .xls workbook, or has a password; save it as .xlsx without one")
    with _collector_paused():
        if data.startswith(_ZIP_MARK):
            grid = workbook_grid(data, place, settings.worksheet, headings)
        elif ending == ".toml":
            return changes_from_json(parse_toml(data, place), plant_file, place)
        elif ending == ".json" or _JSON_START.match(data):
            value = parse_json(data, place, settings.encoding, plant_file.words)
            return changes_from_json(value, plant_file, place)
        else:
            grid = text_grid(data, place, settings.encoding, headings, plant_file.words)
        return SheetReader(grid, headings, plant_file, settings).changes()


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes a great many objects and no garbage, and the collector would walk them over and over."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
