"""Tags that travel under ids, which a topic of their own explains and which can change."""

from adapters.dialects.tags.paths import MISSING, at_path, each_at
from adapters.dialects.tags.schema import TagIds
from dispatcher.errors import BadInput


class TagDirectory:
    """Ids count within a machine's name, or, under the name "", for the whole gateway."""

    def __init__(self, schema: TagIds) -> None:
        self._schema = schema
        self._tags: dict[tuple[str, str], str] = {}
        self._ids: dict[tuple[str, str], object] = {}
        self._version: object = MISSING

    def learn(self, value: object) -> None:
        """Replaces all that was known. Raises BadInput, and then no id is trusted any more."""
        schema = self._schema
        self._tags, self._ids = {}, {}
        parent, _, key = (schema.machine or "").rpartition(".")
        ids = {}
        for group in each_at(value, parent) or ():
            name = str(at_path(group, key)) if key else ""
            for entry in each_at(group, schema.each.removeprefix(parent).lstrip(".")) or ():
                number, tag = at_path(entry, schema.id), at_path(entry, schema.name)
                if type(number) not in (str, int) or not isinstance(tag, str):
                    raise BadInput(f"an entry of {schema.each!r} has no {schema.id!r} or no {schema.name!r}")
                ids[name, tag] = number
        if not ids:
            raise BadInput(f"the payload has no {schema.each!r}")
        self._ids = ids
        self._tags = {(name, str(number)): tag for (name, tag), number in ids.items()}
        self._version = at_path(value, schema.version) if schema.version else MISSING

    def explains(self, value: object) -> bool:
        """Whether these are the ids that the message was written with."""
        stated = at_path(value, self._schema.data_version) if self._schema.data_version else MISSING
        return bool(self._ids) and (MISSING in (stated, self._version) or stated == self._version)

    def tag_of(self, name: str, number: str) -> str:
        return self._tags.get((name, number)) or self._tags.get(("", number)) or f"id {number}"

    def id_of(self, name: str, tag: str) -> object:
        number = self._ids.get((name, tag), self._ids.get(("", tag)))
        if number is None:
            raise BadInput(f"{self._schema.topic} has given no id for the tag {tag!r} of {name}")
        return number
