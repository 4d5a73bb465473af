"""A plan as a workbook to read and print: a summary, the orders, and a sheet for each machine group."""

import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

import xlsxwriter
from coloraide import Color

from adapters.files.plan_report import Line, PlanReport
from dispatcher.model.colour import Colour
from dispatcher.model.metrics import completions, measure
from dispatcher.model.orders import Order

_METRIC_TITLES = {
    "tardiness": "Weighted tardiness (min)",
    "max_lateness": "Largest lateness (min)",
    "makespan": "Makespan (min)",
    "setup": "Setup time (min)",
    "hot_idle": "Idle time of hot machines (min)",
    "spread": "Spread of last lots (min)",
    "cleaning_cost": "Cleaning cost",
    "cleaning_water": "Cleaning water (litres)",
    "boil_outs": "Boil-outs",
}
_TASK_HEADINGS = (
    *("Machine", "Start", "End", "Order", "Operation", "Lot", "Colour", "Fabric", "Family"),
    *("kg", "Units", "Setup (min)", "Cleaning", "Due", "Note"),
)
_FIGURE_HEADINGS = ("Lot", "kg", "Units", "Setup (min)", "Late (h)", "Weight")
_KIND_TITLES = {"dye_tank": "dye tanks", "other": "other machines"}
_HEADING = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3552", "valign": "vcenter"}
_LONGEST_SHEET_NAME = 31
_WIDEST_COLUMN = 60


class _Alert(NamedTuple):
    """A cell that calls for attention."""

    value: object


def plan_as_workbook(report: PlanReport) -> bytes:
    out = io.BytesIO()
    book = _Book(out)
    ends = completions(report.plan)
    book.add("Summary", ("Plan", report.plant.name), _summary(report, ends), is_list=False)
    book.add("Orders", ("Order", "Due", "Complete", "Late (h)", "Weight", "State"), _orders(report, ends))
    if report.plan.unplanned:
        rows = [(each.order, each.operation, each.cause) for each in report.plan.unplanned]
        book.add("Not planned", ("Order", "Operation", "Cause"), rows)
    titles = {m.id: m.group or _KIND_TITLES.get(m.kind, f"{m.kind}s") for m in report.plant.machines}
    groups: dict[str, list[Sequence[object]]] = {title: [] for title in titles.values()}
    for line in report.lines():
        groups[titles[line.machine.id]].append(_task_row(report, line, ends))
    for title, tasks in groups.items():
        book.add(title, _TASK_HEADINGS, tasks, ruled=True)
    book.close()
    return out.getvalue()


def _summary(report: PlanReport, ends: dict[str, int]) -> list[Sequence[object]]:
    late = sum(end > report.by_id[name].due for name, end in ends.items())
    unplanned = len(report.plan.unplanned)
    metrics = asdict(measure(report.plant, report.by_id.values(), report.plan))
    return [
        ("Start", report.on_the_clock(report.plan.start)),
        ("Time zone of all times", report.plant.timezone),
        ("Orders", len(report.by_id)),
        ("Late orders", _Alert(late) if late else 0),
        ("Operations not planned", _Alert(unplanned) if unplanned else 0),
        *((_METRIC_TITLES.get(name, name), round(value)) for name, value in metrics.items()),
    ]


def _orders(report: PlanReport, ends: dict[str, int]) -> list[Sequence[object]]:
    unplanned = {each.order for each in report.plan.unplanned}
    rows: list[Sequence[object]] = []
    for order in sorted(report.by_id.values(), key=lambda order: order.due):
        end = None if order.id in unplanned else ends.get(order.id)
        complete = late = None
        state: object = "on hold" if order.held else _Alert("not planned")
        if end is not None:
            complete, state = report.on_the_clock(end), "on time"
            if end > order.due:
                late, state = _Alert((end - order.due) / 3600), _Alert("late")
        rows.append((order.id, _due(report, order), complete, late, order.weight, state))
    return rows


def _due(report: PlanReport, order: Order) -> date:
    """Midnight is shown as the end of the day before, which is the day that the order sheet gave."""
    due = report.on_the_clock(order.due)
    return due.date() - timedelta(days=1) if due.time() == time() else due


def _task_row(report: PlanReport, line: Line, ends: dict[str, int]) -> Sequence[object]:
    task, material, due = line.task, line.material, _due(report, line.order)
    return (
        *(task.machine, report.on_the_clock(task.start), report.on_the_clock(task.end)),
        *(task.order, task.operation, task.lot, material.colour, material.fabric, material.family),
        *(task.kg, task.units, task.setup_seconds / 60 or None, line.cleaning),
        _Alert(due) if ends[task.order] > line.order.due else due,
        line.note,
    )


