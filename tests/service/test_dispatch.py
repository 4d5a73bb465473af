"""The service against Mosquitto, on a good day."""

import asyncio
import socket
import time
from dataclasses import replace

import pytest

from adapters.board.settings import board_settings
from adapters.files.plant_file import read_plant
from dispatcher.core.commands import Advice, FloorStarted
from dispatcher.core.events import MachineStatus, Rush, Unreadable
from dispatcher.errors import BadInput
from dispatcher.service.clock import Clock
from tests.service.mill import entries, events, order, replays, service_on, write_plant
from tests.support.processes import Client, wait_until


@pytest.mark.parametrize("version", ["5", "3.1.1"])
def test_an_order_is_commanded_confirmed_finished_and_told_about(broker, floor, tmp_path, version):
    with service_on(broker.url, tmp_path, mqtt_version=version) as service:
        assert floor.expect("mill/dispatcher/status") == {"online": True}
        floor.send("mill/orders", {"orders": [order("SO-1"), order("SO-2", due="2101-01-01")]})
        floor.send("mill/machines/loom-1/status", "idle")
        task = floor.command("loom-1", order="SO-1", action="start")["task"]
        floor.status("loom-1", "running", task=task)
        queue = floor.expect("mill/machines/loom-1/queue", state="running")
        assert (queue["current"]["task"], queue["next"][0]["order"]) == (task, "SO-2")
        floor.status("loom-1", "idle", done=task)
        floor.command("loom-1", order="SO-2")
        floor.expect("mill/orders/SO-1/status", state="finished")
    floor.expect("mill/dispatcher/status", online=False)
    assert replays(service.db)
    with Client(broker.url) as late:
        late.expect("mill/machines/loom-1/queue")
        late.send("mill/last", "1")
        wait_until(lambda: late.on("mill/last"))
        assert late.on("mill/machines/loom-1/command") == []


def test_a_bad_message_is_journalled_and_rejected_and_disturbs_nothing(broker, floor, tmp_path):
    with service_on(broker.url, tmp_path) as service:
        floor.send("mill/machines/loom-1/status", b"\xff{")
        floor.status("loom-9", "idle")
        floor.send("mill/orders", order("SO-1"))
        floor.status("loom-1", "idle")
        floor.command("loom-1", order="SO-1")
        assert "state" in floor.expect("mill/rejected", topic="mill/machines/loom-1/status")["cause"]
        assert "loom-9" in floor.expect("mill/rejected", topic="mill/machines/loom-9/status")["cause"]
    assert len(events(service.db, Unreadable)) == 1


def test_an_unconfirmed_command_is_sent_again_and_raises_an_alert_with_no_further_message(
    broker, floor, tmp_path
):
    plant = write_plant(tmp_path, tables="[dispatch]\nresend_seconds = 1\nalert_seconds = 1")
    with service_on(broker.url, tmp_path, plant):
        floor.send("mill/orders", order("SO-1"))
        floor.status("loom-1", "idle")
        floor.expect(
            "mill/alerts", lambda said: any(each["kind"] == "unconfirmed" for each in said["alerts"])
        )
        wait_until(lambda: len(floor.on("mill/machines/loom-1/command")) > 1)
    assert {each["task"] for each in floor.on("mill/machines/loom-1/command")} == {1}


def test_what_comes_during_a_stop_is_taken_and_a_finished_task_is_not_sent_again(broker, floor, tmp_path):
    with service_on(broker.url, tmp_path):
        floor.send("mill/orders", order("SO-1"))
        floor.send("mill/machines/loom-1/status", "idle")
        floor.command("loom-1", order="SO-1")
    floor.send("mill/machines/loom-1/status", "running")
    floor.send("mill/machines/loom-1/status", "idle")
    floor.send("mill/orders", order("SO-2"))
    sent_before = len(floor.on("mill/machines/loom-1/command"))
    # An hour on, the first command is long due to be repeated; this PLC would run it again.
    with service_on(broker.url, tmp_path, clock=Clock(time.time() + 3_600)):
        assert floor.command("loom-1", order="SO-2")["task"] == 2
    assert {each["task"] for each in floor.on("mill/machines/loom-1/command")[sent_before:]} == {2}


