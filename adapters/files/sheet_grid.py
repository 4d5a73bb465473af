"""A sheet as rows of cells under a header, and how a text file becomes one."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from adapters.files.encodings import Reading, readings
from adapters.files.limits import MOST_CELLS, MOST_COLUMNS, MOST_ROWS
from adapters.files.sheet_columns import Headings
from dispatcher.errors import BadInput

# A title and notes may stand above the header.
HEADER_WITHIN_ROWS = 50
_DELIMITERS = ",;\t|"
_DELIMITER_LINE = re.compile(r'"?sep=(.)"?[ \t]*(?=[\r\n])', re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Unreadable:
    """Stands in for a cell that cannot be read. It is reported only if its value is needed."""

    why: str


@dataclass(frozen=True)
class Grid:
    """`rows[0]` is the row that a spreadsheet numbers 1. A workbook has no `delimiter`."""

    place: str
    rows: Sequence[Sequence[Any]]
    header: int
    delimiter: str | None = None
    # The code page that was used, and for each character in doubt, one that reads it otherwise.
    encoding: str = "utf-8"
    doubts: dict[str, str] = field(default_factory=dict)


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def find_header(rows: Iterable[Sequence[object]], headings: Headings) -> tuple[int, int]:
    """How many fields the best row for a header names, and its index."""
    counts = [len(headings.columns(row[:MOST_COLUMNS])) for row in islice(rows, HEADER_WITHIN_ROWS)]
    return (max(counts), counts.index(max(counts))) if counts else (0, 0)


def text_grid(
    data: bytes, place: str, encoding: str | None, headings: Headings, words: Iterable[str]
) -> Grid:
    reading, *others = readings(data, place, encoding, words)
    text = reading.text
    if not text.strip():
        raise BadInput(f"{place}: is empty")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise BadInput(
            f"{place}, line {line}: holds a NUL byte, so is no text; "
            "orders are read from JSON, CSV, TSV and xlsx"
        )
    declared = _DELIMITER_LINE.match(text)
    delimiters = declared[1] if declared and declared[1] in _DELIMITERS else _DELIMITERS
    found = {each: find_header(_first_rows(text[:200_000], each), headings) for each in delimiters}
    delimiter = max(found, key=lambda each: found[each][0])
    header = found[delimiter][1]
    rows = _all_rows(text, delimiter, header, place)
    return Grid(place, rows, header, delimiter, reading.encoding, _doubts(reading, others))


def _first_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    with suppress(csv.Error):
        yield from csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _all_rows(text: str, delimiter: str, header: int, place: str) -> list[list[str]]:
    lines = io.StringIO(text, newline="")
    rows: list[list[str]] = []
    if text.count(delimiter) > MOST_CELLS:
        raise too_large(place)
    try:
        rows += islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), header)
        # Strictly, because a quote that is never closed would swallow the orders below it.
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            rows.append(row)
            if len(rows) > MOST_ROWS:
                raise too_large(place)
    except csv.Error:
        raise BadInput(
            f"{place}, row {len(rows) + 1}: a cell opens a quote "
            "that it does not close at its end, or is far too long"
        ) from None
    return rows


def too_large(place: str) -> BadInput:
    return BadInput(f"{place}: larger than the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells")


def _doubts(reading: Reading, others: list[Reading]) -> dict[str, str]:
    doubts: dict[str, str] = {}
    for character in set(reading.text) if others else ():
        for other in () if character.isascii() else others:
            if character.encode(reading.encoding, "replace").decode(other.encoding, "replace") != character:
                doubts.setdefault(character, other.encoding)
    return doubts
