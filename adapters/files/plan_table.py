"""A plan as CSV or TSV: one row a task, then one for each operation that is not planned."""

import csv
import io

from adapters.files.plan_report import Line, PlanReport
from adapters.files.times import format_time

_COLUMNS = (
    *("order", "operation", "lot", "machine", "group", "start", "end", "start_local", "end_local"),
    *("setup_minutes", "cleaning", "kg", "units", "load", "fabric", "colour", "family", "due_local", "note"),
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def plan_as_csv(report: PlanReport) -> bytes:
    return _table(report, ";" if report.decimal_comma else ",")


def plan_as_tsv(report: PlanReport) -> bytes:
    return _table(report, "\t")


def _table(report: PlanReport, delimiter: str) -> bytes:
    rows = [_row(report, line) for line in report.lines()]
    for each in report.plan.unplanned:
        rows.append({"order": each.order, "operation": each.operation, "note": f"not planned: {each.cause}"})
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter)
    writer.writerow(_COLUMNS)
    writer.writerows([_cell(row.get(column), report.decimal_comma) for column in _COLUMNS] for row in rows)
    text = out.getvalue()
    # Excel takes UTF-8 for a code page unless it finds the mark.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _row(report: PlanReport, line: Line) -> dict[str, object]:
    task, material = line.task, line.material
    return {
        "order": task.order,
        "operation": task.operation,
        "lot": task.lot,
        "machine": task.machine,
        "group": line.machine.group,
        "start": format_time(task.start),
        "end": format_time(task.end),
        "start_local": report.on_the_clock(task.start),
        "end_local": report.on_the_clock(task.end),
        "setup_minutes": task.setup_seconds / 60,
        "cleaning": line.cleaning,
        "kg": task.kg,
        "units": task.units,
        "load": task.load,
        "fabric": material.fabric,
        "colour": material.colour and material.colour.label,
        "family": material.family,
        "due_local": report.on_the_clock(line.order.due),
        "note": line.note,
    }


def _cell(value: object, decimal_comma: bool) -> str:
    if isinstance(value, float):
        return f"{value:.2f}".rstrip("0").rstrip(".").replace(".", "," if decimal_comma else ".")
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return "'" + value
    return "" if value is None else str(value)
