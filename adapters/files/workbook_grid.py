"""Finds the orders in an xlsx workbook."""

import io
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from adapters.files.limits import MOST_CELLS
from adapters.files.names import Library
from adapters.files.sheet_columns import Headings
from adapters.files.sheet_grid import HEADER_WITHIN_ROWS, Grid, find_header
from adapters.files.workbook_parts import Parts
from dispatcher.errors import BadInput, suggestion

_MOST_WORKSHEETS_SEARCHED = 100


def workbook_grid(data: bytes, place: str, worksheet: str | None, headings: Headings) -> Grid:
    try:
        parts = Parts(data, place)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        name = _chosen(book, parts, place, worksheet, headings)
        parts.check_extent(name)
        sheet = book.get_sheet_by_name(name)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        parts.show_as_displayed(name, rows)
        header = find_header(rows, headings)[1]
        _fill_merged_cells(rows, header, sheet.merged_cell_ranges or [])
    except (BadInput, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise BadInput(f"{place}: is damaged, or no xlsx workbook; open it and save it as .xlsx") from error
    return Grid(f"{place}, worksheet {name!r}", rows, header)


def _chosen(book: CalamineWorkbook, parts: Parts, place: str, wanted: str | None, headings: Headings) -> str:
    sheets = {each.name: each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet}
    if wanted is not None:
        name = Library("worksheet", sheets).spelt(wanted)
        if name not in sheets:
            hint = suggestion(name, sheets) or f"; it has {', '.join(map(repr, list(sheets)[:20]))}"
            raise BadInput(f"{place}: has no worksheet called {name!r}{hint}")
        return name
    visible = [name for name, sheet in sheets.items() if sheet.visible == SheetVisibleEnum.Visible]
    if len(visible) == 1:
        return visible[0]
    with_orders, counts = visible, {}
    if len(visible) <= _MOST_WORKSHEETS_SEARCHED:
        with_orders = []
        for name in visible:
            parts.check_extent(name)
            top = book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=HEADER_WITHIN_ROWS)
            counts[name], header = find_header(top, headings)
            found = headings.columns(top[header]) if top else {}
            if "order" in found and found.keys() & {"article", "on", "cancel"}:
                with_orders.append(name)
    if len(with_orders) > 1:
        raise BadInput(
            f"{place}: the orders may be on {' or '.join(map(repr, with_orders[:20]))}; "
            "say which with --worksheet, or worksheet under [sheets]"
        )
    return with_orders[0] if with_orders else max(counts, key=lambda name: counts[name])


def _fill_merged_cells(
    rows: list[list[Any]], header: int, ranges: list[tuple[tuple[int, int], tuple[int, int]]]
) -> None:
    """A cell that is merged down over several rows counts in each of them."""
    budget = MOST_CELLS
    for (top, column), (bottom, _) in ranges:
        if header < top < len(rows) and column < len(rows[top]) and budget > 0:
            for row in rows[top + 1 : bottom + 1]:
                row[column : column + 1] = [rows[top][column]]
                budget -= 1
