"""The real service as Sparkplug host to pysparkplug, which needs paho 1 and so an environment of its own."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.dialects.wired import CONFIG
from tests.gateways.site import Client, orders, run_command, running, wait_for
from tests.support.mosquitto import Mosquitto

PEER = "pysparkplug==0.6.1"
STATE = "spBv1.0/STATE/mill-dispatcher"
REBIRTH = {"Node Control/Rebirth": True}


@pytest.fixture
def peer_python(request):
    if given := os.environ.get("SPARKPLUG_PEER_PYTHON"):
        return given
    folder = request.config.cache.mkdir("sparkplug-peer")
    python = folder / "bin" / "python"
    if not (folder / PEER).exists():
        for command in (
            [sys.executable, "-m", "venv", "--clear", folder],
            [python, "-m", "pip", "install", PEER],
        ):
            made = subprocess.run(command, capture_output=True, text=True)
            if made.returncode:
                advice = (
                    f"install {PEER} in a venv and name its python in SPARKPLUG_PEER_PYTHON\n{made.stderr}"
                )
                (pytest.fail if os.environ.get("CI") else pytest.skip)(advice)
        (folder / PEER).touch()
    return python


def start(task, order):
    return {"Command/Order": order, "Command/Operation": "dye", "Command/Action": 1, "Command/Task": task}


def test_births_aliases_commands_a_gap_and_deaths(peer_python, tmp_path):
    heard_file = tmp_path / "heard"
    with Mosquitto(tmp_path) as broker, Client(broker) as client, heard_file.open("w") as output:
        script = [peer_python, Path(__file__).with_name("sparkplug_peer.py"), str(broker.port)]
        node = subprocess.Popen(script, stdin=subprocess.PIPE, stdout=output, text=True)

        def heard():
            return [json.loads(line) for line in heard_file.read_text().split("\n")[:-1]]

        def tell(word, **values):
            print(
                word, json.dumps({f"Status/{k}": v for k, v in values.items()}), file=node.stdin, flush=True
            )

        def state():
            return client.latest("mill/machines/jet-1/queue").get("state")

        try:
            # It is born before the host is there, so the host has to ask.
            wait_for(lambda: client.on("spBv1.0/Dyehouse/DBIRTH/edge-1/jet-1"))
            command = run_command(CONFIG / "gateways" / "sparkplug.toml", broker, tmp_path)
            with running(command, client, tmp_path) as (service, wait):
                client.publish("mill/orders", orders("Ä", "B"))
                wait(lambda: start(1, "Ä") in heard())
                assert heard()[0] == REBIRTH
                birth = client.latest(STATE)
                tell("data", State=6, Task=1)
                wait(lambda: state() == "running")

                tell("lose", Done=1, Result=1)
                tell("data", State=4)
                wait(lambda: start(2, "B") in heard())
                assert heard().count(REBIRTH) >= 2 and client.on("mill/rejected") == []

                tell("data", State=-2)
                wait(lambda: "-2 is in no state map" in client.latest("mill/rejected").get("cause", ""))
                tell("data", State=6, Task=2, Result=0)
                wait(lambda: state() == "running")
                node.kill()
                wait(lambda: state() == "offline")
                service.kill()
            wait_for(lambda: client.latest(STATE) == birth | {"online": False})
            assert birth["online"] is True
        finally:
            node.kill()
            node.communicate()
