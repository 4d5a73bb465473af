"""A gateway that speaks JSON or bare values, on the service's own connection."""

from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

from adapters.dialects.commands import MachineCommand
from adapters.dialects.gateway import Gateway
from adapters.dialects.limits import MOST_GATEWAY_BYTES
from adapters.dialects.messages import MAIN_LINK, Outgoing, Routed, unreadable
from adapters.dialects.payloads import check_size, read_value
from adapters.dialects.tags.deadlines import earliest
from adapters.dialects.tags.layouts import layout_of
from adapters.dialects.tags.paths import MISSING, at_path
from adapters.dialects.tags.patterns import MACHINE, TopicPattern
from adapters.dialects.tags.reporter import Reporter
from adapters.dialects.tags.schema import JsonSchema
from adapters.dialects.tags.state_maps import code_of
from adapters.dialects.tags.tag_ids import TagDirectory
from adapters.dialects.tags.templates import ID_OF, command_values, payload_of
from adapters.dialects.topics import Filters
from dispatcher.core.commands import CancelTask
from dispatcher.errors import BadInput

# After a restart the broker sends what it has queued before the retained ids that explain it.
IDS_WAIT_SECONDS = 30
_MOST_WAITING_BYTES = 16_000_000


class _Waiting(NamedTuple):
    topic: str
    payload: bytes
    retained: bool
    since: float


class JsonGateway(Gateway):
    def __init__(self, name: str, schema: JsonSchema, names: Mapping[str, str], reporter: Reporter) -> None:
        super().__init__(name, MAIN_LINK, schema, names, reporter)
        self._schema = schema
        self._directory = None if schema.ids is None else TagDirectory(schema.ids)
        self._layout = layout_of(schema, names, self._directory)
        self._ids_topic = schema.ids and TopicPattern(schema.ids.topic, ())
        self._wills: dict[str, list[str]] = {}
        for machine, theirs in names.items() if schema.will else ():
            assert schema.will is not None
            self._wills.setdefault(schema.will.topic.replace(MACHINE, theirs), []).append(machine)
        self._waiting: deque[_Waiting] = deque()
        self._waiting_bytes = 0
        self.strangers = self._layout.strangers
        will_topic = schema.will and TopicPattern(schema.will.topic, list(names.values()))
        self.filters = Filters(
            f for each in (self._ids_topic, will_topic, self._layout) if each for f in each.filters
        )

    def take_over(self, before: Gateway, now: float) -> None:
        if not isinstance(before, JsonGateway) or not self.reads_like(before):
            return
        same = [machine for machine, name in self.names.items() if before.names.get(machine) == name]
        self.reporter.take_over(before.reporter, same, now)
        self._directory, self._waiting = before._directory, before._waiting
        self._waiting_bytes = before._waiting_bytes
        self._layout = layout_of(self._schema, self.names, self._directory)
        self.strangers = self._layout.strangers

    def receive(self, topic: str, payload: bytes, retained: bool, now: float, routed: Routed) -> None:
        if not payload and not self._layout.takes_empty(topic):
            return  # it only clears a retained message
        check_size(payload, MOST_GATEWAY_BYTES)
        will = self._schema.will
        if (
            will
            and topic in self._wills
            and code_of(payload.decode(errors="replace")) == code_of(will.payload)
        ):
            for machine in self._wills[topic]:
                self.reporter.lose(machine, topic, now, routed, retained)
        elif self._directory and self._ids_topic and self._ids_topic.name_in(topic) is not None:
            self._directory.learn(read_value(payload))
            self._read_waiting(now, routed)
        elif self._layout.hears(topic):
            self._read(_Waiting(topic, payload, retained, now), now, routed)

    def reads(self, topic: str) -> bool:
        return Filters(self._layout.filters).match(topic)

    def _read(self, message: _Waiting, now: float, routed: Routed) -> None:
        value = read_value(message.payload)
        for path, wanted in self._schema.only.items():
            if (found := at_path(value, path)) is not MISSING and code_of(found) != code_of(wanted):
                return
        if self._directory and not self._directory.explains(value):
            if self._waiting_bytes + _weight(message) > _MOST_WAITING_BYTES:
                raise BadInput(self._unexplained)
            self._waiting.append(message)
            self._waiting_bytes += _weight(message)
            return
        for machine, readings in self._layout.updates(message.topic, value):
            self.reporter.update(machine, readings, message.topic, message.retained, now, routed)

    def _read_waiting(self, now: float, routed: Routed) -> None:
        waiting, self._waiting, self._waiting_bytes = self._waiting, deque(), 0
        for message in waiting:
            try:
                self._read(message, now, routed)
            except BadInput as refusal:
                routed.events.append(unreadable(message.topic, message.payload, str(refusal), now))

    @property
    def _unexplained(self) -> str:
        return f"its ids are not explained on {self._schema.ids and self._schema.ids.topic}"

    def send(self, command: MachineCommand, now: float) -> list[Outgoing] | None:
        schema, name = self._schema, self.names[command.machine]
        if not schema.command:
            return None
        messages = schema.command
        if isinstance(command, CancelTask) and (schema.cancel or not schema.start_can_cancel):
            messages = schema.cancel
        values = command_values(command, name)

        def lookup(key: str) -> Any:
            if self._directory and key.startswith(ID_OF):
                return self._directory.id_of(name, key.removeprefix(ID_OF).replace(MACHINE, name))
            return values[key]

        outgoing = [Outgoing(m.topic.replace(MACHINE, name), payload_of(m.payload, lookup)) for m in messages]
        longest = max((len(each.payload) for each in outgoing), default=0)
        if longest > (schema.most_command_bytes or longest):
            raise BadInput(f"it has {longest} bytes, and `most_command_bytes` is {schema.most_command_bytes}")
        return outgoing

    def command_topics(self, machine: str) -> list[str]:
        messages = (*self._schema.command, *self._schema.cancel)
        return list(dict.fromkeys(each.topic.replace(MACHINE, self.names[machine]) for each in messages))

    def trouble(self) -> list[str]:
        return [f"{len(self._waiting)} messages wait: {self._unexplained}"] if self._waiting else []

    def connected(self, now: float, routed: Routed) -> None:
        self.reporter.resume_heartbeats(now)

    def disconnected(self, now: float, routed: Routed) -> None:
        self.reporter.pause_heartbeats()

    def next_wake(self) -> float | None:
        given_up_at = self._waiting[0].since + IDS_WAIT_SECONDS if self._waiting else None
        return earliest(self.reporter.next_wake(), given_up_at)

    def wake(self, now: float, routed: Routed) -> None:
        while self._waiting and self._waiting[0].since + IDS_WAIT_SECONDS <= now:
            message = self._waiting.popleft()
            self._waiting_bytes -= _weight(message)
            routed.events.append(unreadable(message.topic, message.payload, self._unexplained, now))
        self.reporter.wake(now, routed)


def _weight(message: _Waiting) -> int:
    return len(message.payload) + len(message.topic) + 200
