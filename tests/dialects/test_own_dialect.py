"""The product's own topics and payloads."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.dialects.commands import command_payload
from adapters.dialects.router import Router
from adapters.dialects.status import status_payload
from adapters.dialects.tickets import Cancellation, read_command
from adapters.dialects.topics import Topics, escape, matches, unescape
from dispatcher.core import events
from dispatcher.core.commands import CancelTask, Portion, StartTask, Why
from dispatcher.core.events import MachineStatus
from dispatcher.core.views import order_view, queue_view
from dispatcher.errors import BadInput
from dispatcher.model.material import Material
from dispatcher.model.setups import Changeover
from simulator.floor import Ticket
from tests.dialects.wired import Wired, as_bytes, plant_with
from tests.support.mill import HOUR, START

STATUS = "mill/machines/jet-1/status"
ORDER = {"id": "SO-1", "due": "2026-01-09", "operations": [{"id": "dye", "on": "jet-1", "minutes": 60}]}
PLANT = plant_with(timezone="Europe/Berlin")


def event_of(payload, topic=STATUS):
    (event,) = Router(PLANT).receive(topic, as_bytes(payload), False, START + 0.7).events
    return event


def status(state, **fields):
    return MachineStatus(at=START, source=STATUS, machine="jet-1", state=state, **fields)


@pytest.mark.parametrize(
    "payload",
    [
        b"idle",
        b" IDLE\r\n",
        b'"Idle"',
        b"'idle'",
        b"\xef\xbb\xbfidle",
        b"idle\0\0ing\xff\xfe",
        b'{"state":"idle"}\0,"task":17}\xcd',
        b'{"state":"idle\\u0000ing"}',
        b'{"state":"idle\0\0\xff"}',
        '{"state":"idle"}'.encode("utf-16"),
        "idle".encode("utf-16"),
        '"idle"'.encode("utf-16-le"),
        b'{"State":"idle","temperature":{"bath":[61.5]}}',
        b'{"state":"idle","task":0,"done":null,"result":"","order":"","until":0}',
        b'{"state":"idle","until":"1970-01-01T00:00:00"}',
    ],
)
def test_every_way_of_saying_idle(payload):
    assert event_of(payload) == status("idle")


@pytest.mark.parametrize(
    ("given_fields", "read"),
    [
        ({"task": "17", "done": 16.0}, {"task": 17, "done": 16}),
        ({"Done": 2**31 - 1, "result": "REDO"}, {"done": 2**31 - 1, "result": "redo"}),
        ({"progress": 0, "units": 0}, {"progress": 0, "units": 0}),
        ({"order": 4711, "operation": " navy\0x"}, {"order": "4711", "operation": "navy"}),
        ({"until": "2026-01-05T03:00"}, {"until": START + 2 * HOUR}),
        ({"until": START + 5}, {"until": START + 5}),
        ({"until": 1_000 * START}, {"until": START}),
        ({"ts": float("nan")}, {"ts": "nan"}),
        ({"ts": {"a": 1}}, {"ts": "a table"}),
        ({"ts": "\x1b[2J\ud800"}, {"ts": "\\x1b[2J\\ud800"}),
        ({"ts": "9" * 999}, {"ts": "9" * 37 + "..."}),
    ],
)
def test_fields_of_a_status(given_fields, read):
    assert event_of({"state": "down", **given_fields}) == status("down", **read)


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        ("runing", "did you mean 'running'"),
        ("4", "state: has to be one of"),
        ("[]", "a word or a table"),
        ({"task": 1}, "state: is missing"),
        ({"state": ["idle"]}, "not a list"),
        ('{"state":"idle","progress":NaN}', "progress: has to be a number"),
        ({"state": "idle", "progress": 50}, "progress: has to be at most 1"),
        ({"state": "idle", "task": 2**31}, "task: has to be at most"),
        ({"state": "idle", "done": -1}, "done: has to be at least 0"),
        ({"state": "idle", "done": 1.5}, "whole number"),
        ({"state": "idle", "done": True}, "done: has to be a number"),
        ({"state": "idle", "result": "fine"}, "result: has to be one of"),
        ({"state": "down", "until": "soon"}, "until: 'soon' is no valid date"),
        (b'{"state":"running","order":"f\xe4rben"}', "lost a letter"),
        ('{"state":"idle"', "not valid JSON"),
        ('{"state":"idle"}{"state":"down"}', "not valid JSON"),
        ('{"state":"idle","state":"down"}', "given twice"),
        ('{"state":"idle","x":' + "[" * 20 + "]" * 20 + "}", "nested deeper"),
        ("[" * 15_000, "nested deeper"),
        (" " * 16_001, "the limit on this topic is 16,000"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_status_is_refused_with_its_cause(payload, cause):
    assert cause in event_of(payload).cause


def test_a_refusal_is_published_and_disturbs_nothing():
    wired = Wired()
    wired.status("idle")
    wired.status({"state": "idle", "done": 1, "progress": 7})
    wired.hear("mill/machines/jet-3/status", "idle")
    first, second = map(json.loads, wired.sent_on("mill/rejected"))
    assert first == {"topic": STATUS, "cause": "progress: has to be at most 1, not 7"}
    assert second["topic"] == "mill/machines/jet-3/status" and "jet-3" in second["cause"]
    assert wired.task == (1, "A")


@pytest.mark.parametrize("retained", [False, True])
@pytest.mark.parametrize("topic", [STATUS, "mill/orders", "mill/hand/replan"])
def test_clearing_a_topic_is_no_error(topic, retained):
    assert Wired().hear(topic, b"", retained) == []


def test_a_status_comes_back_as_it_was_written():
    said = status("down", task=3, done=2, result="redo", progress=0.5, units=0, until=START, order="É")
    assert event_of(status_payload(said)) == said


def test_the_command_is_small_and_not_retained():
    wired = Wired()
    wired.status("idle")
    wired.wait(2)
    first, again = wired.sent
    assert first == again and (first.topic, first.retain, first.qos) == (
        "mill/machines/jet-1/command",
        False,
        1,
    )
    assert first.payload == (
        b'{"task":1,"action":"start","order":"A","operation":"dye","lot":1,"setup_minutes":0,"run_minutes":60}'
    )


@pytest.mark.parametrize("seconds", [0, 1, 29, 59, 6_601, 999_999])
def test_a_simulated_machine_reads_the_command_to_the_second(seconds):
    portions = Portion("A", "dye", 2, 0.5, kg=100 / 3, units=7), Portion("B", "dye", 1, 1, kg=50.0)
    command = StartTask(9, "jet-1", portions, Changeover("rinse", seconds), 0, 0, seconds, Why("", ""), START)
    fields = json.loads(command_payload(command))
    assert fields["kg"] == 33.33
    assert fields["with"] == [{"order": "B", "operation": "dye", "lot": 1, "kg": 50}]
    assert read_command(command_payload(command)) == Ticket.of(command)


def test_cancel():
    assert command_payload(CancelTask(9, "jet-1")) == b'{"task":9,"action":"cancel"}'
    assert read_command(b'{"task":9,"action":"cancel"}') == Cancellation(9)


def test_queue_order_and_alerts():
    wired = Wired()
    wired.status("idle")
    wired.hear("mill/machines/jet-2/status", "down")
    core, router = wired.mill.core, wired.router
    messages = router.queue(queue_view(core, "jet-1")), router.order(order_view(core, "A"))
    assert [(each.topic, each.retain) for each in messages] == [
        ("mill/machines/jet-1/queue", True),
        ("mill/orders/A/status", True),
    ]
    queue, order = (json.loads(each.payload) for each in messages)
    assert (queue["current"]["task"], queue["next"][0]["order"], queue["next"][0]["chosen_by"]) == (
        1,
        "B",
        "edd",
    )
    assert (order["state"], order["expected_end"]) == ("running", "2026-01-05T01:00:00Z")
    alerts = json.loads(router.alerts(core.state.alerts.values()).payload)
    assert (alerts["count"], alerts["alerts"][0]["subject"]) == (1, "jet-2")


def test_orders_are_taken_whole_or_refused_whole():
    padded = b"\xef\xbb\xbf" + as_bytes({"orders": [ORDER, {"id": "old", "cancel": True}]}) + b"\0\0}]"
    taken = event_of(padded, "mill/orders")
    assert ([order.id for order in taken.orders], taken.cancels) == (["SO-1"], ("old",))
    assert "order 'SO-2', due" in event_of([ORDER, ORDER | {"id": "SO-2", "due": 5}], "mill/orders").cause
    assert "limit" in event_of(b" " * 8_000_001, "mill/orders").cause


def test_a_large_message_is_read_but_rubbish_of_that_size_is_not_looked_into():
    many = json.dumps([ORDER | {"id": f"Ä-{number}"} for number in range(1_200)], ensure_ascii=False)
    assert event_of(many, "mill/orders").orders[-1].id == "Ä-1199"
    assert "has to be UTF-8" in event_of(many.encode("cp1252"), "mill/orders").cause
    assert "200,000 tables and lists" in event_of(200_000 * [{}], "mill/orders").cause


def test_a_retained_order_or_deed_does_not_act_again():
    wired = Wired(orders=())
    for topic, payload in ("mill/orders", ORDER), ("mill/hand/hold", {"order": "SO-1"}):
        wired.hear(topic, payload)
    wired.hear("mill/hand/release", {"order": "SO-1"})
    assert wired.hear("mill/hand/hold", {"order": "SO-1"}, retained=True) == []
    wired.hear("mill/orders", {"id": "SO-1", "cancel": True})
    wired.restart()
    for _ in range(3):
        wired.hear("mill/orders", ORDER, retained=True)
    assert wired.mill.core.state.orders["SO-1"].cancelled
    assert len(wired.causes) == 1 and "retained copy" in wired.causes[0]


LOT = {"order": "A", "operation": "dye"}


@pytest.mark.parametrize(
    ("deed", "said", "kind", "more"),
    [
        ("pin", LOT | {"machine": "jet-2"}, events.Pin, {}),
        ("place", LOT | {"machine": "jet-2", "place": 2}, events.Pin, {}),
        ("unpin", LOT, events.Pin, {}),
        ("hold", {"order": "A"}, events.Hold, {"held": True}),
        ("release", {"order": "A"}, events.Hold, {"held": False}),
        ("rush", {"order": "A"}, events.Rush, {"rush": True}),
        ("rush", {"order": "A", "rush": False}, events.Rush, {}),
        ("redo", LOT | {"lot": 2}, events.Redo, {}),
        ("out-of-service", {"machine": "jet-1"}, events.SetService, {"in_service": False}),
        ("in-service", {"machine": "jet-1"}, events.SetService, {"in_service": True}),
        ("cleaned", {"machine": "jet-1"}, events.Cleaned, {}),
        (
            "cleaned",
            {"machine": "jet-1", "holds": {"fabric": "silk"}},
            events.Cleaned,
            {"holds": Material("silk")},
        ),
        ("settle", {"task": 4, "outcome": "aborted", "units": 0}, events.Settle, {}),
        ("acknowledge", {"machine": "jet-1"}, events.Acknowledge, {}),
        ("replan", {}, events.ReplanDue, {}),
    ],
)
def test_the_planners_hand(deed, said, kind, more):
    topic = f"mill/hand/{deed}"
    assert event_of(said | {"by": "Ana"}, topic) == kind(at=START, source=topic, by="Ana", **said | more)


@pytest.mark.parametrize(
    ("deed", "said", "cause"),
    [
        ("pin", LOT, "machine: is missing"),
        ("unpin", LOT | {"machine": "jet-1"}, "machine: is no known key"),
        ("hould", {}, "did you mean 'hold'"),
        ("settle", {"task": 4, "outcome": "notrun"}, "did you mean 'not-run'"),
        ("hold", [], "has to be a table"),
    ],
)
def test_a_bad_deed(deed, said, cause):
    assert cause in event_of(said, f"mill/hand/{deed}").cause


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.text(st.sampled_from("/+#%$2F\0\n\x7f\x85\ufffe\ud800 é織"), min_size=1, max_size=100))
def test_an_id_stays_in_its_level_and_comes_back(name):
    level = escape(name)
    assert unescape(level) == name
    assert level.isprintable() and not set(level) & set("/+#$")
    assert matches("mill/machines/+/command", Topics().command(name))


def test_ids_beyond_any_limit_stay_apart_and_short():
    one, other = escape("/" * 70_000), escape("/" * 70_001)
    assert one != other and len(one) < 200


def test_a_machine_has_one_spelling_of_its_topic():
    router = Router(plant_with([{"id": "a/b+#"}, {"id": "jet-1"}]), prefix="site/mill")
    assert (
        router.receive("site/mill/machines/a%2Fb%2B%23/status", b"idle", False, 0).events[0].machine
        == "a/b+#"
    )
    for level in ("jet%2D1", " jet-1", "jet-1\u200b"):
        (refused,) = router.receive(f"site/mill/machines/{level}/status", b"idle", False, 0).events
        assert "is site/mill/machines/jet-1/status" in refused.cause


@pytest.mark.parametrize("prefix", ["", "mill/", "a/#", "+", "$SYS", "a\0"])
def test_a_bad_prefix(prefix):
    with pytest.raises(BadInput, match="prefix"):
        Topics(prefix)
