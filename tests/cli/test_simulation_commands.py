import csv
import json
import sys
from pathlib import Path

import pytest

from adapters.cli.main import main
from policies.methods.catalogue import PUBLISHED_METHODS
from policies.rules import RULE_NAMES
from tests.support.mill import INSTANCES
from tests.support.mosquitto import Mosquitto
from tests.support.processes import finished

START = "2026-01-05T00:00:00Z"


@pytest.fixture
def dispatcher(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["dispatcher", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        printed = capsys.readouterr()
        assert ended.value.code == status, printed
        return printed.out if status < 2 else printed.err

    return run


@pytest.fixture
def files(tmp_path):
    """The first three days of a month of the mill."""
    orders = json.loads((INSTANCES / "mill-30d-a" / "orders.json").read_text())["orders"]
    (tmp_path / "orders.json").write_text(
        json.dumps({"orders": [o for o in orders if o["release"] < "2026-01-08"]})
    )
    return INSTANCES / "mill-30d-a" / "plant.json", "orders.json"


RULES_ONLY = ("--reoptimise-every", 0)
ROUGH = ("--noise", 0.2, "--breakdowns", 60, "--redyes", 0.1, "--rush-orders", 2)


@pytest.mark.parametrize("options", [RULES_ONLY, (*RULES_ONLY, *ROUGH), ("--evaluations", 100, *ROUGH)])
def test_what_was_simulated_passes_check_and_replays_from_journal_and_log(
    dispatcher, files, options, tmp_path
):
    dispatcher("simulate", *files, *options, "--db", "run.db", "--out", "run.json")
    assert "every constraint holds" in dispatcher("check", *files, "run.json")
    assert "all as recorded" in dispatcher("replay", "run.db", "--out", "again.json")
    first, again = (json.loads((tmp_path / name).read_text())["tasks"] for name in ("run.json", "again.json"))
    assert first == again
    (tmp_path / "run.jsonl").write_text(dispatcher("export", "run.db"))
    assert dispatcher("replay", "run.jsonl") == dispatcher("replay", "run.db")


def test_a_run_with_plans_repeats_on_any_number_of_cores(dispatcher, files):
    runs = [dispatcher("simulate", *files, "--evaluations", 300, "--cores", cores) for cores in (1, 2)]
    assert runs[0] == runs[1]
    assert " 0 by " not in runs[0]


def test_a_published_method_can_be_the_reoptimiser(dispatcher):
    files = [INSTANCES / "dyehouse-42-a" / name for name in ("plant.json", "orders.json")]
    printed = dispatcher(
        "simulate", *files, "--start", START, "--method", "gavns", "--evaluations", 60, "--out", "run.json"
    )
    assert " 0 by " not in printed
    dispatcher("check", *files, "run.json")


def test_replay_exits_1_and_names_the_first_decision_that_differs(dispatcher, files, tmp_path):
    dispatcher("simulate", *files, *RULES_ONLY, "--policy", "edd", "--db", "run.db")
    log = dispatcher("export", "run.db")
    assert '"policy":"edd"' in log
    (tmp_path / "other.jsonl").write_text(log.replace('"policy":"edd"', '"policy":"fifo"'))
    lines = dispatcher("replay", "other.jsonl", status=1).splitlines()
    assert lines[0].startswith("event 70 (OrdersReceived, Mon 2026-01-05 00:15) differs")
    assert lines[1].startswith("  recorded: task 1 on knitter-1: K1 knit lot 1, by edd")
    assert lines[2].startswith("  replayed: task 1 on knitter-1: K1 knit lot 1, by fifo")


def figures_by_row(printed):
    return {line.split()[0]: line.split()[1:] for line in printed.splitlines()[2:]}


def test_a_what_if_prints_both_results(dispatcher, files, tmp_path):
    dispatcher("simulate", *files, *RULES_ONLY, "--policy", "edd", "--noise", 0.2, "--db", "run.db")
    same = figures_by_row(dispatcher("replay", "run.db", "--policy", "edd"))
    other = figures_by_row(dispatcher("replay", "run.db", "--policy", "sstd", "--out", "what-if.html"))
    assert same["recorded"] == same["edd"] == other["recorded"] != other["sstd"]
    assert "sstd" in (tmp_path / "what-if.html").read_text()


def test_replay_reads_a_capture_and_says_where_it_would_have_chosen_otherwise(dispatcher, tmp_path):
    (tmp_path / "plant.json").write_text('{"name": "shed", "machines": [{"id": "loom-1", "kind": "loom"}]}')
    orders = [
        {"id": name, "due": due, "operations": [{"id": "weave", "on": "loom-1", "minutes": 60}]}
        for name, due in (("soon", "2026-01-05T01:00:00Z"), ("later", "2026-01-09T00:00:00Z"))
    ]
    status = "mill/machines/loom-1/status"
    messages = [
        (0, "mill/orders", json.dumps({"orders": orders})),
        (1, status, "idle"),
        (2, status, '{"state": "running", "order": "later"}'),
        (3_602, status, "idle"),
        (3_603, status, '{"state": "running", "order": "soon"}'),
        (7_203, status, "idle"),
    ]
    (tmp_path / "capture.txt").write_text(
        "".join(f"{1_767_571_200 + t}.0 {topic} {text}\n" for t, topic, text in messages)
    )
    assert "--plant" in dispatcher("replay", "capture.txt", status=2)
    printed = dispatcher("replay", "capture.txt", "--plant", "plant.json")
    assert "2 lots were run, and 2 orders finished" in printed
    assert "The floor chose 2 tasks by itself, 1 as the dispatcher had" in printed
    assert "later weave    soon weave" in printed
    rows = figures_by_row(dispatcher("replay", "capture.txt", "--plant", "plant.json", "--policy", "edd"))
    assert (round(float(rows["recorded"][0])), round(float(rows["edd"][0]))) == (60, 0)


def test_compare_prints_means_and_intervals_of_the_runs_that_it_writes(dispatcher, files, tmp_path):
    printed = dispatcher(
        "compare", *files, "--policies", "edd,sstd", "--seeds", 2, "--cores", 2, "--out", "runs.csv"
    )
    with (tmp_path / "runs.csv").open() as file:
        runs = list(csv.DictReader(file))
    assert [(run["policy"], run["seed"]) for run in runs] == [
        ("edd", "0"),
        ("edd", "1"),
        ("sstd", "0"),
        ("sstd", "1"),
    ]
    one, two = (float(run["setup"]) for run in runs[2:])
    assert f"{(one + two) / 2:,.0f} ±{12.706 * abs(one - two) / 2:,.0f}" in printed.splitlines()[3]


@pytest.fixture
def too_long(tmp_path):
    shifts = {"days": {"shifts": [{"days": "mon-fri", "from": "06:00", "to": "14:00"}]}}
    plant = {
        "name": "short",
        "calendars": shifts,
        "machines": [{"id": "jet", "kind": "dye_tank", "calendar": "days"}],
    }
    order = {"id": "A", "due": START, "operations": [{"id": "dye", "on": "jet", "minutes": 600}]}
    (tmp_path / "plant.json").write_text(json.dumps(plant))
    (tmp_path / "orders.json").write_text(json.dumps({"orders": [order]}))
    return "plant.json", "orders.json"


def test_simulate_reports_stranded_work(dispatcher, too_long, tmp_path):
    dispatcher("simulate", *too_long, *RULES_ONLY, "--out", "run.json", status=1)
    assert (
        "no stretch long enough" in json.loads((tmp_path / "run.json").read_text())["unplanned"][0]["cause"]
    )


@pytest.mark.parametrize(
    ("command", "options", "cause"),
    [
        ("simulate", ("--policy", "sstdd"), "did you mean 'sstd'"),
        ("simulate", ("--noise", "nan"), "--noise: has to be from 0 to 1"),
        ("simulate", ("--redyes", 1), "--redyes: has to be from 0 to 0.9"),
        ("simulate", ("--speed", 60), "--speed is for a floor with --broker"),
        ("simulate", ("--out", "nowhere/run.json"), "there is no folder"),
        ("compare", ("--policies", "edd,atc"), "did you mean 'atcs'"),
        ("compare", ("--policies", "ga", *RULES_ONLY), "ga needs re-optimisation"),
        ("compare", ("--out", "table.json"), "has to end in .html or .csv"),
    ],
)
def test_bad_options_are_refused_before_any_work(dispatcher, files, command, options, cause):
    assert cause in dispatcher(command, *files, *options, status=2)


def test_check_finds_a_cycle_that_is_longer_than_any_shift(dispatcher, too_long):
    assert "too long for any shift" in dispatcher("check", *too_long, status=1)


def test_a_bare_weight_column_with_kilograms_is_not_taken_for_priority(dispatcher, too_long, tmp_path):
    sheet = "Order,Due,On,Minutes,{}\nA,2026-01-09,jet,60,1200\n"
    (tmp_path / "kilos.csv").write_text(sheet.format("Weight"))
    (tmp_path / "meant.csv").write_text(sheet.format("Priority weight"))
    assert "1200 looks like kilograms" in dispatcher("check", "plant.json", "kilos.csv", status=2)
    dispatcher("check", "plant.json", "meant.csv")


def test_a_shadow_refuses_a_live_journal(dispatcher, too_long):
    dispatcher("simulate", *too_long, *RULES_ONLY, "--db", "live.db", status=1)
    with Mosquitto(Path.cwd()) as broker:
        arguments = ("--broker", broker.url, "--db", Path("live.db").resolve(), "--shadow", "--http", "off")
        process = finished("run", Path("plant.json").resolve(), *arguments)
    assert (process.status, "give the shadow its own" in process.log) == (2, True)


def test_help_names_every_policy_and_method(dispatcher):
    assert all(name in dispatcher("simulate", "--help") for name in RULE_NAMES)
    assert all(name in dispatcher("plan", "--help") for name in PUBLISHED_METHODS)
    assert dispatcher("--version").startswith("mill-dispatcher 0.")
