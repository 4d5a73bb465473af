"""No message makes the router or the core raise, and a damaged table or capture gives no traceback."""

import json
import os
import random
import tomllib
from contextlib import suppress

import pytest

from adapters.dialects.capture import is_capture, read_capture
from adapters.dialects.hand import DEEDS
from adapters.dialects.router import Router
from adapters.dialects.tickets import read_command
from adapters.files.plant_file import plant_from_json
from adapters.journal import codec
from dispatcher.errors import BadInput
from tests.dialects.edge_node import EdgeNode
from tests.dialects.peers import AT_REST, PEERS
from tests.dialects.wired import CONFIG, Wired, as_bytes, example, plant_with

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "400"))
ODD = [
    *(None, True, False, 0, 1, 2, -1, 4, 2**31, 10**400, 0.5, 1e308, float("nan"), float("inf")),
    *("", " ", "idle", "A", "jet-1", "\0", "\ud800", "9" * 5_000, "²", "٣", "#", "{machine}", "{tag}", "a/+"),
    *("9999-12-31T23:59:59-23:59", "0001-01-01", [], {}, [[]], [None], {"": {}}, [{"id": []}], {"Code": []}),
]


def damaged_value(value, dice):
    if not (isinstance(value, dict | list) and value) or dice.random() < 0.1:
        return dice.choice(ODD)
    value = value.copy()
    key = dice.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if dice.random() < 0.15:
        del value[key]
    else:
        value[key] = damaged_value(value[key], dice)
    return value


def damaged_bytes(data, dice):
    data = bytearray(data)
    for _ in range(dice.randint(1, 3)):
        at = dice.randint(0, len(data))
        inserted = dice.choice(
            [b"", dice.randbytes(1), dice.randbytes(3), b"\0", b'"', b"[" * 30, b"\n", data[:at]]
        )
        data[at : at + dice.choice([0, 1, 1, 5])] = inserted
    return bytes(data)


def messages_of(name):
    changes = [AT_REST, {"state": "running", "task": 1}, {"state": "idle", "done": 1, "result": 1}]
    if name in PEERS:
        peer = PEERS[name]()
        return peer.greet() + [message for tags in changes for message in peer.say(**tags)]
    if name == "sparkplug":
        node = EdgeNode()
        state = "spBv1.0/STATE/mill-dispatcher", {"online": False, "timestamp": 1}
        return [*node.births(), node.data(state=6, task=1), node.message("DDEATH"), node.death(), state]
    status = {"state": "running", "task": 1, "done": 1, "result": "ok", "progress": 0.5, "units": 3}
    status |= {"until": "2026-01-05T06:00:00Z", "order": "A", "operation": "dye", "ts": 1}
    operation = {"id": "dye", "on": "jets", "minutes": 5, "kg": 9, "colour": {"L": 25, "C": 28, "h": 270}}
    values = {
        "order": "A",
        "operation": "dye",
        "machine": "jet-1",
        "place": 1,
        "rush": True,
        "lot": 1,
        "by": "Ana",
    }
    values |= {"holds": {"colour": "#102030"}, "task": 1, "outcome": "done", "units": 1}
    return [
        *6 * [("mill/machines/jet-1/status", status)],
        *3 * [("mill/orders", {"orders": [{"id": "D", "due": "2026-01-09", "operations": [operation]}]})],
        *(
            (f"mill/hand/{name}", {key: values[key] for key in deed.model_fields})
            for name, deed in DEEDS.items()
        ),
    ]


@pytest.mark.parametrize("name", ["own", "sparkplug", *PEERS])
def test_messages(name):
    dice, messages = random.Random(name), messages_of(name)
    wired = Wired(plant_with() if name == "own" else example(name))
    for turn in range(ROUNDS):
        topic, payload = messages[turn % len(messages)]
        way = dice.random()
        if way < 0.45 and not isinstance(payload, bytes):
            payload = json.dumps(damaged_value(payload, dice))
        elif way < 0.7:
            payload = damaged_bytes(as_bytes(payload), dice)
        elif way < 0.75:
            topic = damaged_bytes(topic.encode(), dice).decode(errors="ignore")
        wired.hear(topic, payload, retained=dice.random() < 0.1)
        wired.wait(dice.choice([0, 0.1, 3]))
    for event in wired.events:
        assert codec.EVENT.from_text(codec.encode_event(event)) == event
    assert wired.causes and all(cause.isprintable() and cause for cause in wired.causes)
    assert len(wired.causes) < len(wired.events)


@pytest.mark.parametrize("name", ["sparkplug", *PEERS])
def test_gateway_tables(name):
    dice, refused = random.Random(name), 0
    table = tomllib.loads((CONFIG / "gateways" / f"{name}.toml").read_text())
    for _ in range(ROUNDS // 8):
        plant_file = plant_from_json(table | {"gateways": damaged_value(table["gateways"], dice)})
        try:
            Router(plant_file)
        except BadInput:
            refused += 1
            continue
        wired = Wired(plant_file)
        wired.hear_all(messages_of(name))
        wired.wait(40)
        for message in wired.sent:
            assert message.topic.isprintable() and not set(message.topic) & set("+#")
    assert 0 < refused < ROUNDS // 8


def test_commands():
    dice, read = random.Random(1), 0
    command = {"task": 1, "action": "start", "order": "A", "operation": "dye", "run_minutes": 5, "units": 3}
    for _ in range(ROUNDS):
        for payload in (
            json.dumps(damaged_value(command, dice)).encode(),
            damaged_bytes(as_bytes(command), dice),
        ):
            with suppress(BadInput):
                read += read_command(payload).task >= 0
    assert 0 < read < 2 * ROUNDS


@pytest.mark.parametrize(
    "line",
    [
        b'{"tst":"2026-01-05T00:00:01.5Z+0100","topic":"mill/machines/jet-1/status","payloadlen":4,"payload":"idle"}',
        b'1767571200.5 mill/machines/jet-1/status {"state": "idle"}',
        b"2026-01-05T00:00:01+0100 0 mill/machines/jet-1/status 69646c65",
    ],
    ids=["json", "text", "hex"],
)
def test_captures(line, tmp_path):
    dice, path, plant_file, read = random.Random(2), tmp_path / "capture", plant_with(), 0
    for _ in range(ROUNDS // 2):
        path.write_bytes(damaged_bytes(3 * (line + b"\n"), dice))
        with suppress(BadInput):
            times = [event.at for event in read_capture(path, plant_file)]
            assert is_capture(path) and times == sorted(times)
            read += 1
    assert 0 < read < ROUNDS // 2
