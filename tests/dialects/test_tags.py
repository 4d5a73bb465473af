"""What tags that come late, singly, stale or bad do to the handshake."""

import json
import random
from itertools import permutations

import pytest

from adapters.dialects.tags.json_gateway import IDS_WAIT_SECONDS
from tests.dialects.peers import AT_REST, PEERS, Kepware, NodeRed, OpcUa, PackMl, Siemens
from tests.dialects.wired import CONFIG, JETS, Wired, example, plant_with

NAMING = [name for name, peer in PEERS.items() if peer.names_tasks]
RESULTS = {1: "ok", 2: "aborted", 3: "redo"}
ALL_FIELDS = {name: name for name in ("state", "task", "done", "result", "progress", "units", "order")}


class Rig(Wired):
    """An example with its peer, at rest and commanded."""

    def __init__(self, name, orders=("A", "B", "C"), passive=False, **changes):
        super().__init__(example(name, **changes), orders, passive)
        self.peer = PEERS[name]()
        self.hear_all(self.peer.greet())
        self.say(**AT_REST)

    def say(self, retained=False, **tags):
        self.hear_all(self.peer.say(**tags), retained)
        self.wait(0.4)

    @property
    def commands(self):
        return list(dict.fromkeys(map(self.peer.read, self.sent_on(self.peer.command_topic))))


def test_every_example_has_a_peer():
    assert {path.stem for path in (CONFIG / "gateways").iterdir()} == {*PEERS, "sparkplug"}


@pytest.mark.parametrize("name", NAMING)
def test_an_off_shade_lot_runs_again_and_its_result_is_not_the_next_tasks(name):
    rig = Rig(name)
    rig.say(state="running", task=1)
    rig.say(state="idle", done=1, result=3)
    rig.say(state="running", task=2, result=0)
    rig.say(state="down")
    rig.say(state="running")
    rig.say(state="idle", done=2, result=1)
    assert rig.ended == [(1, "redo"), (2, "ok")]
    assert rig.commands == [(1, "start", "A"), (2, "start", "A"), (3, "start", "B")]


def test_a_result_that_is_never_reset_does_not_end_the_next_task():
    rig = Rig("kepware")
    rig.say(state="running", task=1)
    rig.say(state="idle", done=1, result=2)
    rig.say(state="running", task=2)
    rig.say(state="down")
    assert (rig.ended, rig.task) == ([(1, "aborted")], (2, "A"))


@pytest.mark.parametrize("name", PEERS)
def test_a_cancel_is_never_read_as_a_start(name):
    rig = Rig(name)
    rig.hear("mill/orders", {"id": "A", "cancel": True})
    rig.wait(3)
    assert rig.commands == [(1, "start", "A"), (1, "cancel", "")]


def test_a_template_without_the_action_sends_no_cancel():
    rig = Rig("packml", cancel=None)
    rig.hear("mill/orders", {"id": "A", "cancel": True})
    rig.wait(30)
    assert len(rig.sent) == 1


@pytest.mark.parametrize("name", PEERS)
def test_an_orders_name_cannot_break_out_of_a_template(name):
    order = 'x","v":9}];{task}\\%3Bé'
    assert Rig(name, orders=[order]).commands == [(1, "start", order)]


def test_a_command_too_long_for_the_controller_is_reported_and_not_cut():
    rig = Rig("node-red", orders=["x" * 95])
    assert rig.commands == []
    assert "`most_command_bytes` is 100" in json.loads(rig.sent_on("mill/rejected")[0])["cause"]


@pytest.mark.parametrize("gap_seconds", [0.05, 2])
@pytest.mark.parametrize("ending", list(permutations([("state", "idle"), ("done", 1), ("result", 2)])))
def test_the_end_of_a_task_in_any_order(ending, gap_seconds):
    rig = Rig("node-red")
    rig.say(state="running", task=1)
    for tag, value in ending:
        assert rig.task != (2, "A")
        rig.hear_all(rig.peer.say(**{tag: value}))
        rig.wait(gap_seconds)
    rig.wait(1)
    assert (rig.ended, rig.task) == ([(1, "aborted")], (2, "A"))


