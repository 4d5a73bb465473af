"""A Sparkplug host application. Nothing is queued for it, so whatever is in doubt is asked for anew."""

from collections.abc import Mapping
from dataclasses import replace

from adapters.dialects.commands import MachineCommand
from adapters.dialects.gateway import Gateway
from adapters.dialects.limits import MOST_GATEWAY_BYTES
from adapters.dialects.messages import Outgoing, Routed
from adapters.dialects.payloads import check_size, read_value, to_json
from adapters.dialects.sparkplug.node import Birth, Heard, Node, UnknownMetric, birth_number_in
from adapters.dialects.sparkplug.wire import BOOLEAN, Metric, decode, encode_command
from adapters.dialects.tags.deadlines import earliest
from adapters.dialects.tags.machine_tags import Reading
from adapters.dialects.tags.patterns import MACHINE
from adapters.dialects.tags.reporter import Reporter
from adapters.dialects.tags.schema import SparkplugSchema
from adapters.dialects.tags.templates import command_values, filled
from adapters.dialects.topics import Filters
from adapters.files.faults import shown
from dispatcher.core.commands import CancelTask
from dispatcher.errors import BadInput

NAMESPACE = "spBv1.0"
REBIRTH = "Node Control/Rebirth"
# A birth is a node's largest message, so it is asked for sparingly.
REBIRTH_PAUSE_SECONDS = 2
LONGEST_REBIRTH_PAUSE_SECONDS = 60

_OF_NODES, _OF_DEVICES = ("NBIRTH", "NDATA", "NDEATH"), ("DBIRTH", "DDATA", "DDEATH")


