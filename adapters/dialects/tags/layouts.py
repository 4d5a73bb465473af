"""The three ways in which gateways lay tags out: a topic for each, a list of tags, or a record a machine."""

from collections.abc import Iterator, Mapping
from typing import Any

from adapters.dialects.payloads import unpadded
from adapters.dialects.tags.machine_tags import Reading
from adapters.dialects.tags.paths import MISSING, at_path, each_at, first_at
from adapters.dialects.tags.patterns import MACHINE, TAG, TopicPattern
from adapters.dialects.tags.schema import JsonSchema
from adapters.dialects.tags.state_maps import code_of
from adapters.dialects.tags.tag_ids import TagDirectory
from adapters.files.faults import shown
from dispatcher.errors import BadInput

# A machine, and what one message says about it.
Update = tuple[str, list[Reading]]

OPC_UA = code_of("opc-ua")
_OPC_SEVERITY_SHIFT = 30
_MOST_STRANGERS = 50


class Layout:
    """`names` maps each machine to what the gateway calls it."""

    def __init__(self, schema: JsonSchema, names: Mapping[str, str]) -> None:
        self._schema = schema
        self._names = names
        self._good = {code_of(each) for each in schema.good}
        # Names in messages that are no machine's or tag's, for the doctor to show.
        self.strangers: dict[str, None] = {}
        self.pattern = TopicPattern(schema.topic, list(names.values()))
        self.filters = self.pattern.filters
        self._is_named = self.pattern.names_machine or schema.machine is not None
        self._fields = schema.fields.given

    def hears(self, topic: str) -> bool:
        return self.pattern.name_in(topic) is not None

    def takes_empty(self, topic: str) -> bool:
        return False

    def updates(self, topic: str, value: object) -> Iterator[Update]:
        raise NotImplementedError

    def _places(self) -> Iterator[tuple[str, str, str, str]]:
        """Machine, its name, field, and that field's tag or path."""
        for machine, name in self._names.items():
            for field, place in self._fields.items():
                yield machine, name, field, place.replace(MACHINE, name)

    def _entries(self, value: object) -> list[dict[str, Any]]:
        entries = each_at(value, self._schema.each)
        if entries is None:
            raise BadInput(f"the payload has no {self._schema.each!r}")
        for entry in entries:
            if not isinstance(entry, dict):
                raise BadInput(
                    f"{self._schema.each or 'the payload'}: has to hold tables, not {shown(entry)}"
                )
        return entries

    def _name_of(self, entry: object, in_topic: str) -> str:
        if self._schema.machine is None:
            return in_topic
        name = at_path(entry, self._schema.machine)
        if name is MISSING:
            raise BadInput(f"an entry has no {self._schema.machine!r}, which names its machine")
        return unpadded(str(name))

    def _reading(self, field: str, found: object, around: object = None) -> Reading:
        """`found` is a table with the value, or a bare value, with the quality of what is `around` it."""
        schema, is_wrapped = self._schema, isinstance(found, dict)
        holder = found if is_wrapped else around
        value = first_at(found, schema.value) if is_wrapped and schema.value else found
        good = value is not MISSING and self._is_good(first_at(holder, schema.quality))
        ts = first_at(holder, schema.time)
        return Reading(field, value, good, None if ts is MISSING else ts)

    def _is_good(self, quality: object) -> bool:
        if quality is MISSING:
            return True
        if OPC_UA not in self._good:
            return code_of(quality) in self._good
        if isinstance(quality, dict):
            quality = quality.get("Code", quality.get("Symbol", 0))
        if isinstance(quality, int):
            return quality >> _OPC_SEVERITY_SHIFT == 0
        return quality is None or code_of(quality).startswith("good")

    def _note_stranger(self, name: str) -> None:
        if len(self.strangers) < _MOST_STRANGERS:
            self.strangers[name[:100]] = None


