"""Captures as the real `mosquitto_sub` writes them."""

import gzip
import os
import subprocess
import time
from dataclasses import replace

import pytest

from adapters.dialects.capture import is_capture, read_capture
from dispatcher.core.events import MachineStatus, OrdersReceived, Unreadable
from dispatcher.errors import BadInput
from tests.dialects.edge_node import EdgeNode
from tests.dialects.wired import CONFIG, example, plant_with
from tests.gateways.site import Client, orders, wait_for
from tests.support.mill import START, of_type
from tests.support.mosquitto import Mosquitto, program

FORMS = ["%j", "%J", "%U %t %p", "%I %t %p", "%U %t %x", "%U %r %t %x", "%I\\t%r\\t%t\\t%p"]
PLANT = plant_with([{"id": "jet-1"}, {"id": "jet 2"}])
STATUS = "mill/machines/jet-1/status"
MESSAGES = [
    ("mill/orders", orders("Ä")),
    (STATUS, '{"state":\n  "idle"\n}\n'),
    ("mill/machines/jet-1/command", {"task": 17, "action": "start", "order": "Ä", "operation": "dye"}),
    ("mill/machines/jet-1/queue", {"next": []}),
    ("boiler/pressure", "7"),
    (STATUS, {"state": "running", "task": 17}),
    ("mill/machines/jet 2/status", b"down\0\0\xff"),
    (STATUS, b""),
    (STATUS, {"state": "asleep"}),
    *EdgeNode().births(),
    ("end", "0"),
]


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """The files by format, and the time of their recording."""
    folder, began = tmp_path_factory.mktemp("captures"), int(time.time())
    paths = {form: folder / f"{number}.log" for number, form in enumerate(FORMS)}
    with Mosquitto(folder) as broker, Client(broker) as client:
        client.publish(STATUS, '"offline"', retain=True)
        command = [program("mosquitto_sub", "mosquitto-clients"), "-h", broker.host, "-p", str(broker.port)]
        command += ["-t", "#", "-C", str(len(MESSAGES) + 1), "-F"]
        processes, elsewhere = [], os.environ | {"TZ": "IST-5:30"}
        for form, path in paths.items():
            with path.open("wb") as file:
                processes.append(subprocess.Popen([*command, form], stdout=file, stderr=file, env=elsewhere))
        wait_for(lambda: all(path.stat().st_size for path in paths.values()))
        client.publish_all(MESSAGES)
        for process in processes:
            process.wait(60)
    return paths, range(began, int(time.time()) + 1)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_events(form, recorded):
    paths, period = recorded
    assert is_capture(paths[form])
    will, received, idle, at_work, down, bad = events = list(read_capture(paths[form], PLANT))
    assert all(event.at in period for event in events)
    assert (will.state, will.retained) == ("offline", "%r" in form or form.lower() == "%j")
    assert isinstance(received, OrdersReceived) and received.orders[0].id == "Ä"
    assert replace(idle, at=0) == MachineStatus(at=0, source=STATUS, machine="jet-1", state="idle")
    assert (at_work.task, at_work.order, at_work.operation) == (17, "Ä", "dye")
    assert "asleep" in bad.cause
    if form == "%J":
        assert "leaves out a payload that is not JSON" in down.cause
    else:
        assert (down.machine, down.state) == ("jet 2", "down")


@pytest.mark.parametrize("form", FORMS)
def test_sparkplug_needs_hexadecimal_and_says_so(form, recorded):
    events = [
        each for each in read_capture(recorded[0][form], example("sparkplug")) if "spBv1.0" in each.source
    ]
    if "%x" in form:
        assert [(each.machine, each.state) for each in events] == [("jet-1", "idle")]
    else:
        assert events and all(isinstance(each, Unreadable) and "%x" in each.cause for each in events)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: f"# Monday, early shift\n\n{text}Timed out\n".encode("utf-8-sig"),
    ],
    ids=["gzip", "PowerShell", "editor"],
)
@pytest.mark.parametrize("form", ["%J", "%U %r %t %x"])
def test_a_capture_as_people_save_it(form, saved, recorded, tmp_path):
    original, copy = recorded[0][form], tmp_path / "copy"
    copy.write_bytes(saved(original.read_text(encoding="utf-8")))
    assert list(read_capture(copy, PLANT)) == list(read_capture(original, PLANT))


def events_of(tmp_path, *lines, plant_file=PLANT):
    (tmp_path / "capture").write_text("\n".join(lines))
    return list(read_capture(tmp_path / "capture", plant_file))


def test_tags_settle_between_the_lines_and_time_never_goes_back(tmp_path):
    said = [(0, "state ready"), (0, "task 12"), (9, "state run"), (4, "task 34")]
    lines = [f"{START + second}.1 plc/jet-1/{rest}" for second, rest in said]
    plant_file = example("node-red", fields={name: name for name in ("state", "task", "done")})
    events = events_of(tmp_path, *lines, plant_file=plant_file)
    assert [(each.at - START, each.state, each.task) for each in events] == [
        (0, "idle", 12),
        (9, "running", 34),
    ]


def test_a_cut_off_last_line_is_forgiven_and_damage_elsewhere_is_named(tmp_path):
    line = f'{{"tst":{START},"topic":"{STATUS}","payload":"idle"}}'
    assert len(of_type(events_of(tmp_path, line, line[:-9]), MachineStatus)) == 1
    with pytest.raises(BadInput, match="line 2"):
        events_of(tmp_path, line, line[:-9], line)


def test_what_is_no_capture(tmp_path):
    assert not any(map(is_capture, [CONFIG / "gateways" / "kepware.toml", tmp_path, tmp_path / "missing"]))
    with pytest.raises(BadInput, match="no capture with times"):
        events_of(tmp_path, f"{STATUS} idle")
    with pytest.raises(BadInput, match="no message under 'mill'"):
        events_of(tmp_path, f"{START} plant/machines/jet-1/status idle")
