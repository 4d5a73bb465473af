"""Reads orders from JSON, TOML, CSV, TSV or a workbook."""

from pathlib import Path

from adapters.files.order_json import OrderChanges, changes_from_json, order_to_json
from adapters.files.plant_file import PlantFile
from adapters.files.sheet_settings import SheetSettings
from adapters.files.text import check_size, parse_json, parse_toml, read_bytes

__all__ = ["OrderChanges", "changes_from_json", "order_to_json", "read_order_changes", "read_orders"]

from dispatcher.model.orders import Order


def read_orders(
    path: Path | str, plant_file: PlantFile, sheet_settings: SheetSettings | None = None
) -> list[Order]:
    """The file's orders, less those that it marks as cancelled."""
    return read_order_changes(read_bytes(path), str(path), plant_file, sheet_settings).orders


def read_order_changes(
    data: bytes, filename: str, plant_file: PlantFile, sheet_settings: SheetSettings | None = None
) -> OrderChanges:
    """`sheet_settings` go on top of the plant file's."""
    settings = plant_file.sheets.overridden_by(sheet_settings)
    check_size(data, filename)
    if filename.lower().endswith(".toml"):
        return changes_from_json(parse_toml(data, filename), plant_file, filename)
    return changes_from_json(parse_json(data, filename, settings.encoding), plant_file, filename)
