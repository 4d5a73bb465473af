"""A command in a gateway's own shape. A template is plain data, so no order's name can break out of it."""

import re
from collections.abc import Callable, Iterator, Mapping
from math import isfinite
from typing import Any

from adapters.dialects.commands import MachineCommand, command_fields
from adapters.dialects.payloads import to_json
from adapters.dialects.topics import percent_encoded
from dispatcher.core.commands import StartTask
from dispatcher.errors import suggestion

ID_OF = "id:"

# A tag keeps its last value, so what does not apply is written as nothing, and not left out.
_BLANKS: Mapping[str, Any] = {
    "machine": "",
    "task": 0,
    "action": "",
    "action_code": 0,
    "order": "",
    "operation": "",
    "lot": 0,
    "setup_minutes": 0,
    "setup_seconds": 0,
    "run_minutes": 0,
    "run_seconds": 0,
    "units": 0,
    "kg": 0,
    "not_before": "",
    "not_before_seconds": 0,
    "with": [],
    "json": "",
}
_PLACEHOLDER = re.compile(r"\{(id:(?:\{machine\}|[^{}])+|\w+)\}")

Lookup = Callable[[str], Any]


def command_values(command: MachineCommand, machine_name: str) -> dict[str, Any]:
    fields = command_fields(command)
    values = {
        **_BLANKS,
        **fields,
        "machine": machine_name,
        "json": to_json(fields).decode(),
        "action_code": 2,
    }
    if isinstance(command, StartTask):
        values["action_code"] = 1
        values["setup_seconds"], values["run_seconds"] = command.changeover.seconds, command.nominal_seconds
        values["not_before_seconds"] = command.not_before or 0
    return values


def placeholders(template: object, depth: int = 0) -> Iterator[str]:
    """Raises ValueError for a template that could not be filled."""
    if depth > 10:
        raise ValueError("is nested too deeply")
    if isinstance(template, dict | list):
        for part in [*template, *template.values()] if isinstance(template, dict) else template:
            yield from placeholders(part, depth + 1)
    elif isinstance(template, str):
        if set(_PLACEHOLDER.sub("", template)) & set("{}"):
            raise ValueError("has a stray brace; write JSON as a table or a list, not as text")
        for name in _PLACEHOLDER.findall(template):
            if name not in _BLANKS and not name.startswith(ID_OF):
                hint = suggestion(name, _BLANKS) or f"; there are {', '.join(_BLANKS)}"
                raise ValueError(f"{{{name[:40]}}} is no part of a command{hint}")
            yield name
    elif not (
        template is None or isinstance(template, int) or (isinstance(template, float) and isfinite(template))
    ):
        raise ValueError("may hold only text, finite numbers, true, false, lists and tables")


def filled(template: Any, lookup: Lookup) -> Any:
    """A placeholder that stands alone keeps its type: "{task}" becomes a number."""
    if isinstance(template, dict):
        return {_text(key, lookup): filled(part, lookup) for key, part in template.items()}
    if isinstance(template, list):
        return [filled(part, lookup) for part in template]
    if not isinstance(template, str):
        return template
    alone = _PLACEHOLDER.fullmatch(template)
    return lookup(alone[1]) if alone else _text(template, lookup)


def payload_of(template: Any, lookup: Lookup) -> bytes:
    """Text goes out bare. Where it joins several values, its own punctuation is escaped within them."""
    if not isinstance(template, str):
        return to_json(filled(template, lookup))
    separators = {each for each in _PLACEHOLDER.sub("", template) if not each.isalnum()}

    def escaped(name: str) -> Any:
        value = lookup(name)
        is_text = separators and not isinstance(value, int | float)
        return percent_encoded(as_text(value), separators | {"%"}) if is_text else value

    return _text(template, escaped).encode(errors="backslashreplace")


def as_text(value: object) -> str:
    return value if isinstance(value, str) else to_json(value).decode()


def _text(template: str, lookup: Lookup) -> str:
    return _PLACEHOLDER.sub(lambda found: as_text(lookup(found[1])), template)
