"""The examples and tables of docs/mqtt.md and docs/gateways.md are true."""

import json
import random
import re
import shlex
import tomllib

import pytest

from adapters.dialects import limits
from adapters.dialects.hand import DEEDS
from adapters.dialects.tags.schema import JsonSchema, SparkplugSchema
from adapters.dialects.tags.state_maps import code_of, state_map
from tests.dialects.wired import CONFIG, Wired, plant_with

MQTT, GATEWAYS = ((CONFIG.parent / "docs" / name).read_text("utf-8") for name in ("mqtt.md", "gateways.md"))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def test_the_messages_are_taken():
    wired = Wired()
    for line in "".join(blocks(MQTT, "sh")).splitlines():
        *_, topic, _, payload = shlex.split(line)
        assert wired.hear(topic, payload)
    assert wired.sent_on("mill/rejected") == [] and wired.ended == [(1, "ok")]
    assert wired.sent[0].payload.decode() == blocks(MQTT, "json")[0].strip()


@pytest.mark.parametrize("seed", range(10))
def test_the_controller_runs_each_lot_once_through_lost_repeated_and_late_messages(seed):
    names, dice, statuses, runs = {}, random.Random(seed), [], []
    exec(blocks(MQTT, "python")[0], names)
    wired, controller = Wired(orders="ABCD"), names["Controller"](statuses.append)
    for _ in range(150):
        for message in dice.sample(wired.sent[-3:], min(len(wired.sent), dice.randint(0, 1))):
            command, was_idle = json.loads(message.payload), controller.status["state"] == "idle"
            controller.on_command(command)
            if was_idle and controller.status["state"] == "running":
                runs.append(command["order"])
        if controller.status["state"] == "running" and dice.random() < 0.3:
            controller.on_end_of_run()
        if dice.random() < 0.5:
            wired.status(dice.choice([*statuses[-4:], controller.status]))
        wired.wait(5)
    assert runs == list("ABCD") and wired.ended == [(task, "ok") for task in (1, 2, 3, 4)]


def test_the_deeds_and_limits_are_listed():
    for name, deed in DEEDS.items():
        (row,) = re.findall(rf"^\| `{name}` \|(.*?)\|", MQTT, re.MULTILINE)
        assert set(re.findall(r"`(\w+)`", row)) == deed.model_fields.keys() - {"by"}
    for name, limit in vars(limits).items():
        assert not name.startswith("MOST_") or f"| {limit:,}" in MQTT


def test_the_gateway_works():
    wired = Wired(plant_with(**tomllib.loads(blocks(GATEWAYS, "toml")[0])["gateways"]))
    wired.hear("plc/jet-1/data", {"State": 4})
    assert wired.sent_on("plc/jet-1/job") == [b'{"Job":1,"Do":"start","Lot":"A"}']
    wired.hear("plc/jet-1/data", {"State": 4, "Job": {"Active": 1, "Finished": 1}})
    assert wired.ended == [(1, "ok")]


def test_every_key_and_state_is_listed():
    assert [
        key for key in JsonSchema.model_fields | SparkplugSchema.model_fields if f"`{key}`" not in GATEWAYS
    ] == []
    table = GATEWAYS.partition("### States")[2].partition("States count")[0]
    rows = re.findall(r"^\| `(\w+)` \|(.*)\|(.*)\|", table, re.MULTILINE)
    for column, standard in enumerate(("packml", "opc-40001"), 1):
        listed = {code_of(name): row[0] for row in rows for name in re.findall(r"\w+", row[column])}
        assert listed == {
            code: state for code, state in state_map(standard, {}).items() if not code.isdigit()
        }