@pytest.mark.parametrize("seed", range(30))
def test_shuffled_tags_and_restarts_never_give_a_task_the_wrong_end(seed):
    """Each change comes quickly, or slowly from a controller that resets its result. Tags are retained."""
    dice, peer = random.Random(seed), NodeRed()
    wired, is_slow = Wired(example("node-red", fields=ALL_FIELDS), orders="ABCDEFGH"), seed % 2
    tags, truth = {}, []

    def change(**new):
        for tag, value in dice.sample(list(new.items()), len(new)):
            if tags.get(tag) != value:
                tags[tag] = value
                wired.hear_all(peer.say(**{tag: value}))
                wired.wait(dice.uniform(0, 3 if is_slow else 0.25))
            if is_slow and dice.random() < 0.1:
                wired.restart()
                wired.hear_all(dice.sample(peer.say(**tags), len(tags)), retained=True)
        wired.wait(1)

    change(**AT_REST)
    for _ in range(6):
        (task, order), result = wired.task, dice.choice([1, 1, 2, 3])
        change(state="running", task=task, progress=0, **{"result": 0} if is_slow else {"order": order})
        change(progress=0.5)
        if dice.random() < 0.3:
            change(state="down")
            change(state="running")
        change(state="idle", done=task, result=result)
        truth.append((task, RESULTS[result]))
    assert wired.ended == truth
    assert not [key for key in wired.mill.alerts if "jet-1" in key]


def test_what_is_left_over_from_the_last_task_is_not_the_new_ones():
    rig = Rig("node-red", fields=ALL_FIELDS)
    rig.say(state="running", task=1, order="A", progress=1, units=80)
    rig.say(state="idle", done=1, result=1)
    rig.say(state="running", task=2, result=0)
    assert (rig.last.order, rig.last.progress, rig.last.units, rig.task) == (None, None, None, (2, "B"))
    rig.say(order="C", units=3)
    assert (rig.last.units, rig.task[1]) == (3, "C")


def test_a_cancelled_task_does_not_inherit_finished_units():
    rig = Rig("packml")
    rig.say(state="running", task=1)
    rig.say(state="idle", done=1, result=1, units=80)
    rig.hear("mill/orders", {"id": "B", "cancel": True})
    rig.say(done=2, result=2)
    assert rig.ended == [(1, "ok"), (2, None)]


def test_a_cancelled_task_does_not_inherit_a_good_result():
    rig = Rig("node-red")
    rig.say(state="running", task=1)
    rig.say(state="idle", done=1, result=1)
    rig.hear("mill/orders", {"id": "B", "cancel": True})
    rig.say(done=2)
    rig.say(result=2)
    assert rig.ended == [(1, "ok"), (2, None)]


def test_after_a_restart_a_lone_done_waits_for_its_result():
    rig = Rig("kepware")
    rig.say(state="running", task=1, result=3)
    rig.restart()
    rig.say(percent=90)
    assert rig.last.progress is None  # nothing is said without the state
    rig.say(state="idle", done=1)
    rig.wait(61)
    assert rig.ended == [] and "unknown-fate:jet-1" in rig.mill.alerts
    rig.say(result=3)
    assert rig.ended == [(1, "redo")]


@pytest.mark.parametrize("name", ["kepware", "siemens", "opc-ua"])
@pytest.mark.parametrize("tag", [{"state": "idle"}, {"done": 1}])
def test_bad_quality_is_offline_and_ends_nothing(name, tag):
    rig = Rig(name)
    rig.say(state="running", task=1)
    rig.say(good=False, **tag)
    assert (rig.state, rig.ended) == ("offline", []) and "quality" in rig.last.source
    rig.say(state="running", done=0)
    assert (rig.state, rig.task) == ("running", (1, "A"))