def test_a_submitted_event_is_on_the_disk_when_its_commands_come_back(broker, tmp_path):
    with service_on(broker.url, tmp_path) as service:
        submitted = service.live.service.submit(Rush(at=0, order="SO-0", by="Ana"))
        [refusal] = asyncio.run_coroutine_threadsafe(submitted, service.loop).result()
        assert "SO-0" in refusal.cause
        assert events(service.db, Rush)[0].at > 0


def test_retained_views_of_what_is_gone_are_cleared(broker, floor, tmp_path):
    plant = write_plant(tmp_path, tables="[dispatch]\nkeep_finished_seconds = 1")
    with service_on(broker.url, tmp_path, plant) as service:
        floor.expect("mill/machines/loom-2/queue")
        floor.send("mill/orders", order("SO-1"))
        floor.expect("mill/orders/SO-1/status")
        floor.send("mill/orders", {"id": "SO-1", "cancel": True})
        wait_until(lambda: floor.on("mill/orders/SO-1/status")[-1] is None)
        service.do(lambda: service.live.change_plant(read_plant(write_plant(tmp_path, ["loom-1"]))))
        wait_until(lambda: floor.on("mill/machines/loom-2/queue")[-1] is None)


def test_a_shadow_follows_the_floor_and_leaves_the_live_dispatcher_alone(broker, floor, tmp_path):
    with (
        service_on(broker.url, tmp_path) as live,
        service_on(broker.url, tmp_path, db="shadow.db", shadow=True) as shadow,
    ):
        floor.send("mill/orders", {"orders": [order("SO-1"), order("SO-2", due="2101-01-01")]})
        floor.send("mill/machines/loom-1/status", "rubbish")
        floor.status("loom-1", "idle")
        floor.command("loom-1", order="SO-1")
        floor.status("loom-1", "running", task=1, order="SO-2", operation="weave")
        wait_until(lambda: shadow.live.service.health.counts["floor_choices_not_as_ours"])
        assert not live.problems and not shadow.problems
    floor.expect("mill/dispatcher/status", online=False)
    assert floor.on("mill/dispatcher/shadow/status") == floor.on("mill/dispatcher/status")
    assert len(floor.on("mill/rejected")) == 1
    assert {type(command) for entry in entries(shadow.db) for command in entry.commands} >= {
        Advice,
        FloorStarted,
    }


def test_a_shadow_alone_publishes_only_on_its_own_topics(broker, floor, tmp_path):
    with service_on(broker.url, tmp_path, shadow=True) as shadow:
        floor.send("mill/orders", order("SO-1"))
        floor.send("mill/machines/loom-1/status", "rubbish")
        floor.status("loom-1", "idle")
        wait_until(lambda: events(shadow.db, MachineStatus))
        floor.expect(
            "mill/dispatcher/shadow/health", lambda _: len(floor.on("mill/dispatcher/shadow/health")) > 1
        )
    theirs = {each.topic for each in floor.heard} - {"mill/orders", "mill/machines/loom-1/status"}
    assert theirs <= {"mill/dispatcher/shadow/status", "mill/dispatcher/shadow/health"}


def test_a_taken_port_stops_the_start_only_if_it_was_asked_for(broker, tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setattr(
            "adapters.live.wiring.board_settings", lambda *given: replace(board_settings(*given), port=port)
        )
        with service_on(broker.url, tmp_path, http=None) as service:
            assert not service.live.board.url.endswith(f":{port}")
        with (
            pytest.raises(BadInput, match="cannot listen"),
            service_on(broker.url, tmp_path, http=f"127.0.0.1:{port}"),
        ):
            pass
