"""The whole product: service, optimiser, broker and simulated floor."""

import json
import re
import signal
import urllib.request
from pathlib import Path

from adapters.files.orders_file import read_orders
from adapters.files.plant_file import read_plant
from dispatcher.core.commands import StartTask
from dispatcher.core.history import History
from dispatcher.model.checker import check_plan
from dispatcher.model.plan import Plan
from tests.service.mill import entries, replays, run_arguments
from tests.support.processes import Process, finished, wait_until

COMPILING_SECONDS = 600
START, SPEED = "2026-01-05T00:00:00Z", 60_000


def test_a_stream_of_orders_is_run_by_ga_plans_checks_out_and_replays(broker, tmp_path):
    folder, db, sheet = (
        Path(__file__).parents[1] / "instances" / "mill-30d-a",
        tmp_path / "mill.db",
        tmp_path / "orders.json",
    )
    sheet.write_text(json.dumps(json.loads((folder / "orders.json").read_text())["orders"][:40]))
    plant = folder / "plant.json"
    # The kernels are compiled beforehand: the mill's clock would not wait for that.
    with Process(program=("-c", "from policies.optimiser.ga import warm_up; warm_up()")) as compiling:
        assert compiling.wait(COMPILING_SECONDS) == 0, compiling.log
    arguments = (*run_arguments(plant, broker.url, db, every=14_400), "--speed", SPEED, "--start", START)
    with Process(*arguments) as service:
        service.says("the optimiser is ready", seconds=COMPILING_SECONDS)
        floor = finished("simulate", plant, sheet, "--broker", broker.url, "--start", START)
        assert floor.status == 0, floor.log
        assert service.stop() == 0

    recorded, history = entries(db), History()
    commands = [command for entry in recorded for command in entry.commands]
    history.observe(commands)
    plant_file = read_plant(plant)
    plan = Plan(recorded[0].event.at, history.tasks, as_run=True)
    assert check_plan(plant_file.plant, read_orders(sheet, plant_file), plan) == []
    assert sum(isinstance(each, StartTask) and each.why.chosen_by == "plan" for each in commands) > 10
    assert {entry.event.method for entry in recorded if hasattr(entry.event, "method")} == {"ga"}
    exported = finished("export", db)
    (tmp_path / "run.jsonl").write_text(exported.out)
    assert (exported.status, finished("replay", tmp_path / "run.jsonl").status) == (0, 0)


def test_the_demo_works_all_kinds_of_machine_serves_its_board_and_ends_with_a_summary(tmp_path):
    db = tmp_path / "demo.db"
    with Process(
        "demo", "--db", db, "--http", "127.0.0.1:0", "--speed", 30_000, "--reoptimise-every", 0
    ) as demo:
        url = wait_until(lambda: re.search(r"Board: (\S+)", demo.out), lambda: demo.log)[1]
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=90) as page:
            assert page.status == 200

        def kinds_worked_over_mqtt():
            live = [entry for entry in entries(db) if entry.event.source.startswith("mill/")]
            started = [each for entry in live for each in entry.commands if isinstance(each, StartTask)]
            return {each.machine.partition("-")[0] for each in started}

        wait_until(lambda: kinds_worked_over_mqtt() >= {"jet", "loom", "knitter", "stenter"})
        demo.signal(signal.SIGINT)
        assert (demo.wait(), demo.log) == (0, "")
    assert re.search(r"jet-\d +SO-\d+ dye.*: .+", demo.out)
    assert re.search(r"on time +\d+%", demo.out)
    assert replays(db)
    before = db.read_bytes()
    again = finished("demo", "--db", db, "--duration", 0, "--http", "off")
    assert (again.status, "overwrites nothing" in again.log, db.read_bytes()) == (2, True, before)