def test_a_bad_side_tag_is_left_out_and_named_once():
    rig = Rig("kepware")
    rig.say(state="running", task=1, percent=40)
    assert rig.last.progress == 0.4
    for value in (140, 150):
        rig.say(percent=value)
    assert (rig.last.state, rig.last.progress) == ("running", None)
    assert rig.causes == ["jet-1, progress: has to be at most 100, not 140"]


def test_a_state_in_no_map_does_not_leave_the_machine_idle():
    rig = Rig("kepware")
    rig.say(state=42)
    assert (rig.state, rig.causes) == ("offline", ["jet-1, state: 42 is in no state map"])


@pytest.mark.parametrize(
    ("states", "ended"),
    [
        ([3, 6, 16, 17, 15, 4], [(1, "ok")]),
        (["Starting", "Execute_6", "HOLDING", 11.0, "12", 6, 13, 5, 14, 6], []),
        ([3, 6, 10, 11, 7, 2, 15, 4], []),
        ([3, 6, 8, 9, 1, 2, 15, 4], []),
        ([3, 7, 2, 15, 4], []),
    ],
)
def test_packml_without_task_numbers_ends_a_task_only_by_completing(states, ended):
    rig = Rig("packml", fields={"state": "Status.StateCurrent"}, states=None)
    for state in states:
        rig.say(state=state)
    assert rig.ended == ended
    assert rig.task == ((2, "B") if ended else (1, "A"))


def test_the_mills_own_state_goes_on_top_of_the_standard_by_name_or_number():
    rig = Rig("packml")
    rig.say(state=11)
    assert rig.state == "down"


def test_a_short_run_inside_one_message_is_seen():
    rig = Rig("kepware", fields={"state": "{machine}.State"})
    ((topic, running),), ((_, idle),) = rig.peer.say(state="running"), rig.peer.say(state="idle")
    rig.hear(topic, {"values": running["values"] + idle["values"]})
    assert rig.ended == [(1, "ok")]


def test_many_machines_and_strangers_in_one_message():
    wired, devices = Wired(example("kepware")), ("Dyehouse.Jet1", "Boiler.One", "Dyehouse.Jet2")
    values = [Kepware().say(device=each, state="idle")[0][1]["values"][0] for each in devices]
    assert [event.machine for event in wired.hear("iotgateway", {"values": values})] == ["jet-1", "jet-2"]


def test_a_gateway_that_repeats_itself_does_not_fill_the_journal():
    rig = Rig("packml")
    for _ in range(100):
        rig.say(state="running", task=1)
    assert len(rig.events) == 1 + 8


def test_siemens_values_wait_for_the_ids_that_they_were_written_with():
    rig = Rig("siemens")
    rig.peer = Siemens(first_id=100)  # "Task" has the id that "State" had
    rig.say(state="running", task=1)
    assert rig.state == "idle"
    rig.hear_all(rig.peer.greet())
    rig.restart()
    rig.say(state="idle", done=1, result=1)
    rig.hear_all(rig.peer.greet(), retained=True)
    assert rig.peer.read(rig.sent[-1].payload) == (2, "start", "B")


def test_siemens_values_that_are_never_explained_are_refused():
    wired = Wired(example("siemens"))
    wired.hear_all(Siemens().say(**AT_REST))
    wired.wait(IDS_WAIT_SECONDS)
    assert wired.causes == ["its ids are not explained on ie/m/j/simatic/v1/s7c1/dp"]


@pytest.mark.parametrize(
    ("message", "state"),
    [
        ({"Payload": {"MachineryItemState": 3}}, "running"),
        ({"Payload": {"MachineryItemState": {"Type": 6, "Body": 3}}}, "running"),
        ({"Payload": {"MachineryItemState": {"Value": {"Body": 3}, "StatusCode": 0x2F0000}}}, "running"),
        ({"Payload": {"MachineryItemState": {"Value": 3, "Status": {"Symbol": "Uncertain"}}}}, "offline"),
        ({"Payload": {"MachineryItemState": {"Code": 0x80000000}}}, "offline"),
        ({"Status": 0x80000000, "Payload": {"MachineryItemState": 3}}, "offline"),
        ({"Status": 0x80000000}, "offline"),
        ({"MessageType": "ua-keepalive"}, "idle"),
    ],
)
def test_opc_ua_encodings(message, state):
    rig = Rig("opc-ua")
    rig.wait(10)
    (event,) = rig.hear(
        OpcUa.topic, {"MessageType": "ua-data", "Messages": [{"DataSetWriterId": "1", **message}]}
    )
    assert event.state == state
    assert rig.hear(OpcUa.topic, {"MessageType": "ua-metadata", "MetaData": {}}) == []


