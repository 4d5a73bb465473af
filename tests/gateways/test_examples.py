"""Each example of config/gateways, both ways, through Mosquitto and the real service."""

import pytest

from tests.dialects.peers import AT_REST, PEERS
from tests.dialects.wired import CONFIG
from tests.gateways.site import Client, orders, run_command, running
from tests.support.mosquitto import Mosquitto

SECOND = 'B "2";/+'


@pytest.mark.parametrize("name", PEERS)
def test_a_machine_is_commanded_and_heard(name, tmp_path):
    peer = PEERS[name]()
    with Mosquitto(tmp_path) as broker, Client(broker) as client:
        command = run_command(CONFIG / "gateways" / f"{name}.toml", broker, tmp_path)

        def commands():
            return list(dict.fromkeys(map(peer.read, client.on(peer.command_topic))))

        def is_confirmed():
            return (client.latest("mill/machines/jet-1/queue").get("current") or {}).get("confirmed")

        with running(command, client, tmp_path) as (_, wait):
            client.publish("mill/orders", orders("A", SECOND))
            client.publish_all(peer.greet() + peer.say(**AT_REST))
            assert wait(commands) == [(1, "start", "A")]
            client.publish_all(peer.say(state="running", task=1))
            wait(is_confirmed)
            client.publish_all(peer.say(state="idle", done=1, result=1))
            wait(lambda: (2, "start", SECOND) in commands())
            wait(lambda: client.latest("mill/orders/A/status").get("state") == "finished")
            client.publish("mill/orders", {"id": SECOND, "cancel": True})
            wait(lambda: (2, "cancel", "") in commands())
        assert len(commands()) == 3
        assert client.on("mill/rejected") == client.on("mill/machines/jet-1/command") == []


def test_what_a_gateway_said_while_the_service_was_dead_is_read_by_the_retained_ids(tmp_path):
    peer = PEERS["siemens"]()
    with Mosquitto(tmp_path) as broker, Client(broker) as client:
        command = run_command(CONFIG / "gateways" / "siemens.toml", broker, tmp_path)
        client.publish_all(peer.greet(), retain=True)
        with running(command, client, tmp_path) as (process, wait):
            client.publish("mill/orders", orders("A", "B"))
            client.publish_all(peer.say(**AT_REST))
            wait(lambda: client.on(peer.command_topic))
            process.kill()
        client.publish_all(peer.say(state="running", task=1) + peer.say(state="idle", done=1, result=1))
        with running(command, client, tmp_path) as (_, wait):
            wait(lambda: (2, "start", "B") in map(peer.read, client.on(peer.command_topic)))
