import csv
import json
import zipfile
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from adapters.files.plan_file import check_destination, read_plan_file, write_plan
from adapters.files.plant_file import PlantFile
from adapters.files.times import parse_time
from dispatcher.model.orders import Operation, Order
from dispatcher.model.plan import Plan, Task, Unplanned
from dispatcher.model.plant import Machine, Plant

START = parse_time("2026-07-01T06:00Z", "UTC", "")
FORMULA = '=HYPERLINK("x")'
GROUPS = ("a/b", "a:b", "Orders", None)
PLANT = Plant(
    "=1+1", tuple(Machine(f"m{n}", "loom", group) for n, group in enumerate(GROUPS)), "Europe/Berlin"
)
ORDERS = [
    Order(name, START, (Operation("x", {"m0": 60}), Operation("y", {"m1": 60})))
    for name in (FORMULA, "007 é")
]
PLAN = Plan(
    START,
    (
        Task(FORMULA, "x", 1, "m0", START + 61, START + 3600, 61, 12.5, load=1, delayed=True),
        Task("007 é", "x", 1, "m0", START + 61, START + 3600, load=1, units=0, outcome="aborted"),
    ),
    (Unplanned(FORMULA, "y", "no tank"),),
    as_run=True,
)


def test_json_round_trip_with_extra_orders(tmp_path):
    write_plan(tmp_path / "p.json", PLANT, ORDERS[:1], PLAN, extra_orders=ORDERS[1:])
    back = read_plan_file(tmp_path / "p.json", PlantFile(PLANT))
    assert (back.plan, back.extra_orders, back.metrics["tardiness"]) == (PLAN, ORDERS[1:], 120)
    assert json.loads((tmp_path / "p.json").read_text())["tasks"][0]["start"] == "2026-07-01T06:01:01Z"


@pytest.mark.parametrize(
    ("name", "comma", "delimiter", "kg"),
    [("p.csv", False, ",", "12.5"), ("p.csv", True, ";", "12,5"), ("p.TSV", False, "\t", "12.5")],
)
def test_tables_keep_formulas_as_text(tmp_path, name, comma, delimiter, kg):
    write_plan(tmp_path / name, PLANT, ORDERS, PLAN, decimal_comma=comma)
    lines = (tmp_path / name).read_text(encoding="utf-8-sig").splitlines()
    first, second, unplanned = csv.DictReader(lines, delimiter=delimiter)
    assert (first["order"], first["kg"], first["start_local"]) == ("'" + FORMULA, kg, "2026-07-01 08:01:01")
    assert (second["order"], unplanned["note"]) == ("007 é", "not planned: no tank")


def test_the_workbook_has_a_sheet_for_each_group_and_no_formula(tmp_path):
    write_plan(tmp_path / "p.xlsx", PLANT, ORDERS, PLAN)
    book = CalamineWorkbook.from_path(tmp_path / "p.xlsx")
    assert book.sheet_names == ["Summary", "Orders", "Not planned", "a-b", "a-b (2)", "Orders (2)", "looms"]
    _, first, second = book.get_sheet_by_name("a-b").to_python()
    assert (first[2], first[3], second[3]) == (datetime.fromisoformat("2026-07-01 09:00"), FORMULA, "007 é")
    with zipfile.ZipFile(tmp_path / "p.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_a_page(tmp_path):
    write_plan(tmp_path / "p.html", PLANT, ORDERS, PLAN)
    assert "Plan for =1+1" in (tmp_path / "p.html").read_text(encoding="utf-8")


def test_destinations_that_are_refused(tmp_path, refusal):
    orders = tmp_path / "orders.csv"
    orders.touch()
    assert "has to end in one of .json" in refusal(check_destination, tmp_path / "p.pdf")[0]
    assert "there is no folder" in refusal(check_destination, tmp_path / "no" / "p.json")[0]
    assert "one of the input files" in refusal(check_destination, orders, [orders])[0]


def test_a_failed_write_leaves_the_old_file(tmp_path, refusal, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    target = tmp_path / "p.csv"
    target.write_text("old")
    monkeypatch.setattr(Path, "replace", locked)
    assert "open in a spreadsheet" in refusal(write_plan, target, PLANT, ORDERS, PLAN)[0]
    assert (list(tmp_path.iterdir()), target.read_text()) == ([target], "old")


def test_a_plan_past_the_last_year_is_refused(tmp_path, refusal):
    plan = Plan(START, (replace(PLAN.tasks[0], end=10**13),))
    assert "after the year 2199" in refusal(write_plan, tmp_path / "p.json", PLANT, ORDERS, plan)[0]
