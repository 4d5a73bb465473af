"""The host's rules. tests/gateways/test_sparkplug_peer.py checks the wire against another implementation."""

import json

import pytest

from adapters.dialects.sparkplug.wire import WirePayload, value_of
from tests.dialects.edge_node import BOOLEAN, FLOAT, INT8, INT16, INT32, INT64, EdgeNode
from tests.dialects.wired import JETS, Wired, example, plant_with

LINK = "sparkplug-mill-dispatcher"
STATE = "spBv1.0/STATE/mill-dispatcher"
NCMD, DCMD = "spBv1.0/Dyehouse/NCMD/edge-1", "spBv1.0/Dyehouse/DCMD/edge-1/jet-1"


class Host(Wired):
    def __init__(self, node=None, plant_file=None, **more):
        super().__init__(plant_file or example("sparkplug", machines="jet-1"), **more)
        self.node = node or EdgeNode()
        self.hear_all(self.node.births())
        self.wait(2)

    def data(self, flags=None, **values):
        return self.hear(*self.node.data(flags, **values))

    @property
    def rebirths(self):
        """Besides the one that is asked for on connecting."""
        return len(self.sent_on(NCMD)) - 1


def test_state_is_retained_and_has_its_wills_timestamp():
    router = Wired(example("sparkplug")).router
    assert router.links == ["", LINK]
    assert router.subscriptions(LINK) == ["spBv1.0/Dyehouse/+/edge-1/#", STATE]
    will = router.will(LINK, 2e9)
    birth, rebirth = router.connected(LINK, 2e9 + 1).replies
    assert [(each.topic, each.retain, each.qos, each.link) for each in (will, birth)] == 2 * [
        (STATE, True, 1, LINK)
    ]
    assert json.loads(will.payload) == {"online": False, "timestamp": 2 * 10**12}
    assert json.loads(birth.payload) == {"online": True, "timestamp": 2 * 10**12}
    (metric,) = WirePayload.FromString(rebirth.payload).metrics
    assert (metric.name, metric.datatype, metric.boolean_value) == (b"Node Control/Rebirth", BOOLEAN, True)
    assert router.receive(STATE, will.payload, False, 2e9 + 2).replies == [birth]
    assert router.farewell(LINK, 2e9 + 3) == [will]
    assert router.receive(STATE, will.payload, False, 2e9 + 3).replies == []
    assert json.loads(router.will(LINK, 1e9).payload)["timestamp"] > 2 * 10**12


def test_a_command_goes_by_alias_without_seq_on_qos_0():
    message = next(each for each in Host().sent if each.topic == DCMD)
    payload = WirePayload.FromString(message.payload)
    assert (message.qos, message.retain, message.link, payload.HasField("seq")) == (0, False, LINK, False)
    assert [(m.name, m.alias, m.string_value or m.int_value) for m in payload.metrics] == [
        (b"", 4, b"A"),
        (b"", 5, b"dye"),
        (b"", 6, 1),
        (b"", 7, 1),
    ]


def test_the_sequence_wraps_and_a_repeat_is_dropped():
    host = Host()
    for _ in range(300):
        host.hear_all(2 * [host.node.message("NDATA")])
    host.data(state=6, task=1)
    host.wait(10)
    assert (host.state, host.rebirths) == ("running", 0)


def test_swapped_messages_are_read_in_order():
    host = Host()
    first, second = host.node.data(state=6, task=1), host.node.data(state=4, done=1, result=1)
    assert host.hear(*second) == []
    assert [event.state for event in host.hear(*first)] == ["running", "idle"]
    host.wait(10)
    assert (host.ended, host.rebirths) == ([(1, "ok")], 0)


def test_a_gap_is_mended_by_a_rebirth_with_new_aliases():
    host = Host()
    host.data(state=6, task=1)
    host.node.data(result=3)
    host.data(state=4, done=1)
    host.wait(2)
    assert (host.ended, host.rebirths) == ([], 1)
    reborn = EdgeNode(first_alias=3)
    reborn.values = host.node.values
    host.hear_all(reborn.births())
    assert host.ended == [(1, "redo")] and "offline" not in [event.state for event in host.events]
    assert WirePayload.FromString(host.sent[-1].payload).metrics[-1].alias == 10


def test_a_node_that_does_not_answer_is_offline_and_asked_ever_less_often():
    host = Host()
    host.restart()
    for _ in range(300):
        host.data(state=6)
        host.wait(1)
    assert host.state == "offline" and host.rebirths == 9


@pytest.mark.parametrize("metrics", [[{"alias": 99, "int_value": 4}], [{"name": b"New", "int_value": 4}]])
def test_a_metric_of_no_birth_asks_for_one(metrics):
    host = Host()
    host.hear(*host.node.message("DDATA", metrics))
    assert host.rebirths == 1