class _Book:
    def __init__(self, out: io.BytesIO) -> None:
        self._book = xlsxwriter.Workbook(out, {"in_memory": True})
        self._formats: dict[tuple[tuple[str, object], ...], Any] = {}
        self._names = {"history"}  # Excel keeps this one for itself

    def add(
        self,
        title: str,
        headings: Sequence[str],
        rows: Sequence[Sequence[object]],
        *,
        is_list: bool = True,
        ruled: bool = False,
    ) -> None:
        """`ruled` draws a line wherever the first column changes, and hides the columns that are empty."""
        sheet = self._book.add_worksheet(self._unused_name(title))
        for column, heading in enumerate(headings):
            over_figures = {"align": "right", "indent": 2} if heading in _FIGURE_HEADINGS else {}
            sheet.write_string(0, column, heading, self._format(_HEADING | over_figures))
            width = _width(row[column] for row in rows)
            hidden = ruled and bool(rows) and not width
            sheet.set_column(column, column, max(width, len(heading)) + 4, None, {"hidden": hidden})
        for number, row in enumerate(rows, 1):
            style: dict[str, object] = {} if is_list else {"align": "left"}
            if ruled and number > 1 and row[0] != rows[number - 2][0]:
                style["top"] = 1
            for column, value in enumerate(row):
                self._write(sheet, number, column, value, style)
        sheet.set_row(0, 20)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.fit_to_pages(1, 0)
        sheet.set_header("&L&A&RPage &P of &N")
        if is_list:
            sheet.freeze_panes(1, 1)
            sheet.repeat_rows(0)
            sheet.autofilter(0, 0, len(rows), len(headings) - 1)

    def close(self) -> None:
        self._book.close()

    def _write(self, sheet: Any, row: int, column: int, value: object, style: dict[str, object]) -> None:
        if isinstance(value, _Alert):
            value, style = value.value, style | {"font_color": "#B3261E", "bold": True}
        if isinstance(value, Colour):
            ink = "#000000" if value.lightness > 55 else "#FFFFFF"
            value, style = value.label, style | {"bg_color": _on_screen(value), "font_color": ink}
        if isinstance(value, date):
            clock = " hh:mm" if isinstance(value, datetime) else ""
            style = style | {"num_format": f"ddd yyyy-mm-dd{clock}", "align": "left"}
            sheet.write_datetime(row, column, value, self._format(style))
        elif isinstance(value, int | float):
            style = {"align": "right", "indent": 2} | style if "align" not in style else style
            style = style | {"num_format": "#,##0" if round(value, 1) % 1 == 0 else "#,##0.0"}
            sheet.write_number(row, column, value, self._format(style))
        elif value:
            # Always as a string in a text cell, so that "=..." and "007" stay as they are, also once edited.
            sheet.write_string(row, column, str(value), self._format(style | {"num_format": "@"}))
        else:
            sheet.write_blank(row, column, None, self._format(style))

    def _format(self, style: dict[str, Any]) -> Any:
        key = tuple(style.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format(style)
        return self._formats[key]

    def _unused_name(self, title: str) -> str:
        stem = re.sub(r"[\[\]:*?/\\]", "-", title)[:_LONGEST_SHEET_NAME].strip("' ") or "group"
        name, count = stem, 1
        while name.casefold() in self._names:
            count += 1
            name = f"{stem[: _LONGEST_SHEET_NAME - 8]} ({count})"
        self._names.add(name.casefold())
        return name


def _width(values: Iterable[object]) -> int:
    widest = 0
    for value in values:
        value = value.value if isinstance(value, _Alert) else value
        if isinstance(value, date):
            return len("Wed 2026-01-07 06:00")
        text = (
            value.label
            if isinstance(value, Colour)
            else f"{value:,.1f}"
            if isinstance(value, float)
            else value
        )
        widest = max(widest, 0 if text is None else len(str(text)))
    return min(widest, _WIDEST_COLUMN)


@lru_cache(maxsize=4096)
def _on_screen(colour: Colour) -> str:
    in_lch = Color("lch-d65", [colour.lightness, colour.chroma, colour.hue])
    return in_lch.convert("srgb").clip().to_string(hex=True)
