"""Writes a plan in the format of its file's ending, and reads it back from JSON."""

import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from adapters.files.plan_json import PlanFile, plan_from_json, plan_to_json
from adapters.files.plan_report import PlanReport
from adapters.files.plan_table import plan_as_csv, plan_as_tsv
from adapters.files.plant_file import PlantFile
from adapters.files.text import parse_json, read_bytes
from dispatcher.errors import BadInput
from dispatcher.model.orders import Order
from dispatcher.model.plan import Plan
from dispatcher.model.plant import Plant

__all__ = [
    "WRITERS",
    "check_destination",
    "plan_as_json",
    "plan_to_json",
    "read_plan",
    "read_plan_file",
    "write_plan",
]


def plan_as_json(report: PlanReport) -> bytes:
    """One task a line, so that people can read it and compare two plans."""
    parts = []
    for key, value in plan_to_json(report.plant, report.orders, report.plan, report.extra_orders).items():
        listed = isinstance(value, list) and value
        text = "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]" if listed else json.dumps(value)
        parts.append(f' "{key}": {text}')
    return ("{\n" + ",\n".join(parts) + "\n}\n").encode()


def _plan_as_workbook(report: PlanReport) -> bytes:
    from adapters.files.plan_workbook import plan_as_workbook  # slow to import

    return plan_as_workbook(report)


def _plan_as_page(report: PlanReport) -> bytes:
    from adapters.report import ReportRun, report_html  # slow to import

    run = ReportRun("plan", tuple(report.by_id.values()), report.plan)
    return report_html(f"Plan for {report.plant.name}", report.plant, [run])


WRITERS: dict[str, Callable[[PlanReport], bytes]] = {
    ".json": plan_as_json,
    ".csv": plan_as_csv,
    ".tsv": plan_as_tsv,
    ".xlsx": _plan_as_workbook,
    ".html": _plan_as_page,
}


def check_destination(path: Path | str, inputs: Iterable[Path] = ()) -> None:
    """Refuses a path that `write_plan` could not write, or that is one of the command's `inputs`."""
    path = Path(path)
    if path.suffix.lower() not in WRITERS:
        raise BadInput(f"{path}: the name has to end in one of {', '.join(WRITERS)}")
    if not os.path.isdir(path.parent):
        raise BadInput(f"{path}: there is no folder {path.parent}")
    if os.path.isdir(path):
        raise BadInput(f"{path}: is a folder")
    exists = os.path.exists(path)
    if not os.access(path.parent, os.W_OK) or (exists and not os.access(path, os.W_OK)):
        raise BadInput(f"{path}: cannot be written: permission denied")
    if exists and any(os.path.exists(each) and path.samefile(each) for each in inputs):
        raise BadInput(f"{path}: is one of the input files; give the plan another name")


def write_plan(
    path: Path | str,
    plant: Plant,
    orders: Iterable[Order],
    plan: Plan,
    extra_orders: Iterable[Order] = (),
    *,
    decimal_comma: bool = False,
) -> None:
    check_destination(path)
    report = PlanReport(plant, tuple(orders), plan, tuple(extra_orders), decimal_comma)
    write_whole(path, WRITERS[Path(path).suffix.lower()](report))


def write_whole(path: Path | str, content: bytes) -> None:
    """A reader sees the old file or the new one, never a part."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".plan-{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        hint = "; is it open in a spreadsheet?" if isinstance(error, PermissionError) else ""
        raise BadInput(f"{path}: cannot be written: {error.strerror}{hint}") from None
    finally:
        draft.unlink(missing_ok=True)


def read_plan(path: Path | str, plant_file: PlantFile) -> Plan:
    return read_plan_file(path, plant_file).plan


def read_plan_file(path: Path | str, plant_file: PlantFile) -> PlanFile:
    if Path(path).suffix.lower() in WRITERS.keys() - {".json"}:
        raise BadInput(f"{path}: only a JSON plan can be read; write one with --out plan.json")
    return plan_from_json(parse_json(read_bytes(path), str(path)), plant_file, str(path))
