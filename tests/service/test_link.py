"""What goes wrong between the service, the broker and the PLCs."""

import time
from contextlib import ExitStack
from itertools import pairwise

import pytest

from dispatcher.core.events import OrdersReceived, Unreadable
from dispatcher.errors import BadInput
from dispatcher.service.gate import REFUSALS_A_TOPIC
from tests.service.mill import entries, events, order, replays, service_on, write_plant
from tests.support.mosquitto import Mosquitto
from tests.support.processes import Client, wait_until


def test_a_broker_that_is_absent_at_the_start_is_waited_for(tmp_path):
    broker = Mosquitto(tmp_path)
    with service_on(broker.url, tmp_path, wait=False) as service:
        assert "trying again" in wait_until(lambda: service.problems.get("broker"))
        with broker:
            service.wait_until_ready()
            assert not service.problems


@pytest.mark.parametrize("forget", [False, True])
def test_after_a_broker_restart_work_goes_on_and_a_silent_plc_is_named(broker, tmp_path, forget):
    plant = write_plant(tmp_path, tables="[dispatch]\nalert_seconds = 1")
    with service_on(broker.url, tmp_path, plant) as service:
        with Client(broker.url) as floor:
            floor.status("loom-2", "idle")
            floor.status("loom-1", "idle")
            floor.send("mill/orders", order("SO-1", on="loom-1"))
            floor.status("loom-1", "running", task=floor.command("loom-1")["task"])
            floor.expect("mill/machines/loom-1/queue", state="running")
        broker.stop(forget)
        wait_until(lambda: "trying again" in service.problems.get("broker", ""))
        broker.start()
        service.wait_until_ready()
        with Client(broker.url) as floor:
            floor.expect("mill/machines/loom-1/queue", state="running")
            floor.status("loom-1", "idle", done=1)
            floor.send("mill/orders", {"orders": [order("SO-2", on="loom-1"), order("SO-3", on="loom-2")]})
            floor.command("loom-1", order="SO-2")
            wait_until(lambda: service.problems.get("unheard", "").endswith("from loom-2"))
            floor.expect("mill/alerts", lambda said: any(a["subject"] == "loom-2" for a in said["alerts"]))
            floor.status("loom-2", "idle")
            wait_until(lambda: not service.problems)
    assert replays(service.db)


def test_a_retained_command_is_cleared_so_that_no_plc_runs_it_again(broker, floor, tmp_path):
    floor.send("mill/machines/loom-1/command", {"task": 7, "action": "start"}, retain=True)
    with service_on(broker.url, tmp_path), Client(broker.url) as restarted_plc:
        restarted_plc.send("mill/last", "1")
        wait_until(lambda: restarted_plc.on("mill/last"))
        assert restarted_plc.on("mill/machines/loom-1/command") == []


def test_a_plc_that_drops_close_commands_gets_them_apart(broker, floor, tmp_path):
    sent = []
    with service_on(broker.url, tmp_path) as service:
        network, publish = service.live.network, service.live.network.publish
        network.publish = lambda each: (sent.append((each.topic, time.monotonic())), publish(each))
        floor.send("mill/orders", {"orders": [order("SO-1"), order("SO-2", due="2101-01-01")]})
        floor.status("loom-1", "idle")
        floor.command("loom-1", order="SO-1")
        floor.send("mill/hand/settle", {"task": 1, "outcome": "not-run"})
        floor.command("loom-1", task=2)
    actions = [(each["task"], each["action"]) for each in floor.on("mill/machines/loom-1/command")]
    assert list(dict.fromkeys(actions)) == [(1, "start"), (1, "cancel"), (2, "start")]
    moments = [moment for topic, moment in sent if topic.endswith("/command")]
    assert min(later - earlier for earlier, later in pairwise(moments)) > 0.05


def test_two_plcs_with_one_client_id_are_named(broker, tmp_path):
    with service_on(broker.url, tmp_path) as service, ExitStack() as plcs:
        for machine in ("loom-1", "loom-2") * 3 + ("loom-1",):
            topic = f"mill/machines/{machine}/status"
            plcs.enter_context(Client(broker.url, client_id="plc", will=(topic, "offline"))).send(
                topic, "idle"
            )
        wait_until(
            lambda: "loom-1, loom-2; do two PLCs share a client id?" in service.problems.get("flapping", "")
        )


def test_a_second_dispatcher_is_refused_by_name_before_it_takes_the_first_ones_session(broker, tmp_path):
    with service_on(broker.url, tmp_path) as first:
        with (
            pytest.raises(BadInput) as refusal,
            service_on(broker.url, tmp_path, db="second.db"),
        ):
            pass
        assert "client id 'mill-dispatcher' (process" in str(refusal.value)
        assert first.live.service.health.counts["disconnections"] == 0


def test_another_client_with_our_id_is_noticed_and_named(broker, tmp_path):
    with service_on(broker.url, tmp_path) as service:
        for count in (1, 2):
            with Client(broker.url, client_id="mill-dispatcher"):
                wait_until(lambda: service.live.service.health.counts["disconnections"] >= count)  # noqa: B023
            service.wait_until_ready()
        assert "client id 'mill-dispatcher'" in service.problems["client id"]