class TagTopics(Layout):
    def __init__(self, schema: JsonSchema, names: Mapping[str, str]) -> None:
        super().__init__(schema, names)
        self._targets: dict[str, list[tuple[str, str]]] = {}
        for machine, name, field, tag in self._places():
            topic = schema.topic.replace(MACHINE, name).replace(TAG, tag)
            self._targets.setdefault(topic, []).append((machine, field))
        patterns = [schema.topic.replace(TAG, tag) for tag in self._fields.values()]
        if all(pattern.count(MACHINE) == 1 for pattern in patterns):
            self.filters = [each for p in patterns for each in TopicPattern(p, list(names.values())).filters]
        else:
            self.filters = list(self._targets)

    def hears(self, topic: str) -> bool:
        if topic not in self._targets:
            self._note_stranger(topic)
        return topic in self._targets

    def takes_empty(self, topic: str) -> bool:
        """That is how a text tag is reset."""
        return any(field not in ("state", "heartbeat") for _, field in self._targets.get(topic, ()))

    def updates(self, topic: str, value: object) -> Iterator[Update]:
        for machine, field in self._targets[topic]:
            yield machine, [self._reading(field, value)]


class TagList(Layout):
    def __init__(self, schema: JsonSchema, names: Mapping[str, str], directory: TagDirectory | None) -> None:
        super().__init__(schema, names)
        self._directory = directory
        self._targets: dict[tuple[str, str], list[tuple[str, str]]] = {}
        for machine, name, field, tag in self._places():
            self._targets.setdefault((name if self._is_named else "", tag), []).append((machine, field))

    def updates(self, topic: str, value: object) -> Iterator[Update]:
        in_topic, tag_path = self.pattern.name_in(topic) or "", self._schema.tag or ""
        readings: dict[str, list[Reading]] = {}
        for entry in self._entries(value):
            name, tag = self._name_of(entry, in_topic), at_path(entry, tag_path)
            if tag is MISSING:
                raise BadInput(f"an entry has no {tag_path!r}, which names its tag")
            tag = str(tag) if self._directory is None else self._directory.tag_of(name, str(tag))
            if (name, tag) not in self._targets:
                self._note_stranger(f"{name} {tag}".strip())
            for machine, field in self._targets.get((name, tag), ()):
                readings.setdefault(machine, []).append(self._reading(field, entry))
        yield from readings.items()


class Records(Layout):
    def __init__(self, schema: JsonSchema, names: Mapping[str, str]) -> None:
        super().__init__(schema, names)
        self._paths: dict[str, dict[str, dict[str, str]]] = {}
        for machine, name, field, path in self._places():
            self._paths.setdefault(name if self._is_named else "", {}).setdefault(machine, {})[field] = path

    def updates(self, topic: str, value: object) -> Iterator[Update]:
        in_topic = self.pattern.name_in(topic) or ""
        if self._schema.machine is None and in_topic not in self._paths:
            self._note_stranger(in_topic)  # another device's topic, whose payloads are not ours to judge
            return
        named = [(self._name_of(entry, in_topic), entry) for entry in self._entries(value)]
        for name, entry in named:
            if name not in self._paths:
                self._note_stranger(name)
            for machine, paths in self._paths.get(name, {}).items():
                found = {field: at_path(entry, path) for field, path in paths.items()}
                readings = [self._reading(f, part, entry) for f, part in found.items() if part is not MISSING]
                if not self._schema.changes_only and found["state"] is MISSING:
                    if readings or self._is_named:
                        raise BadInput(f"{machine}: the payload has no {paths['state']!r}")
                elif not readings and not self._is_good(first_at(entry, self._schema.quality)):
                    yield machine, [Reading("state", None, good=False)]
                elif readings or self._is_named:
                    yield machine, readings


def layout_of(schema: JsonSchema, names: Mapping[str, str], directory: TagDirectory | None) -> Layout:
    if TAG in schema.topic:
        return TagTopics(schema, names)
    return TagList(schema, names, directory) if schema.tag else Records(schema, names)
