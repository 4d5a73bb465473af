"""`dispatcher run` as a real process."""

import os
import resource
import signal

import pytest

from adapters.files.orders_file import read_orders
from adapters.files.plant_file import read_plant
from adapters.mqtt.broker_address import Broker
from adapters.mqtt.floor import play_floor
from dispatcher.core.events import Configured, OptimiserFailed, OrdersReceived, PlanProposed
from tests.service.kills import kill_under_load
from tests.service.mill import events, order, replays, run_arguments, service_on, write_plant
from tests.support.mosquitto import Mosquitto
from tests.support.processes import Process, finished, is_alive, wait_until


def test_kills_under_load_lose_and_double_nothing(broker, tmp_path):
    outcome = kill_under_load(tmp_path, broker, kills=6)
    assert outcome.orders > 300
    assert outcome[1:] == (0, 0, 0, True)


def test_signals_a_second_service_and_a_restart(broker, floor, tmp_path):
    plant, db, orders = write_plant(tmp_path), tmp_path / "mill.db", tmp_path / "orders.json"
    orders.write_text(str([order("SO-1", on="loom-2"), order("SO-2", on="loom-2")]).replace("'", '"'))
    arguments = (*run_arguments(plant, broker.url, db), "--orders", orders)
    with Process(*arguments) as service:
        floor.expect("mill/dispatcher/status", online=True)
        second = finished(*arguments)
        assert (second.status, f"in use by another dispatcher (process {service.pid})" in second.log) == (
            2,
            True,
        )

        write_plant(tmp_path, ["loom-1", "loom-2", "loom-3"], "[dispatch]\npolicy = 'nonsense'")
        service.signal(signal.SIGHUP)
        service.says("the plant stays as it was")
        floor.status("loom-3", "idle")
        floor.expect("mill/rejected", topic="mill/machines/loom-3/status")
        write_plant(tmp_path, ["loom-1", "loom-2", "loom-3"])
        service.signal(signal.SIGHUP)
        service.says("has been read again")
        floor.send("mill/orders", {"orders": [order("SO-2", on="loom-3")]})
        floor.status("loom-3", "idle")
        floor.command("loom-3", order="SO-2")
        assert service.stop() == 0
    floor.expect("mill/dispatcher/status", online=False)

    floor.heard.clear()
    write_plant(tmp_path, ["loom-1", "loom-2", "loom-3", "loom-4"])
    with Process(*arguments) as service:
        floor.expect("mill/machines/loom-4/queue")
    floor.expect("mill/dispatcher/status", online=False)  # the will
    assert [len(event.plant.machines) for event in events(db, Configured)] == [2, 3, 4]
    assert len(events(db, OrdersReceived)) == 2  # --orders did not undo the change of SO-2
    assert replays(db)


def test_passwords_let_in_or_keep_out_and_are_never_written(tmp_path):
    db, plant = tmp_path / "mill.db", write_plant(tmp_path)
    with Mosquitto(tmp_path, users={"ana": "s3cr@t-word"}) as broker:
        wrong = finished(*run_arguments(plant, broker.url.replace("//", "//ana:wr0ng-word@"), db))
        assert (wrong.status, "check the user name and password" in wrong.log) == (2, True)
        arguments = (*run_arguments(plant, broker.url, db), "--username", "ana", "--verbose")
        with Process(*arguments, env={"DISPATCHER_PASSWORD": "s3cr@t-word"}) as service:
            service.says("connected to")
            assert service.stop() == 0
    assert "-word" not in wrong.log + wrong.out + service.log + service.out + db.read_text("latin-1")


@pytest.mark.skipif(
    not hasattr(resource, "prlimit"), reason="limits another process's files, as only Linux can"
)
def test_a_service_killed_on_a_full_disk_has_acknowledged_nothing(broker, floor, tmp_path):
    plant, db = write_plant(tmp_path), tmp_path / "mill.db"
    with Process(*run_arguments(plant, broker.url, db)) as service:
        floor.expect("mill/machines/loom-1/queue")
        resource.prlimit(service.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
        floor.send("mill/orders", order("SO-1"))
        floor.status("loom-1", "idle")
        service.says("the journal cannot be written")
    assert floor.on("mill/machines/loom-1/command") == events(db, OrdersReceived) == []
    with service_on(broker.url, tmp_path, plant):
        floor.command("loom-1", order="SO-1")


def test_a_killed_or_hung_optimiser_is_replaced_and_dies_with_the_service(broker, floor, tmp_path):
    tables = "[service]\noptimiser_timeout_seconds = 2\nmethod = 'edd'"
    db = tmp_path / "mill.db"
    with Process(*run_arguments(write_plant(tmp_path, tables=tables), broker.url, db, every=0.5)) as service:
        service.says("connected to")
        floor.send("mill/orders", {"orders": [order(f"SO-{number}") for number in range(5)]})
        for machine, blow, cause in (
            ("loom-1", signal.SIGKILL, "signal 9"),
            ("loom-2", signal.SIGSTOP, "no answer"),
        ):
            service.says("is in force", times=service.log.count("is in force") + 1)
            [child] = service.children("optimiser_child")
            os.kill(child, blow)
            floor.status(machine, "idle")
            floor.command(machine)
            service.says(cause)
            wait_until(lambda: not is_alive(child))  # noqa: B023
        service.says("the alert 'optimiser' is over", times=2)
        [child] = service.children("optimiser_child")
        assert os.getpriority(os.PRIO_PROCESS, child) > os.getpriority(os.PRIO_PROCESS, service.pid)
        os.kill(child, signal.SIGSTOP)
    wait_until(lambda: not is_alive(child))
    assert len(events(db, OptimiserFailed)) >= 2
    assert events(db, PlanProposed)[-1].method == "edd"
    assert replays(db)


def test_the_service_loads_no_compiler_and_no_web_framework():
    check = (
        "import sys, adapters.live.runner as live; live.SqliteJournal(None); "
        "print(sorted({'numba', 'numpy', 'fastapi', 'amqtt'} & sys.modules.keys()))"
    )
    with Process(program=("-c", check)) as process:
        assert (process.wait(), process.out) == (0, "[]\n")


def test_a_fast_floor_works_against_a_dispatcher_in_real_time(broker, tmp_path):
    plant_file = read_plant(write_plant(tmp_path))
    sheet = tmp_path / "orders.json"
    listed = [order(f"SO-{hour}", release=f"2020-01-01T0{hour}:00") for hour in range(4)]
    sheet.write_text(str(listed).replace("'", '"'))
    orders = read_orders(sheet, plant_file)
    with service_on(broker.url, tmp_path) as service:
        result = play_floor(Broker.at(broker.url), plant_file.plant, orders, orders[0].release, speed=20_000)
    assert (result.tasks, set(result.order_states.values())) == (4, {"finished"})
    assert [len(event.orders) for event in events(service.db, OrdersReceived)] == [1, 1, 1, 1]


def test_a_journal_that_is_damaged_or_real_is_kept_from_harm(broker, tmp_path):
    with service_on(broker.url, tmp_path) as service:
        arguments = run_arguments(tmp_path / "plant.toml", broker.url, service.db)
    trial = finished(*arguments, "--speed", 600)
    assert (trial.status, "a real mill's journal" in trial.log) == (2, True)
    service.db.write_bytes(damaged := service.db.read_bytes()[:10_000])
    refused = finished(*arguments)
    assert (refused.status, refused.log.count("\n"), "damaged" in refused.log) == (2, 1, True)
    assert service.db.read_bytes() == damaged
