"""Failures that sites have reported, through the router and a real core."""

from tests.dialects.peers import AT_REST, Kepware, NodeRed
from tests.dialects.wired import Wired, example
from tests.support.mill import HOUR, START

COMMAND = "mill/machines/jet-1/command"
COUNTED = {tag: f"{{machine}}.{tag.title()}" for tag in AT_REST} | {"heartbeat": "{machine}.Counter"}


def repeat(wired, seconds, every=10, **tags):
    """The gateway sends the same values again and again, with fresh timestamps."""
    for _ in range(seconds // every):
        ((topic, payload),) = Kepware().say(**tags)
        for value in payload["values"]:
            value["t"] = int(1_000 * wired.now)
        wired.hear(topic, payload)
        wired.wait(every)


def test_a_dead_device_behind_a_live_gateway_is_offline_once_its_heartbeat_stands_still():
    wired = Wired(example("kepware", fields=COUNTED, machines={"jet-1": "Dyehouse.Jet1"}))
    for counter in (1, 2):
        repeat(wired, 10, **AT_REST, counter=counter)
    repeat(wired, 40, **AT_REST | {"state": "running", "task": 1}, counter=3)
    assert (wired.state, wired.task) == ("offline", (1, "A")) and "silent:jet-1" in wired.mill.alerts
    repeat(wired, 10, counter=4)
    assert wired.state == "running" and not wired.mill.alerts


def test_a_device_that_was_dead_before_we_started_is_never_given_work():
    wired = Wired(example("kepware", fields=COUNTED, machines={"jet-1": "Dyehouse.Jet1"}))
    repeat(wired, 60, **AT_REST, counter=7)
    assert (wired.state, wired.sent) == ("offline", [])


def test_without_a_heartbeat_a_dead_device_raises_an_alert_and_finishes_nothing():
    wired = Wired(example("kepware"))
    repeat(wired, 70, **AT_REST)
    assert "unconfirmed:jet-1" in wired.mill.alerts
    repeat(wired, 3 * HOUR, every=900, state="running", task=1)
    assert "overdue:jet-1" in wired.mill.alerts and wired.ended == []


def test_a_heartbeat_is_not_missed_while_the_broker_is_away():
    wired = Wired(example("node-red"), orders=())
    wired.hear_all(NodeRed().greet() + NodeRed().say(**AT_REST))
    wired.take(wired.router.disconnected("", wired.now))
    wired.wait(100)
    wired.take(wired.router.connected("", wired.now))
    wired.wait(20)
    assert wired.state == "idle"


def test_a_clock_that_falls_back_to_2000_is_recorded_and_changes_nothing():
    wired = Wired()
    wired.status({"state": "idle", "ts": "2026-01-05T00:00:00Z"})
    wired.status({"state": "down", "task": 1, "ts": "2000-01-01T00:00:03", "until": "2000-01-01T02:00:00"})
    assert wired.mill.core.state.machines["jet-1"].down_until is None
    wired.status({"state": "running", "task": 1, "ts": "2000-01-01T00:00:09"})
    wired.wait(HOUR)
    wired.status({"state": "idle", "done": 1, "ts": "2000-01-01T01:00:09"})
    assert (wired.last.ts, wired.last.at) == ("2000-01-01T01:00:09", START + HOUR)
    assert (wired.ended, wired.task) == ([(1, "ok")], (2, "B"))


def test_old_statuses_after_a_reconnect_do_not_touch_the_open_task():
    wired, past = Wired(), ["idle", {"state": "running", "task": 1}, {"state": "idle", "done": 1}]
    for payload in (*past, {"state": "running", "task": 2}, *past, {"state": "running", "task": 2}):
        wired.status(payload)
    wired.wait(120)
    assert (wired.ended, wired.task, wired.state) == ([(1, "ok")], (2, "B"), "running")
    assert len(wired.sent_on(COMMAND)) == 2 and not wired.mill.alerts


def test_old_tags_after_a_reconnect_do_not_touch_the_open_task():
    wired = Wired(example("kepware"))
    changes = [AT_REST, {"state": "running", "task": 1}, {"state": "idle", "done": 1, "result": 2}]
    changes.append({"state": "running", "task": 2, "result": 0})
    for tags in 2 * changes:
        wired.hear_all(Kepware().say(**tags))
    assert (wired.ended, wired.task, wired.state) == ([(1, "aborted")], (2, "A"), "running")
    assert len(wired.sent) == 2


def test_strings_padded_with_nuls_and_leftover_bytes():
    wired = Wired()
    wired.status(b"idle\0ng\0\0\xcd\xcd")
    wired.status(b'{"state":"running","task":1,"order":"A\0\0-17"}\0\0\0')
    wired.status(b'{"state":"idle","done":1}\0:1,"order":"A\0\0-17"}\0\0\0')
    assert (wired.ended, wired.causes, wired.mill.alerts) == ([(1, "ok")], [], {})
    tags = Wired(example("node-red"))
    tags.hear_all([*NodeRed().greet(), ("plc/jet-1/state", b"run\0y\xff"), ("plc/jet-1/task", b"7\x002\0")])
    assert [(each.state, each.task) for each in tags.wait(1)] == [("running", 7)]


def test_a_retained_offline_that_has_outlived_its_outage():
    wired = Wired()
    wired.status("offline", retained=True)
    assert wired.state == "offline"
    wired.status("idle")
    wired.restart()
    wired.status("offline", retained=True)
    assert (wired.state, wired.task, wired.mill.alerts) == ("idle", (1, "A"), {})


def test_a_gateways_will_takes_its_machines_offline_but_its_retained_copy_does_not():
    wired = Wired(example("kepware"))
    wired.hear_all(Kepware().say(**AT_REST))
    wired.hear("iotgateway/state", "offline", retained=True)
    wired.hear("iotgateway/state", "online")
    assert (wired.state, wired.causes) == ("idle", [])
    wired.hear("iotgateway/state", "offline")
    wired.hear_all(Kepware().say(percent=5))
    assert wired.state == "offline"  # the state from before the outage is not brought back


def test_two_controllers_that_knock_each_other_off_lose_and_double_nothing():
    wired = Wired()
    wired.status("idle")
    for _ in range(5):
        for payload in ({"state": "running", "task": 1}, "offline"):
            wired.status(payload)
            wired.wait(3)
    wired.status({"state": "idle", "done": 1})
    assert (wired.ended, len(wired.sent_on(COMMAND))) == ([(1, "ok")], 2)


def test_a_controller_that_stays_silent_is_taken_as_offline():
    wired = Wired(orders=(), silence_seconds=90)
    wired.status("idle")
    wired.wait(91)
    assert wired.state == "offline" and "silent:jet-1" in wired.mill.alerts


def test_a_command_that_the_controller_dropped_comes_again_unchanged_and_is_never_retained():
    wired = Wired()
    wired.status("idle")
    wired.wait(7)
    wired.status({"state": "running", "task": 1})
    wired.wait(100)
    assert len(wired.sent) == 3 and len(set(wired.sent)) == 1 and not wired.sent[0].retain