def test_a_death_counts_only_for_its_own_birth():
    host = Host()
    host.hear_all(host.node.births(bd_seq=1))
    host.hear(*host.node.death(bd_seq=0))
    assert host.state == "idle"
    host.hear(*host.node.death(bd_seq=1))
    sent = len(host.sent)
    host.wait(100)
    assert (host.state, host.task, len(host.sent)) == ("offline", (1, "A"), sent)
    host.hear_all(host.node.births(bd_seq=2))
    host.wait(1)
    assert (host.state, host.sent[-1].topic) == ("idle", DCMD)


def test_a_device_dies_and_is_born_again():
    host = Host()
    host.hear(*host.node.message("DDEATH"))
    assert host.state == "offline"
    host.hear(*host.node.device_birth())
    assert (host.state, host.rebirths) == ("idle", 0)


def test_a_device_that_a_rebirth_leaves_out_is_offline():
    host = Host()
    host.hear(*host.node.births()[0])
    host.wait(11)
    assert host.state == "offline"


def test_machines_are_offline_while_the_hosts_link_is_down():
    host = Host()
    host.take(host.router.disconnected(LINK, host.now))
    host.wait(11)
    assert (host.state, host.rebirths) == ("offline", 0)


def quality(code):
    return {"properties": {"keys": [b"Quality"], "values": [{"int_value": code}]}}


@pytest.mark.parametrize(
    ("flags", "state"),
    [
        ({"is_historical": True}, "running"),
        ({"is_null": True}, "offline"),
        (quality(0), "offline"),
        (quality(500), "offline"),
        (quality(192), "idle"),
    ],
)
def test_only_good_current_values_count(flags, state):
    host = Host()
    host.data(state=6, task=1)
    host.data(flags, state=4, done=1, result=1)
    assert (host.state, bool(host.ended), host.causes) == (state, state == "idle", [])


@pytest.mark.parametrize(
    ("raw", "datatype", "value"),
    [
        (255, INT8, -1),
        (2**32 - 1, INT8, -1),
        (2**15, INT16, -(2**15)),
        (2**32 - 2, INT32, -2),
        (2**64 - 3, INT64, -3),
    ],
)
def test_signed_integers(raw, datatype, value):
    assert value_of(raw, datatype) == value


def test_a_negative_state_is_read_by_the_type_of_its_birth():
    host = Host(plant_file=example("sparkplug", machines="jet-1", states={"-1": "down", "1": "setup"}))
    host.data(state=2**16 - 1)
    assert host.state == "down"


@pytest.mark.parametrize(("datatype", "first_task"), [(INT16, 2**15), (FLOAT, 2**24 + 1), (BOOLEAN, 2)])
def test_a_task_number_is_never_cut_to_fit_its_metric(datatype, first_task):
    wired = Wired(example("sparkplug"))
    wired.mill.core.state.next_task = wired.mill._restored.state.next_task = first_task
    wired.hear_all(EdgeNode(number=datatype).births())
    assert wired.sent_on(DCMD) == [] and b"cannot hold" in wired.sent_on("mill/rejected")[0]


def test_machines_as_template_instances_on_the_node_itself():
    gateway = {"protocol": "sparkplug", "machines": "jets", "device": "Dyehouse/edge-1", "standard": "packml"}
    wired, node = Wired(plant_with(plc=gateway | {"fields": {"state": "{machine}/State"}})), EdgeNode()

    def instance(state, **naming):
        return {**naming, "template_value": {"metrics": [{"name": b"State", "int_value": state}]}}

    born = wired.hear(
        *node.message("NBIRTH", [instance(4, name=b"jet-1", alias=1), instance(9, name=b"jet-2")])
    )
    assert [(each.machine, each.state) for each in born] == [("jet-1", "idle"), ("jet-2", "down")]
    wired.hear(*node.message("NDATA", [instance(6, alias=1)]))
    assert wired.state == "running"


def test_a_reload_keeps_the_hosts_state_and_asks_for_births():
    gateway = {"protocol": "sparkplug", "machines": "jets", "device": "Dyehouse/edge-1/{machine}"}
    gateway |= {"standard": "packml", "fields": {"state": "Status/State"}}
    host = Host(plant_file=plant_with(plc=gateway))
    host.router.reload(plant_with([*JETS, {"id": "jet-3", "group": "jets"}], plc=gateway))
    host.wait(0.1)
    assert host.rebirths == 1
    assert host.router.farewell(LINK, host.now)[0].payload == host.sent_on(STATE)[0].replace(
        b"true", b"false"
    )


def test_a_shadow_says_nothing_and_reads_on_through_a_gap():
    host = Host(passive=True)
    host.node.data(task=5)
    host.data(state=6)
    host.wait(100)
    assert (host.state, host.sent, host.router.will(LINK, host.now)) == ("running", [], None)


def test_rubbish_and_retained_births():
    wired = Wired(example("sparkplug"))
    assert wired.hear_all(EdgeNode().births(), retained=True) == []
    wired.hear("spBv1.0/Dyehouse/DDATA/edge-1/jet-1", b'{"state": 4}')
    wired.hear("spBv1.0/Dyehouse/DDATA/edge-1", b"\x18\x01")
    assert wired.causes == ["the payload is no Sparkplug B protobuf", "this is no topic of Sparkplug B"]
