"""Events, commands and the state as JSON. Names are those of the dataclasses; `type` names the class."""

import json
from collections.abc import Iterable
from datetime import date
from functools import cache
from typing import Annotated, Any, Generic, TypeVar, get_args

from pydantic import ConfigDict, GetPydanticSchema, TypeAdapter, ValidationError
from pydantic_core import core_schema

from dispatcher.core.commands import Command
from dispatcher.core.events import Configured, Event
from dispatcher.core.state import State

# Raised whenever an older program would misread what a newer one writes.
VERSION = 1
NO_COMMANDS = "[]"

Value = TypeVar("Value")
_CONFIG = ConfigDict(ser_json_inf_nan="strings")


class Undecodable(ValueError):
    """The text is not what this version writes."""


def _by_type(union: object) -> GetPydanticSchema:
    return GetPydanticSchema(
        lambda _, handler: core_schema.tagged_union_schema(
            {kind.__name__: handler.generate_schema(kind) for kind in get_args(union)}, "type"
        )
    )


class _Decoder(Generic[Value]):
    def __init__(self, shape: Any) -> None:
        self._shape = shape

    def from_text(self, text: str | bytes) -> Value:
        try:
            value: Value = _adapter(self._shape).validator.validate_json(text)
        except ValidationError:
            return self.from_plain(parse(text))  # pydantic's own parser refuses lone surrogates
        return value

    def from_plain(self, plain: object) -> Value:
        try:
            value: Value = _adapter(self._shape).validator.validate_python(plain)
        except ValidationError as error:
            first = error.errors(include_url=False, include_input=False)[0]
            place = ".".join(map(str, first["loc"]))
            raise Undecodable(ascii(f"{place}: {first['msg']}".removeprefix(": ")[:160])[1:-1]) from None
        return value


EVENT: _Decoder[Event] = _Decoder(Annotated[Any, _by_type(Event)])
COMMANDS: _Decoder[list[Command]] = _Decoder(list[Annotated[Any, _by_type(Command)]])
STATE: _Decoder[State] = _Decoder(State)


def parse(text: str | bytes) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise Undecodable(f"no valid JSON ({getattr(error, 'msg', 'it cannot be parsed')})") from None


def encode_event(event: Event) -> str:
    """Settings are written in full: a default that changes one day must not change history."""
    return _tagged(event, in_full=isinstance(event, Configured))


def encode_commands(commands: Iterable[Command]) -> str:
    return f"[{','.join(map(_tagged, commands))}]"


def encode_state(state: State) -> str:
    return _encode(state, in_full=True)


def prepare() -> None:
    """Builds every coder now, so that no first message of its kind waits for that."""
    for kind in (*get_args(Event), *get_args(Command), State):
        _serializer(kind)
    COMMANDS.from_text(NO_COMMANDS)
    EVENT.from_text('{"type":"Tick","at":0}')


def _tagged(value: object, in_full: bool = False) -> str:
    return f'{{"type":"{type(value).__name__}",{_encode(value, in_full)[1:]}'


def _encode(value: Any, in_full: bool) -> str:
    serializer = _serializer(value.__class__)
    try:
        data: bytes = serializer.to_json([value], exclude_defaults=not in_full, warnings=False)
    except ValueError:  # a lone surrogate, which only an escape can carry
        plain = serializer.to_python([value], exclude_defaults=not in_full, warnings=False)[0]
        return json.dumps(plain, separators=(",", ":"), default=date.isoformat)
    return data[1:-1].decode()


@cache
def _serializer(kind: Any) -> Any:
    """Of a list, because pydantic takes no configuration for a bare dataclass."""
    return TypeAdapter(list[kind], config=_CONFIG).serializer


@cache
def _adapter(shape: Any) -> TypeAdapter[Any]:
    return TypeAdapter(shape)
