"""What an xlsx file's XML tells that calamine does not: its true size, error cells and number formats."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Any
from xml.etree import ElementTree

from adapters.files.faults import plain
from adapters.files.limits import MEGABYTE, MOST_CELLS, MOST_ROWS, MOST_UNPACKED_BYTES
from adapters.files.sheet_grid import Unreadable, too_large
from dispatcher.errors import BadInput

_MOST_PARTS = 5_000
_MOST_INDEX_BYTES = 16 * MEGABYTE
_BUILT_IN_DATE_AND_TIME = "22"
_CELL = rb"<(?:\w+:)?c\s"
_ADDRESS = rb"""(?=[^<>]*?\br\s*=\s*["']([A-Za-z]+)(\d+))"""
_FILLED = rb"[^<>]*+(?<!/)>"
_FILLED_CELL = re.compile(_CELL + _ADDRESS + _FILLED)
_CELL_WITHOUT_ADDRESS = re.compile(rb"""<(?:\w+:)?c(?:>|\s(?![^<>]*?\br\s*=))""")
_ANY_CELL = re.compile(rb"<(?:\w+:)?c[\s>/]")
_ROW = re.compile(rb"""<(?:\w+:)?row\b(?:[^<>]*?\br\s*=\s*["'](\d+))?""")
# Spreadsheets write all their cells in this form, which is quick to search. A sheet whose cells all have it
# ends by column BZ and row 99,999, and so is within the limits.
_USUAL_CELL = rb' r="([AB]?[A-Z])(\d{1,5})"(?: s="(%s)")%s(?: t="\w+")?/?>'
_UNUSUAL_CELL = re.compile(rb"<c(?=[\s>])(?!%s)" % (_USUAL_CELL % (rb"\d+", b"?")))
_PREFIXED_CELL = re.compile(rb":c[\s>]")
_FORMULA = rb"<(?:\w+:)?f\b[^<>]*+(?:(?<=/)>|>[^<]*</(?:\w+:)?f>)"
_ERROR_CELL = re.compile(
    _CELL + rb"""(?=[^<>]*?\bt=["']e["'])""" + _ADDRESS + _FILLED + rb"(?:%s)?<(?:\w+:)?v>([^<]*)" % _FORMULA
)
_UNCALCULATED_CELL = re.compile(
    _CELL + rb"""(?![^<>]*?\bt=["']str["'])""" + _ADDRESS + _FILLED + _FORMULA + rb"(?:<v\s*/>|<v></v>)?</"
)


class Parts:
    """Raises BadInput for a file past the limits, and zipfile's or the parser's errors for a damaged one."""

    def __init__(self, data: bytes, place: str) -> None:
        self._place = place
        self._usual: set[str] = set()
        self._parts = _unpacked(data, place)
        targets = {
            each.get("Id"): each.get("Target", "")
            for each in self._tags("xl/_rels/workbook.xml.rels", "Relationship")
        }
        self._sheets = {}
        for sheet in self._tags("xl/workbook.xml", "sheet"):
            target = next((targets.get(value, "") for key, value in sheet.items() if key.endswith("}id")), "")
            self._sheets[sheet.get("name")] = (
                target[1:] if target.startswith("/") else f"xl/{target}"
            ).lower()
        codes = {
            each.get("numFmtId"): each.get("formatCode", "") for each in self._tags("xl/styles.xml", "numFmt")
        }
        codes.setdefault(_BUILT_IN_DATE_AND_TIME, "m/d/yy h:mm")
        styles = [style for listed in self._tags("xl/styles.xml", "cellXfs") for style in listed]
        self._formats = [codes.get(style.get("numFmtId"), "") for style in styles]

    def check_extent(self, sheet: str) -> None:
        """Calamine sets aside memory for the whole rectangle around a sheet's cells, however few they are."""
        xml = self._parts[self._sheets[sheet]]
        if not (_UNUSUAL_CELL.search(xml) or _PREFIXED_CELL.search(xml)):
            self._usual.add(sheet)
            return
        rows, letters = 0, set()
        for cell in _FILLED_CELL.finditer(xml):
            letters.add(cell[1])
            rows = max(rows, int(cell[2][:12]))
        columns = max((_column(each[:6]) + 1 for each in letters), default=1)
        if _CELL_WITHOUT_ADDRESS.search(xml):
            pieces = _ROW.split(xml)
            rows = max(rows, len(pieces) // 2, *(int(number[:12]) for number in pieces[1::2] if number))
            columns += max(len(_ANY_CELL.findall(piece)) for piece in pieces[0::2])
        if rows > MOST_ROWS or rows * columns > MOST_CELLS:
            raise too_large(f"{self._place}, worksheet {sheet!r}")

    def show_as_displayed(self, sheet: str, rows: list[list[Any]]) -> None:
        """Puts back the leading zeros, midnights and errors that the planner sees in these cells."""
        xml = self._parts[self._sheets[sheet]]
        zeros = {at: len(code) for at, code in enumerate(self._formats) if re.fullmatch("0{2,30}", code)}
        clocks = {at for at, code in enumerate(self._formats) if re.search("h+:m", code, re.IGNORECASE)}
        if not any(type(cell) is date for row in rows for cell in row):
            clocks.clear()
        if zeros or clocks:
            for letters, number, style in self._cells_in_styles(sheet, {*zeros, *clocks}):
                row, column = int(number) - 1, _column(letters)
                cell = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
                if int(style) in clocks and type(cell) is date:
                    rows[row][column] = datetime.combine(cell, time())
                elif (
                    int(style) in zeros and type(cell) in (int, float) and cell is not None and cell % 1 == 0
                ):
                    rows[row][column] = f"{int(cell):0{zeros[int(style)]}}"
        for letters, number, error in _ERROR_CELL.findall(xml) if b'"e"' in xml or b"'e'" in xml else ():
            _put(rows, letters, number, f"holds the error {plain(error.decode(errors='replace'))}")
        for letters, number in _UNCALCULATED_CELL.findall(xml) if b"f>" in xml else ():
            _put(
                rows,
                letters,
                number,
                "holds a formula without its result; open the workbook and save it again",
            )

    def _cells_in_styles(self, sheet: str, styles: set[int]) -> list[tuple[bytes, bytes, bytes]]:
        """The column letters, row number and style of each."""
        any_of = b"|".join(b"%d" % style for style in styles)
        form = _CELL + _ADDRESS + rb"""(?=[^<>]*?\bs=["'](%s)["'])""" % any_of + _FILLED
        usual_form = b"<c" + _USUAL_CELL % (any_of, b"")
        return re.findall(usual_form if sheet in self._usual else form, self._parts[self._sheets[sheet]])

    def _tags(self, part: str, name: str) -> Iterator[ElementTree.Element]:
        xml = self._parts.get(part)
        if xml is None:
            return iter(())
        if len(xml) > _MOST_INDEX_BYTES or b"<!DOCTYPE" in xml.replace(b"\0", b""):
            raise BadInput(f"{self._place}: its part {part} is not as a spreadsheet saves it")
        return ElementTree.fromstring(xml).iterfind(f".//{{*}}{name}")


def _unpacked(data: bytes, place: str) -> dict[str, bytes]:
    too_much = BadInput(f"{place}: unpacks to more than the limit of {MOST_UNPACKED_BYTES // MEGABYTE} MB")
    parts = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if len(members) > _MOST_PARTS or sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
            raise too_much
        for member in members:
            stated_size = member.file_size
            member.file_size += 1  # so that a part that is longer than it claims shows itself
            name = member.filename.lower().replace("\\", "/")
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or name in parts:
                raise zipfile.BadZipFile(name)
            with archive.open(member) as part:
                parts[name] = part.read(stated_size + 1)
            if len(parts[name]) > stated_size:
                raise too_much
    return parts


def _column(letters: bytes) -> int:
    column = 0
    for letter in letters.upper():
        column = column * 26 + letter - ord("A") + 1
    return column - 1


def _put(rows: list[list[Any]], letters: bytes, number: bytes, why: str) -> None:
    row, column = int(number) - 1, _column(letters)
    rows += ([] for _ in range(row + 1 - len(rows)))
    rows[row] += [""] * (column + 1 - len(rows[row]))
    rows[row][column] = Unreadable(why)
