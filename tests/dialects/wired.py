"""The router joined to a real core, with a hand-driven clock and no broker."""

import json
import tomllib
from dataclasses import fields
from pathlib import Path

from adapters.dialects.router import Router
from adapters.files.plant_file import plant_from_json
from dispatcher.core.commands import TaskEnded
from dispatcher.core.events import MachineStatus, Unreadable
from tests.support.mill import START, Mill, dye, of_type, order

CONFIG = Path(__file__).parents[2] / "config"
JETS = [{"id": name, "kind": "dye_tank", "group": "jets"} for name in ("jet-1", "jet-2")]


def example(name, **changes):
    """An example of config/gateways, with some keys of its gateway changed, or taken out by None."""
    table = tomllib.loads((CONFIG / "gateways" / f"{name}.toml").read_text())
    (gateway,) = table["gateways"].values()
    gateway.update(changes)
    return plant_from_json(table)


def plant_with(machines=JETS, timezone="UTC", **gateways):
    return plant_from_json({"machines": machines, "timezone": timezone, "gateways": gateways})


def as_bytes(payload):
    if isinstance(payload, bytes):
        return payload
    return (payload if isinstance(payload, str) else json.dumps(payload)).encode()


class Wired:
    def __init__(self, plant_file=None, orders=("A", "B", "C"), passive=False, **settings):
        """The orders are for jet-1 alone."""
        self.plant_file, self._passive = plant_file or plant_with(), passive
        self.mill = Mill(self.plant_file.plant, idle=False, shadow=passive, **settings)
        self.now = float(START)
        self.events, self.sent = [], []
        self.mill.orders(*(order(name, dye(on="jet-1"), due_hours=n) for n, name in enumerate(orders, 9)))
        self.restart()

    def restart(self):
        """The core goes on from its journal; all that the router knew is lost."""
        self.router = Router(self.plant_file, passive=self._passive)
        for link in self.router.links:
            self.router.will(link, self.now)
            self.take(self.router.connected(link, self.now))

    def hear(self, topic, payload, retained=False):
        return self.take(self.router.receive(topic, as_bytes(payload), retained, self.now))

    def hear_all(self, messages, retained=False):
        return [event for topic, payload in messages for event in self.hear(topic, payload, retained)]

    def status(self, payload, retained=False):
        return self.hear("mill/machines/jet-1/status", payload, retained)

    def take(self, routed):
        self.sent += routed.replies
        self.events += routed.events
        for event in routed.events:
            given = {each.name: getattr(event, each.name) for each in fields(event) if each.name != "at"}
            self._send(self.mill.send(type(event), **given))
        return routed.events

    def wait(self, seconds):
        until, before = self.now + seconds, len(self.events)
        while (wake := self.router.next_wake()) is not None and wake <= until:
            self._advance(max(wake, self.now))
            self.take(self.router.wake(self.now))
            assert self.router.next_wake() != wake, "a wake-up that stays due would spin the service"
        self._advance(until)
        return self.events[before:]

    def _advance(self, now):
        self.now = now
        self._send(self.mill.wait(int(now) - self.mill.now))

    def _send(self, commands):
        self.sent += [message for each in commands for message in self.router.messages_for(each, self.now)]

    @property
    def task(self):
        """The number and order of jet-1's open task."""
        command = self.mill.task("jet-1")
        return command and (command.task, command.portions[0].order)

    @property
    def state(self):
        return self.mill.core.state.machines["jet-1"].state

    @property
    def ended(self):
        """(task, outcome) of every task that has ended; the outcome is None if it never ran."""
        endings = [each for _, _, commands in self.mill.log for each in of_type(commands, TaskEnded)]
        return [(each.task, each.ran[0].outcome if each.ran else None) for each in endings]

    @property
    def last(self):
        return of_type(self.events, MachineStatus)[-1]

    @property
    def causes(self):
        return [event.cause for event in of_type(self.events, Unreadable)]

    def sent_on(self, topic):
        return [message.payload for message in self.sent if message.topic == topic]
