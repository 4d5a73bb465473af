"""config/mosquitto and config/systemd, with a real Mosquitto and the real service."""

import configparser
import shlex
import subprocess
import time

from adapters.cli.main import EXIT_BAD_INPUT
from tests.dialects.edge_node import EdgeNode
from tests.dialects.wired import CONFIG
from tests.gateways.site import Client, orders, running, wait_for
from tests.support.mosquitto import program


def test_a_plc_can_write_only_its_own_status_and_read_only_its_own_commands(mill_broker):
    tls = {"tls": True, "port": mill_broker.tls_port, "ca_file": mill_broker.ca_file}
    with (
        Client(mill_broker, "jet-1", "jet-1!", **tls) as plc,
        Client(mill_broker, "dispatcher", "dispatcher!") as service,
    ):
        others = ["machines/jet-2/status", "machines/jet-1/command", "machines/jet-2/command", "orders"]
        others += ["machines/jet-1/queue", "hand/settle", "sheets/1", "dispatcher/status", "rejected"]
        assert [topic for topic in others if plc.publish(f"mill/{topic}", "x")] == []
        assert plc.publish("mill/machines/jet-1/status", "idle")
        service.publish_all((f"mill/machines/{name}/command", name) for name in ("jet-2", "jet-1"))
        wait_for(lambda: plc.messages and service.on("mill/machines/jet-1/status"))
        assert [message.payload for message in plc.messages] == [b"jet-1"]


def test_nobody_else_can_command_or_get_in(mill_broker):
    commands = "mill/machines/jet-1/command", "iotgateway/write", "spBv1.0/Dyehouse/DCMD/edge-1/jet-1"
    for name in ("shadow", "erp", "planner", "kepware", "edge-1", "dispatcher"):
        with Client(mill_broker, name, f"{name}!") as client:
            assert [client.publish(topic, "x") for topic in commands] == 3 * [name == "dispatcher"]
    for login in ((), ("jet-1", "jet-2!")):
        with Client(mill_broker, *login) as client:
            assert not client.is_in


def test_a_long_queue_outlives_a_killed_broker(mill_broker):
    listen = [
        program("mosquitto_sub", "mosquitto-clients"),
        "-h",
        mill_broker.host,
        "-p",
        str(mill_broker.port),
    ]
    listen += ["-u", "dispatcher", "-P", "dispatcher!", "-c", "-i", "away", "-q", "1", "-t", "mill/orders"]
    subprocess.run([*listen, "-E"], check=True)
    with Client(mill_broker, "erp", "erp!") as erp:
        erp.flood("mill/orders", map(str, range(1_500)))
    store, sent_at = mill_broker.folder / "mosquitto.db", time.time()
    wait_for(lambda: store.exists() and store.stat().st_mtime > sent_at + 0.5)
    mill_broker._process.kill()
    mill_broker.stop()
    mill_broker.start()
    heard = subprocess.run([*listen, "-C", "1500", "-W", "60"], capture_output=True, text=True).stdout
    assert heard.split() == list(map(str, range(1_500)))


def test_the_units_command_serves_a_plc_and_a_gateway_under_the_access_list(mill_broker, tmp_path):
    unit = configparser.ConfigParser(interpolation=None)
    unit.read_string((CONFIG / "systemd" / "mill-dispatcher.service").read_text().replace("\\\n", " "))
    assert unit["Service"].getint("RestartPreventExitStatus") == EXIT_BAD_INPUT
    line = unit["Service"]["ExecStart"].replace(":1883", f":{mill_broker.port}")
    for folder in ("/etc/mill-dispatcher", "/var/lib/mill-dispatcher", "${CREDENTIALS_DIRECTORY}"):
        line = line.replace(folder, shlex.quote(str(tmp_path)))
    plant = (CONFIG / "gateways" / "sparkplug.toml").read_text()
    (tmp_path / "plant.toml").write_text(plant.replace('machines = "jets"', 'machines = "jet-1"'))
    (tmp_path / "password").write_text("dispatcher!\n")
    command = [*shlex.split(line)[1:], "--http", "off", "--reoptimise-every", "0"]
    other = {"id": "C", "due": "2100-01-01", "operations": [{"id": "dye", "on": "jet-2", "minutes": 1}]}
    with (
        Client(mill_broker, "planner", "planner!") as planner,
        Client(mill_broker, "erp", "erp!") as erp,
        Client(mill_broker, "edge-1", "edge-1!") as edge,
        Client(mill_broker, "jet-2", "jet-2!") as plc,
        running(command, planner, tmp_path) as (_, wait),
    ):
        wait(lambda: edge.on("spBv1.0/Dyehouse/NCMD/edge-1") and edge.on("spBv1.0/STATE/mill-dispatcher"))
        edge.publish_all(EdgeNode().births())
        plc.publish("mill/machines/jet-2/status", "idle")
        erp.publish("mill/orders", [*orders("A"), other])
        planner.publish("mill/hand/hold", {"order": "nothing"})
        wait(lambda: edge.on("spBv1.0/Dyehouse/DCMD/edge-1/jet-1") and plc.on("mill/machines/jet-2/command"))
        wait(lambda: plc.on("mill/machines/jet-2/queue") and erp.on("mill/orders/A/status"))
        wait(lambda: erp.on("mill/rejected") and planner.on("mill/alerts"))
        beats = len(planner.on("mill/dispatcher/health"))
        wait(lambda: len(planner.on("mill/dispatcher/health")) > beats)
        assert planner.latest("mill/dispatcher/health")["problems"] == {}
