import json
import time
from datetime import date

import pytest

from adapters.cli.options import start_time
from adapters.files.example import ORDERS_PATH, PLANT_PATH, write_example
from adapters.files.orders_file import read_orders
from adapters.files.plant_file import read_plant
from adapters.files.times import local_time, parse_time
from dispatcher.model.orders import Order
from dispatcher.model.plan import Plan
from policies.methods import catalogue
from policies.rules import RULE_NAMES
from policies.search import Solution

EXAMPLE = PLANT_PATH, ORDERS_PATH
QUICKLY = "--start", "2026-01-05", "--method", "edd"


@pytest.mark.parametrize("policy", RULE_NAMES)
def test_every_policy_plans_all_of_the_example(run, tmp_path, policy):
    status, out, _ = run("plan", *EXAMPLE, "--start", "2026-01-05", "--method", policy)
    assert status == 0 and "unplanned" not in json.loads(out)
    (tmp_path / "p.json").write_text(out)
    status, out, _ = run("check", *EXAMPLE, tmp_path / "p.json")
    assert status == 0 and "makespan" in out and "every constraint holds" in out


def test_init_overwrites_nothing(run, tmp_path):
    (tmp_path / "orders.csv").write_text("mine")
    status, _, errors = run("init", tmp_path)
    assert status == 2 and "exists already" in errors
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("today", [date(2026, 12, 26), date(2028, 2, 29), date(2031, 6, 2)])
def test_the_example_moves_to_the_present(tmp_path, today):
    plant_path, orders_path = write_example(tmp_path / "new" / "mill", today)
    mill = read_plant(plant_path)
    ahead = [
        (local_time(order.due, "Europe/Lisbon").date() - today).days
        for order in read_orders(orders_path, mill)
    ]
    assert min(ahead) >= 2 and max(ahead) <= 21
    assert all(0 <= (day - today).days <= 366 for day in mill.plant.calendars["two-shifts"].holidays)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda plan: plan["metrics"].update(setup=1), "states a setup of 1.00"),
        (lambda plan: plan["tasks"][0].update(machine="nowhere"), "nowhere"),
        (lambda plan: plan["tasks"][0].update(order="SO-0"), "SO-0"),
        (lambda plan: plan["tasks"].pop(), "fault"),
    ],
)
def test_check_fails_a_damaged_plan(run, tmp_path, damage, words):
    plan = json.loads(run("plan", *EXAMPLE, *QUICKLY)[1])
    damage(plan)
    (tmp_path / "p.json").write_text(json.dumps(plan))
    status, out, _ = run("check", *EXAMPLE, tmp_path / "p.json")
    assert status == 1 and words in out


@pytest.mark.parametrize(("minutes", "hold", "expected"), [(20_000, "", 1), (200, "yes", 0)])
def test_stranded_work_fails_and_held_work_does_not(run, tmp_path, minutes, hold, expected):
    orders, plan = tmp_path / "o.csv", tmp_path / "p.json"
    orders.write_text(f"order,due,on,minutes,hold\nA,2026-01-09,jets,60,\nB,2026-01-09,jets,{minutes},{hold}")
    status, _, errors = run("plan", PLANT_PATH, orders, *QUICKLY, "--out", plan)
    assert (status, "not planned: order 'B'" in errors) == (expected, bool(expected))
    assert [task["order"] for task in json.loads(plan.read_text())["tasks"]] == ["A"]
    assert run("check", PLANT_PATH, orders, plan)[0] == expected


def test_a_plan_that_fails_the_checker_is_not_written(run, tmp_path, monkeypatch):
    monkeypatch.setattr(
        catalogue, "method_named", lambda _: lambda problem, *_: Solution(Plan(problem.start, ()))
    )
    status, _, errors = run("plan", *EXAMPLE, *QUICKLY, "--out", tmp_path / "p.json")
    assert status == 1 and "none is written" in errors and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("flags", "budget"),
    [((), (10, None)), (("--evaluations", 5), (None, 5)), (("--evaluations", 5, "--seconds", 2), (2, 5))],
)
def test_budgets_and_the_report(run, monkeypatch, flags, budget):
    by_rule, seen = catalogue.method_named("edd"), []

    def method(problem, objective, given):
        seen.append((given.seconds, given.evaluations))
        return Solution(by_rule(problem, objective, given).plan, 7, lower_bound=0, notes={"rounds": 3})

    monkeypatch.setattr(catalogue, "method_named", lambda _: method)
    _, _, errors = run("plan", *EXAMPLE, *QUICKLY, *flags)
    assert seen == [budget]
    assert all(
        words in errors for words in ("after 7 evaluations", "lower bound 0: gap", "(100.0%)", "rounds: 3")
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--method", "edf"), "did you mean 'edd'?"),
        (("--objective", "tardyness"), "did you mean 'tardiness'?"),
        (("--start", "5/1/26"), "--start"),
        (("--seconds", "nan"), "--seconds"),
        (("--encoding", "hex"), "is no encoding"),
        (("--date-order", "ydm"), "has to be 'dmy'"),
        (("--out", ORDERS_PATH), "one of the input files"),
    ],
)
def test_bad_options(run, flags, words):
    status, out, errors = run("plan", *EXAMPLE, *QUICKLY, *flags)
    assert (status, out) == (2, "") and words in errors


def test_flags_override_the_plant_files_sheet_settings(run, tmp_path):
    plant, orders = tmp_path / "p.toml", tmp_path / "o.csv"
    plant.write_text(PLANT_PATH.read_text() + '[sheets]\ndate_order = "mdy"\ncolumns.order = "Nr"')
    orders.write_text("Nr,due,on,minutes,Farbe\nA,25/04/2026,jets,60,navy")
    assert run("check", plant, orders)[0] == 2
    status, out, errors = run("check", plant, orders, "--date-order", "dmy")
    assert status == 0 and "1 order, 1 operation" in out and "columns not read: 'Farbe'" in errors


def test_check_covers_the_live_services_tables(run, tmp_path):
    tables = '[service]\nprefx = "a"\n[dispatch]\npolcy = "edd"\n[board]\nadress = "off"'
    (tmp_path / "p.toml").write_text(PLANT_PATH.read_text() + tables)
    status, _, errors = run("check", tmp_path / "p.toml")
    assert status == 2 and all(f"did you mean '{key}'?" in errors for key in ("prefix", "policy", "address"))


def test_files_that_are_missing_or_swapped(run, tmp_path):
    assert "No such file" in run("check", tmp_path / "none.toml")[2]
    assert "comes before the orders" in run("check", ORDERS_PATH, PLANT_PATH)[2]


def test_the_default_start(mill):
    released = [Order("A", 0, (), release=500), Order("B", 0, (), release=300)]
    assert start_time(None, mill.plant, released) == 300
    assert start_time(None, mill.plant, [*released, Order("C", 0, ())]) == pytest.approx(time.time(), abs=90)
    assert start_time("2026-07-01 06:00", mill.plant, []) == parse_time("2026-07-01T05:00Z", "UTC", "")
