"""`dispatcher doctor` against Mosquitto."""

import pytest
from typer.testing import CliRunner

from adapters.cli.main import build_app
from adapters.dialects.router import Router
from adapters.doctor.listener import Listener
from adapters.doctor.round_trip import judge_round_trips
from tests.dialects.peers import Kepware
from tests.dialects.wired import CONFIG, as_bytes, example, plant_with
from tests.gateways.site import Client, run_command, running
from tests.support.mill import START
from tests.support.mosquitto import Mosquitto, free_port

PLANT = CONFIG / "gateways" / "kepware.toml"


def doctor(url, *more, plant=PLANT, login=None, password=None):
    variables = {"DISPATCHER_USERNAME": login, "DISPATCHER_PASSWORD": login and (password or f"{login}!")}
    arguments = ["doctor", str(plant), "--broker", url, "--seconds", "0.3", *more]
    result = CliRunner().invoke(build_app(), arguments, env=variables, catch_exceptions=False)
    return result.exit_code, result.stdout


def test_a_sound_site(mill_broker):
    with Client(mill_broker, "kepware", "kepware!") as gateway:
        gateway.publish_all(Kepware().say(state="running", task=7), retain=True)
    status, said = doctor(mill_broker.url, "--try-commands", login="dispatcher")
    assert status == 0, said
    for line in (
        "ok    login: accepted as 'dispatcher'",
        "round trip: median",
        "ok    writing: queues and order statuses are allowed; commands too",
        "jet-1: running, task 7 (retained",
        "warn  not heard: 1 of 2 machines",
        "jet-1: tags not heard: done, progress, result",
    ):
        assert line in said


def test_a_wrong_password_an_absent_broker_and_too_few_rights(mill_broker):
    status, said = doctor(mill_broker.url, login="dispatcher", password="hunter2")
    assert status == 1 and "refuses the login" in said and "hunter2" not in said
    status, said = doctor(f"mqtt://127.0.0.1:{free_port()}")
    assert status == 1 and said.startswith("FAIL  broker")
    status, said = doctor(mill_broker.url, "--try-commands", login="erp")
    assert status == 1 and "mill/machines/+/command" in said and "round trip: not measured" in said


@pytest.mark.parametrize("version", ["5", "3.1.1"])
def test_nagle_and_bad_messages_are_named(version, tmp_path):
    with Mosquitto(tmp_path, nodelay=False) as broker, Client(broker) as client:
        client.publish("mill/machines/jet-1/command", {"task": 1}, retain=True)
        client.publish("mill/machines/jet-2/status", "\x1b[2Jidle", retain=True)
        client.publish("mill/machines/jet2/status", "idle", retain=True)
        status, said = doctor(broker.url, "--mqtt-version", version)
    assert status == 1 and "\x1b" not in said
    for line in (
        "Nagle",
        "FAIL  retained commands",
        "2 not understood",
        "no machine 'jet2'; did you mean 'jet-2'",
    ):
        assert line in said


def test_a_slow_network_is_not_taken_for_nagle():
    assert judge_round_trips([0.001, 0.002, 0.2], 0.001).verdict == "ok"
    assert "network" in judge_round_trips(3 * [0.15], 0.14).text


def test_it_commands_nothing_and_leaves_a_running_service_alone(tmp_path):
    plant = CONFIG / "gateways" / "sparkplug.toml"
    with (
        Mosquitto(tmp_path) as broker,
        Client(broker) as client,
        running(run_command(PLANT, broker, tmp_path), client, tmp_path) as (_, wait),
    ):
        status, said = doctor(broker.url, plant=plant)
        beats = len(client.on("mill/dispatcher/health"))
        wait(lambda: len(client.on("mill/dispatcher/health")) > beats)
        assert status == 0 and "no birth was heard from Dyehouse/edge-1" in said
        assert client.latest("mill/dispatcher/health")["connection"] == 1
        assert len(client.on("mill/dispatcher/status")) == 1
        topics = {message.topic for message in client.messages}
        assert not [each for each in topics if each.endswith(("/command", "/rejected")) or "spBv1.0" in each]


def findings(plant_file, messages):
    listener = Listener(Router(plant_file, passive=True))
    for topic, payload in messages:
        listener.hear(topic, as_bytes(payload), False, START)
    return "\n".join(map(str, listener.findings(10)))


def test_wrong_clocks_and_shared_client_ids():
    flapping = 3 * [("mill/machines/jet-1/status", state) for state in ("offline", "idle")]
    in_2000 = "mill/machines/jet-2/status", {"state": "idle", "ts": "2000-01-01T00:04:00"}
    said = findings(plant_with(), [*flapping, in_2000, ("mill/dispatcher/health", {"host": "mill-pc"})])
    assert "one client id do\n        jet-1\n" in said
    assert "its own\n        jet-2: 2000-01-01T00:04:00\n" in said
    assert "service: online on mill-pc" in said


def test_a_gateways_tags_that_do_not_fit():
    peer = Kepware()
    messages = peer.say(state="idle", task=3, done=3, result=0) + peer.say(
        device="Dyehouse.Jet_2", state="idle"
    )
    said = findings(example("kepware"), messages)
    assert "jet-1: `done` is set without a `result`" in said and "Dyehouse.Jet_2.State" in said
