"""From a sheet's cell to the value that the order schema takes for its field."""

import re
from collections.abc import Callable, Container, Mapping
from datetime import date, time, timedelta
from typing import Any, NamedTuple

from adapters.files.faults import shown
from adapters.files.names import folded
from adapters.files.plant_file import PlantFile
from adapters.files.sheet_dates import Dates
from adapters.files.sheet_grid import Grid, Unreadable
from adapters.files.sheet_numbers import Numbers, split_unit
from adapters.files.sheet_settings import SheetSettings
from adapters.files.vocabulary import Vocabulary

_DATES = ("due", "release")
_FLAGS = ("hold", "rush", "cancel", "split")
# Each amount, and the unit that may follow its figure.
_AMOUNTS = {"kg": "kg", "metres": "metres", "units": "units", "quantity": None, "place": None}
_AMOUNTS |= dict.fromkeys(("minutes", "lag_minutes", "load_minutes"), "minutes")
# Figures that are never in the thousands.
_SMALL = ("weight", "minutes_per_unit", "minutes_per_kg", "metres_per_minute", "L", "C", "h", "a", "b")
_YES = {
    "yes",
    "y",
    "true",
    "x",
    "1",
    "✓",
    "✔",
    "ja",
    "wahr",
    "oui",
    "vrai",
    "si",
    "sí",
    "sim",
    "verdadeiro",
    "evet",
}
_NO = {"no", "n", "false", "0", "nein", "falsch", "non", "faux", "não", "nao", "falso", "hayir", "hay\u0131r"}
_NOTHING = {"-", "--", "–", "—", "n/a", "null", "\\n"}
_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"}
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"|\'([0=+@-].*)')
_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d\d")
_OWN_TIME = re.compile(r"\s*([^:=]+?)\s*[:=]\s*([\d.,' ]*\d)\s*(?:[,;|\n]|$)")
_PADDING = " \t\r\n\u00a0\u200b\ufeff\u3000\u202f"


class InUnit(NamedTuple):
    """A quantity that names its own unit, as in "400 kg"."""

    unit: str
    amount: float


class Cells:
    """Reads the cells of one sheet. An empty cell gives None, and a bad one an Unreadable."""

    def __init__(
        self, grid: Grid, columns: Mapping[str, int], plant_file: PlantFile, settings: SheetSettings
    ) -> None:
        def texts(*fields: str) -> set[str]:
            indexes = [columns[field] for field in fields if field in columns]
            cells = {row[at] for row in body for at in indexes if at < len(row)}
            return {cell.strip(_PADDING) for cell in cells if isinstance(cell, str)}

        body = grid.rows[grid.header + 1 :]
        self._grid = grid
        self._scope = plant_file.scope
        self._numbers = Numbers(settings.decimal_mark, texts(*_AMOUNTS, *_SMALL))
        self._dates = Dates(settings.date_order, texts(*_DATES))
        self._vocabulary = Vocabulary(plant_file.plant, plant_file.routes.values())

    def reader(self, field: str) -> Callable[[Any], Any]:
        """Most cells of a column repeat, so each is read once."""
        known: dict[object, object] = {"": None}

        def read(cell: object) -> object:
            if isinstance(cell, bool):  # as a key, True would be the same as 1
                return self._value(field, cell)
            if cell not in known:
                known[cell] = self._value(field, cell)
            return known[cell]

        return read

    def _value(self, field: str, cell: object) -> object:
        if isinstance(cell, Unreadable):
            return cell
        try:
            if isinstance(cell, str):
                cell = self._text(cell)
                if not cell or (field != "order" and cell.lower() in _NOTHING):
                    return None
            if field in _DATES:
                return self._dates.read(cell)
            if field in _FLAGS:
                return _flag(cell)
            if field in _AMOUNTS or field in _SMALL:
                return self._number(field, cell)
            name = _name(cell)
            if field in ("on", "pin"):
                return self._machines(name)
            return self._vocabulary.spelt(field, name)
        except ValueError as error:
            return Unreadable(str(error))

    def _text(self, cell: str) -> str:
        text = cell.strip(_PADDING)
        if not text.isascii():
            doubts = self._grid.doubts
            if other := next((doubts[character] for character in text if character in doubts), None):
                otherwise = text.encode(self._grid.encoding, "replace").decode(other, "replace")
                raise ValueError(
                    f"the encoding is uncertain: {shown(text)} in {self._grid.encoding}, "
                    f"{shown(otherwise)} in {other}; say which with --encoding, "
                    "or encoding under [sheets], or save the file as UTF-8"
                )
        if text in _ERRORS:
            raise ValueError(f"holds the error {text}")
        kept = _KEPT_AS_TEXT.fullmatch(text)
        return text if kept is None else kept[1] or kept[2] or ""

    def _number(self, field: str, cell: object) -> object:
        if _AMOUNTS.get(field) == "minutes" and isinstance(cell, time | timedelta):
            return (
                cell.hour * 60 + cell.minute + cell.second / 60
                if isinstance(cell, time)
                else cell.total_seconds() / 60
            )
        if not isinstance(cell, str):
            return cell
        if cell.isdecimal() and len(cell) < 16:
            return int(cell)
        figure, unit = split_unit(cell)
        # Commas between the cells go with points within them.
        likely_mark = "point" if field in _SMALL and self._grid.delimiter == "," else None
        if field == "quantity" and unit in ("kg", "metres", "units"):
            return InUnit(unit, self._numbers.read(figure))
        return self._numbers.read(figure if unit == _AMOUNTS.get(field) else cell, likely_mark=likely_mark)

    def _machines(self, text: str) -> list[str] | dict[str, float]:
        known = self._scope.machines_and_groups
        if known.spelt(text) in known.entries or len(text) > 100_000:
            return [text]
        if text[-1].isdigit() and (timed := _own_times(text)):
            return {name: self._numbers.read(minutes) for name, minutes in timed}
        return names_in(text, known.entries)


def _own_times(text: str) -> list[tuple[str, str]]:
    """The pairs of "loom-1: 3000; loom-2: 3200", or none if that is not the text's form."""
    pairs, position = [], 0
    while position < len(text):
        found = _OWN_TIME.match(text, position, position + 200)
        if found is None:
            return []
        pairs.append((found[1], found[2]))
        position = found.end()
    return pairs


def names_in(text: str, known: Container[str]) -> list[str]:
    """A cell's names, parted by commas, semicolons, bars or lines; or by spaces, if all are then known."""
    if text in known:
        return [text]
    parts = [part.strip() for part in re.split(r"[,;|\n]", text) if part.strip()]
    return text.split() if len(parts) == 1 and all(word in known for word in text.split()) else parts


def _flag(cell: object) -> bool:
    word = folded(f"{cell:g}" if isinstance(cell, float) else str(cell))
    if word not in _YES and word not in _NO:
        raise ValueError(f"has to be yes, no or empty, not {shown(cell)}")
    return word in _YES


def _name(cell: object) -> str:
    if isinstance(cell, date | time | timedelta):
        raise ValueError(
            f"the spreadsheet has turned this into the date or time {cell}; format the column as text"
        )
    if isinstance(cell, str) and not _ROUNDED_ID.fullmatch(cell):
        return cell
    if isinstance(cell, int | float) and abs(cell) < 10**15:
        return str(cell).removesuffix(".0")
    raise ValueError(
        f"the spreadsheet has rounded this to {cell}; format the column as text and enter it again"
    )