def test_with_a_full_disk_nothing_is_acknowledged_or_commanded_and_nothing_is_lost(broker, floor, tmp_path):
    with service_on(broker.url, tmp_path) as service:
        sql = service.journal.tables.connection.execute
        floor.status("loom-1", "idle")
        floor.expect("mill/machines/loom-1/queue", state="idle")
        service.do(lambda: sql("PRAGMA max_page_count = 1").fetchall())
        floor.send("mill/orders", {"orders": [order(f"SO-{number}") for number in range(200)]})
        floor.send("mill/orders", order("SO-last"))
        assert "disk is full" in floor.problem("journal")
        assert floor.on("mill/machines/loom-1/command") == floor.on("mill/orders/SO-1/status") == []
        service.do(lambda: sql("PRAGMA max_page_count = 1000000").fetchall())
        floor.command("loom-1")
        floor.expect("mill/orders/SO-last/status")
        assert not service.problems
    assert [len(event.orders) for event in events(service.db, OrdersReceived)] == [200, 1]
    assert replays(service.db)


def test_a_message_that_was_committed_but_not_acknowledged_counts_once(broker, floor, tmp_path):
    with service_on(broker.url, tmp_path) as service:
        floor.send("mill/orders", {"orders": [order("SO-1"), order("SO-2", due="2101-01-01")]})
        floor.send("mill/machines/loom-1/status", "idle")
        floor.command("loom-1", order="SO-1")
        service.live.network.acknowledge = lambda _: None
        floor.send("mill/machines/loom-1/status", "running")
        floor.send("mill/machines/loom-1/status", "idle")
        floor.command("loom-1", order="SO-2")
    # Taken again, those two words would finish SO-2, which has never run.
    with service_on(broker.url, tmp_path) as service:
        assert service.live.service.health.counts["redeliveries"] == 2
        assert service.live.service.state.totals.orders_finished == 1


def test_a_flood_of_rubbish_is_not_journalled_and_hides_nothing(broker, floor, tmp_path):
    with service_on(broker.url, tmp_path) as service, Client(broker.url, ["nothing"]) as vandal:
        floor.send("mill/orders", order("SO-1"))
        for number in range(1_000):
            vandal.send(f"mill/machines/ghost-{number}/status", "idle", wait=False)
            vandal.send("mill/machines/loom-2/status", b"\xfe" * 5_000, wait=False)
        floor.status("loom-1", "idle")
        floor.command("loom-1")
        wait_until(lambda: service.live.service.health.counts["messages"] == 2_002)
        floor.send("mill/orders", "{")
        floor.expect("mill/rejected", topic="mill/orders")
        wait_until(lambda: "flood" in service.problems)
    assert len(entries(service.db)) < 2 * REFUSALS_A_TOPIC.burst + 30
    assert any("were dropped" in event.cause for event in events(service.db, Unreadable))


def test_a_fault_in_a_dialect_or_the_core_costs_only_that_message(broker, floor, tmp_path, monkeypatch):
    monkeypatch.setattr("adapters.dialects.router.parse_deed", lambda *_: 1 / 0)
    monkeypatch.setattr("dispatcher.core.order_book._cancel", lambda *_: 1 / 0)
    with service_on(broker.url, tmp_path) as service:
        floor.send("mill/orders", order("SO-1"))
        floor.send("mill/hand/rush", {"order": "SO-1"})
        for _ in range(3):
            floor.send("mill/orders", {"id": "SO-1", "cancel": True})
        floor.status("loom-1", "idle")
        floor.command("loom-1", order="SO-1")
        floor.expect("mill/machines/loom-1/queue", lambda queue: queue["current"])
        assert len(floor.on("mill/rejected")) == 4
        assert service.live.service.recorder.faults == 1
    assert replays(service.db)


def test_an_access_list_without_our_own_topics_is_named_and_does_not_stop_dispatch(tmp_path):
    acl = "topic readwrite mill/machines/#\ntopic readwrite mill/orders/#\n"
    with (
        Mosquitto(tmp_path, acl=acl) as broker,
        service_on(broker.url, tmp_path) as service,
        Client(broker.url) as floor,
    ):
        floor.send("mill/orders", order("SO-1"))
        floor.status("loom-1", "idle")
        floor.command("loom-1")
        assert "access list" in wait_until(lambda: service.problems.get("broker access"))


class TestTls:
    @pytest.fixture
    def broker(self, tmp_path):
        with Mosquitto(tmp_path, tls=True, client_certificates=True) as running:
            yield running

    def test_with_both_certificates_it_dispatches(self, broker, tmp_path):
        files = {"ca_file": broker.ca_file, "cert_file": broker.cert_file, "key_file": broker.key_file}
        with service_on(broker.url, tmp_path, **files), Client(broker.url, **files) as floor:
            floor.send("mill/orders", {"orders": [order(f"SO-{number}") for number in range(500)]})
            floor.status("loom-1", "idle")
            assert floor.command("loom-1")["task"] == 1

    @pytest.mark.parametrize("mistake", ["no authority", "another name"])
    def test_a_broker_that_cannot_be_verified_is_refused(self, broker, tmp_path, mistake):
        url, ca_file = broker.url, None
        if mistake == "another name":
            url, ca_file = url.replace("127.0.0.1", "localhost"), broker.ca_file
        with (
            pytest.raises(BadInput, match="certificate is not trusted"),
            service_on(url, tmp_path, ca_file=ca_file),
        ):
            pass

    def test_a_missing_client_certificate_is_named(self, broker, tmp_path):
        with service_on(broker.url, tmp_path, ca_file=broker.ca_file, wait=False) as service:
            assert "client certificate" in wait_until(lambda: service.problems.get("broker"))