class SparkplugHost(Gateway):
    """A passive host has no STATE and asks for nothing, so it reads on through gaps and without births."""

    def __init__(
        self, name: str, schema: SparkplugSchema, names: Mapping[str, str], reporter: Reporter, passive: bool
    ) -> None:
        super().__init__(name, f"sparkplug-{schema.host_id}", schema, names, reporter)
        self._schema, self._passive = schema, passive
        self._may_ask = not passive or schema.rebirth_in_shadow
        self._state_topic = f"{NAMESPACE}/STATE/{schema.host_id}"
        self._since_ms: int | None = None
        self._is_connected = False
        self._nodes: dict[tuple[str, str], Node] = {}
        # Nodes with a gap or a request outstanding; the others need no looking after.
        self._watched: dict[tuple[str, str], Node] = {}
        self._homes: dict[str, tuple[Node, str]] = {}
        self._machines: dict[tuple[str, str], dict[str, list[str]]] = {}
        for machine in names:
            self._place(machine)
        of_nodes = [f"{NAMESPACE}/{group}/+/{node}/#" for group, node in self._nodes]
        self.filters = Filters(of_nodes if passive else [*of_nodes, self._state_topic])

    def _place(self, machine: str) -> None:
        address = self._schema.device.replace(MACHINE, self.names[machine])
        levels = address.split("/")
        if len(levels) not in (2, 3) or "" in levels:
            raise ValueError(f"{machine} is at {shown(address)}; `device` has to be GROUP/NODE[/DEVICE]")
        key, device = (levels[0], levels[1]), "".join(levels[2:])
        self._homes[machine] = self._nodes.setdefault(key, Node(*key)), device
        sharing = self._machines.setdefault(key, {}).setdefault(device, [])
        sharing.append(machine)
        own = [name for field, name in self._schema.fields.given.items() if field != "heartbeat"]
        if len(sharing) > 1 and not all(
            MACHINE in n for n in (*own, *self._schema.command, *self._schema.cancel)
        ):
            raise ValueError(f"{sharing[0]} and {machine} share {address}, so every metric needs {MACHINE}")

    # The host's own life

    def take_over(self, before: Gateway, now: float) -> None:
        if isinstance(before, SparkplugHost) and before.link == self.link and before._is_connected:
            self._since_ms, self._is_connected = before._since_ms, True
            for node in self._nodes.values():
                self._doubt(node, now)

    def will(self, now: float) -> Outgoing | None:
        # An edge node ignores a STATE that is older than the last one.
        self._since_ms = max(int(now * 1_000), (self._since_ms or 0) + 1)
        return None if self._passive else self._state(online=False)

    def connected(self, now: float, routed: Routed) -> None:
        self._is_connected, self._since_ms = True, self._since_ms or int(now * 1_000)
        if not self._passive:
            routed.replies.append(self._state(online=True))
        for node in self._nodes.values():
            node.asked_at, node.asks = None, 0
            self._doubt(node, now)
        self.wake(now, routed)

    def disconnected(self, now: float, routed: Routed) -> None:
        if self._is_connected:
            self._is_connected = False
            for node in self._nodes.values():
                self._doubt(node, now)

    def farewell(self, now: float) -> list[Outgoing]:
        self._is_connected = False
        return [] if self._passive else [self._state(online=False)]

    def _state(self, online: bool) -> Outgoing:
        payload = to_json({"online": online, "timestamp": self._since_ms or 0})
        return Outgoing(self._state_topic, payload, retain=True, link=self.link)

    # Inwards

    def receive(self, topic: str, payload: bytes, retained: bool, now: float, routed: Routed) -> None:
        check_size(payload, MOST_GATEWAY_BYTES)
        if topic == self._state_topic:
            # The will of an earlier connection, come late. A retained one is overwritten by `connected`.
            said = read_value(payload)
            if self._is_connected and not retained and isinstance(said, dict) and said.get("online") is False:
                routed.replies.append(self._state(online=True))
            return
        _, group, kind, name, *device = topic.split("/")
        if retained or not payload or kind in ("NCMD", "DCMD"):
            return
        if kind not in (_OF_DEVICES if device else _OF_NODES) or len(device) > 1:
            raise BadInput("this is no topic of Sparkplug B")
        node, heard = self._nodes[group, name], Heard(topic, kind, "".join(device), decode(payload))
        if kind == "NBIRTH":
            node.be_born(heard.payload)
            self._await_machines(node, now)
            self._read(node, heard, now, routed)
        elif kind == "NDEATH":
            self._bury(node, heard, now, routed)
        elif not self._may_ask:
            self._read(node, heard, now, routed)
        elif not node.births:
            self._ask_soon(node, now)
        else:
            for each in node.in_turn(heard, now):
                self._read(node, each, now, routed)
            if node.is_far_behind:
                self._doubt(node, now)
            elif node.gap_since is not None:
                self._watched[group, name] = node
        self._look_after_nodes(now, routed)

    def _bury(self, node: Node, heard: Heard, now: float, routed: Routed) -> None:
        if node.birth_number not in (None, birth_number_in(heard.payload)):
            return  # the will of an earlier connection
        node.forget()
        for machines in self._machines[node.group, node.name].values():
            for machine in machines:
                self.reporter.lose(machine, heard.topic, now, routed)

    def _read(self, node: Node, heard: Heard, now: float, routed: Routed) -> None:
        machines = self._machines[node.group, node.name].get(heard.device)
        if machines is None:
            if heard.device and len(self.strangers) < 50:
                self.strangers[f"{node.group}/{node.name}/{heard.device}"[:100]] = None
            return
        if self._may_ask and not node.births:
            return
        if heard.kind == "DDEATH":
            node.births.pop(heard.device, None)
            for machine in machines:
                self.reporter.lose(machine, heard.topic, now, routed)
            return
        if heard.kind == "DBIRTH":
            node.births[heard.device] = Birth(heard.payload.metrics)
            for machine in machines:
                self.reporter.tags[machine].forget()
        try:
            birth = node.births.get(heard.device) or Birth()
            metrics = birth.current(heard.payload.metrics, strict=self._may_ask and "DATA" in heard.kind)
        except UnknownMetric:
            self._doubt(node, now)
            return
        self._report(machines, metrics, heard.topic, now, routed)

    def _report(
        self, machines: list[str], metrics: list[Metric], topic: str, now: float, routed: Routed
    ) -> None:
        places = self._schema.fields.given.items()
        for machine in machines:
            fields = {place.replace(MACHINE, self.names[machine]): field for field, place in places}
            readings = [
                # A null state is as unknown as one of bad quality.
                Reading(
                    field, each.value, each.good and (each.value, field) != (None, "state"), each.timestamp
                )
                for each in metrics
                if (field := fields.get(each.name or ""))
            ]
            if readings:
                self.reporter.update(machine, readings, topic, False, now, routed)

    # Rebirths

    def _await_machines(self, node: Node, now: float) -> None:
        for machines in self._machines[node.group, node.name].values():
            for machine in machines:
                self.reporter.await_anew(machine, now)

    def _doubt(self, node: Node, now: float) -> None:
        if self._may_ask:
            node.forget()
            self._await_machines(node, now)
            node.ask_at = None
            self._ask_soon(node, now)

    def _ask_soon(self, node: Node, now: float) -> None:
        if node.ask_at is None:
            node.ask_at = now if node.asked_at is None else max(now, node.asked_at + REBIRTH_PAUSE_SECONDS)
            self._watched[node.group, node.name] = node

    def _due_at(self, node: Node) -> float | None:
        gap_ends = None if node.gap_since is None else node.gap_since + self._schema.reorder_seconds
        return earliest(gap_ends, node.ask_at if self._is_connected else None)

    def _look_after_nodes(self, now: float, routed: Routed) -> None:
        for key, node in list(self._watched.items()):
            if node.gap_since is not None and node.gap_since + self._schema.reorder_seconds <= now:
                self._doubt(node, now)
            if self._is_connected and node.ask_at is not None and node.ask_at <= now:
                node.asked_at, node.asks = now, min(node.asks + 1, 10)
                node.ask_at = now + min(REBIRTH_PAUSE_SECONDS << node.asks, LONGEST_REBIRTH_PAUSE_SECONDS)
                routed.replies.append(self._command(node, "", [Metric(REBIRTH, None, BOOLEAN, True)], now))
            if node.gap_since is None and node.ask_at is None:
                del self._watched[key]

    def next_wake(self) -> float | None:
        return earliest(self.reporter.next_wake(), *map(self._due_at, self._watched.values()))

    def wake(self, now: float, routed: Routed) -> None:
        self._look_after_nodes(now, routed)
        self.reporter.wake(now, routed)

    def trouble(self) -> list[str]:
        unborn = [f"{group}/{name}" for (group, name), node in self._nodes.items() if not node.births]
        return [f"no birth was heard from {', '.join(unborn)}, so its aliases are unknown"] if unborn else []

    # Outwards

    def send(self, command: MachineCommand, now: float) -> list[Outgoing] | None:
        schema, name = self._schema, self.names[command.machine]
        if not schema.command:
            return None
        templates = schema.command
        if isinstance(command, CancelTask) and (schema.cancel or not schema.start_can_cancel):
            templates = schema.cancel
        node, device = self._homes[command.machine]
        if device not in node.births or not templates:
            return []  # the core sends it again once the machine is back
        values, metrics = command_values(command, name), []
        for metric, template in templates.items():
            declared = node.births[device].writable.get(metric := metric.replace(MACHINE, name))
            if declared is None:
                raise BadInput(f"the birth of {command.machine} has no metric {metric!r}")
            metrics.append(replace(declared, value=filled(template, values.__getitem__)))
        return [self._command(node, device, metrics, now)]

    def command_topics(self, machine: str) -> list[str]:
        return [_command_topic(*self._homes[machine])] if self._schema.command else []

    def _command(self, node: Node, device: str, metrics: list[Metric], now: float) -> Outgoing:
        payload = encode_command(metrics, int(now * 1_000))
        return Outgoing(_command_topic(node, device), payload, qos=0, link=self.link)


def _command_topic(node: Node, device: str) -> str:
    if device:
        return f"{NAMESPACE}/{node.group}/DCMD/{node.name}/{device}"
    return f"{NAMESPACE}/{node.group}/NCMD/{node.name}"
