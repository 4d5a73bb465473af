"""Mistakes in the plant file's `gateways` table are named before anything runs."""

import pytest

from adapters.dialects.router import Router
from dispatcher.errors import BadInput
from tests.dialects.wired import example, plant_with

SIMPLE = {"machines": "jets", "topic": "plc/{machine}", "fields": {"state": "state"}}


def command(payload, topic="plc/{machine}/cmd"):
    return {"command": {"topic": topic, "payload": payload}}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"topik": "a"}, "did you mean 'topic'"),
        ({"protocol": "modbus"}, "'json' or 'sparkplug'"),
        ({"machines": ["jet1"]}, "did you mean 'jet-1'"),
        ({"machines": {"jet-1": "a", "jet-2": "a"}}, "both called 'a'"),
        ({"machines": {"jet-1": "#"}}, "cannot hold +, #"),
        ({"topic": "plc/{id}"}, "no other braces"),
        ({"topic": "plc/#/{machine}"}, "# as the last"),
        ({"topic": "plc"}, "all machines share `state`"),
        ({"topic": "{machine}/#"}, "the dispatcher's own topic"),
        ({"fields": {"task": "t"}}, "state: is missing"),
        ({"fields": {"state": "s", "task": "t"}}, "`task` needs `done`"),
        ({"fields": {"state": "s", "done": "d", "result": "r"}}, "`result` needs `task`"),
        ({"states": {"1": "runing"}}, "runing"),
        ({"standard": "PackMl"}, "did you mean 'packml'"),
        ({"quality": "q"}, "`quality` and `good`"),
        ({"tag": "id"}, "`tag` needs `value`"),
        (command("{tasc}"), "did you mean 'task'"),
        (command("{order}"), "needs {task}"),
        (command('{"task": {task}}'), "write JSON as a table"),
        (command({"a": "{task}", "b": float("nan")}), "finite numbers"),
        (command("{task}", "plc/cmd"), "all machines would obey"),
        (command("{task}", "plc/+/{machine}"), "cannot hold + or #"),
        (command("{task}", "mill/machines/{machine}/status"), "the dispatcher's own topic"),
        (command("{task}", "plc/{machine}"), "would be read as a status"),
        (command(["{task}", "{id:Task}"]), "needs `ids`"),
    ],
)
def test_a_mistake_is_named(changes, cause):
    with pytest.raises(BadInput) as refusal:
        Router(plant_with(plc=SIMPLE | changes))
    (problem,) = refusal.value.problems
    assert "gateway 'plc'" in problem and cause in problem


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"device": "{machine}"}, "GROUP/NODE"),
        ({"device": "Dyehouse/edge-1"}, "every metric needs {machine}"),
        ({"host_id": "a/b"}, "`host_id` cannot"),
    ],
)
def test_a_mistake_in_sparkplug_is_named(changes, cause):
    with pytest.raises(BadInput) as refusal:
        Router(example("sparkplug", **changes))
    assert cause in str(refusal.value)


def test_all_gateways_mistakes_come_at_once_and_a_reload_changes_nothing():
    router = Router(plant_with(plc=SIMPLE))
    with pytest.raises(BadInput) as refusal:
        router.reload(plant_with(one=SIMPLE, two=SIMPLE | {"machines": "jet-2"}, three=5))
    assert ["belongs to gateway 'one'" in each for each in refusal.value.problems] == [True, False]
    assert router.receive("plc/jet-2", b'{"state": "idle"}', False, 0).events[0].machine == "jet-2"


def test_a_name_may_span_levels():
    router = Router(plant_with(plc=SIMPLE | {"machines": {"jet-1": "hall/1", "jet-2": "hall/1/b"}}))
    assert router.subscriptions()[3:] == ["plc/hall/1", "plc/hall/1/b"]
    assert router.receive("plc/hall/1/b", b'{"state": "idle"}', False, 0).events[0].machine == "jet-2"