@pytest.mark.parametrize(
    ("name", "topic", "payload", "cause"),
    [
        ("kepware", "iotgateway", {"vals": []}, "the payload has no 'values'"),
        ("kepware", "iotgateway", {"values": [4]}, "has to hold tables"),
        ("kepware", "iotgateway", {"values": [{"v": 4}]}, "no 'id'"),
        ("kepware", "iotgateway", " " * 1_000_001, "limit"),
        (
            "packml",
            "dyehouse/jet-1/packtags",
            {"Status": {}},
            "jet-1: the payload has no 'Status.StateCurrent'",
        ),
        ("opc-ua", OpcUa.topic, {"Messages": [{}]}, "no 'DataSetWriterId'"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_message_of_another_shape_is_refused(name, topic, payload, cause):
    assert cause in Wired(example(name)).hear(topic, payload)[0].cause


def test_a_gateway_may_read_the_products_own_status_topic():
    plc = {"machines": "jet-1", "topic": "mill/machines/{machine}/status", "standard": "packml"}
    wired = Wired(plant_with(plc=plc | {"fields": {"state": "s"}}))
    assert wired.router.subscriptions() == ["mill/machines/+/status", "mill/orders", "mill/hand/+"]
    assert wired.status({"s": 4})[0].state == "idle"
    assert wired.hear("mill/machines/jet-2/status", "down")[0].state == "down"
    assert len(wired.sent_on("mill/machines/jet-1/command")) == 1


def test_a_new_machine_in_the_plant_file_keeps_the_others_tags():
    gateway = {"machines": "jets", "topic": "plc/{machine}/{tag}", "fields": ALL_FIELDS}
    wired = Wired(plant_with(plc=gateway))
    wired.hear_all(NodeRed().say(state="setup", task=1))
    wired.router.reload(plant_with([*JETS, {"id": "jet-3", "group": "jets"}], plc=gateway))
    assert [(event.state, event.task) for event in wired.wait(1)] == [("setup", 1)]


def test_a_shadow_follows_two_lots_of_one_order_and_sends_nothing():
    fields = {"state": "Status.StateCurrent", "done": "Status.Parameter.1.Value", "order": "Order"}
    wired, peer = Wired(example("packml", fields=fields), passive=True), PackMl()
    for state, done in ("running", 0), ("idle", 7), ("running", 7):
        ((topic, payload),) = peer.say(state=state, done=done)
        wired.hear(topic, payload | {"Order": "C"})
    assert (wired.last.order, wired.ended, wired.sent) == ("C", [(1, "ok")], [])


def test_an_empty_payload_resets_a_text_tag_but_is_no_state():
    rig = Rig("node-red")
    rig.say(state="running", task=1)
    rig.say(state="idle", done=1, result="redo")
    rig.say(state="running", task=2, result="")
    rig.say(state="", done=2)
    assert (rig.ended, rig.state, rig.causes) == ([(1, "redo")], "running", [])


def test_commands_through_one_controller_take_turns():
    wired = Wired(example("kepware", command_gap_ms=100))
    for device in ("Dyehouse.Jet1", "Dyehouse.Jet2"):
        wired.hear_all(Kepware().say(device=device, **AT_REST))
    wired.hear(
        "mill/orders",
        {"id": "D", "due": "2027-01-01", "operations": [{"id": "x", "on": "jet-2", "minutes": 1}]},
    )
    wired.wait(0.09)
    assert len(wired.sent) == 1
    wired.wait(0.02)
    assert [b"Jet2" in message.payload for message in wired.sent] == [False, True]
