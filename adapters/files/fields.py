"""The kinds of value that the schemas are made of."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from functools import cache, lru_cache
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationInfo, model_validator

from adapters.files.colours import colour_of
from adapters.files.faults import shown
from adapters.files.limits import MOST_MINUTES, MOST_QUANTITY, MOST_WEIGHT
from adapters.files.names import Library, clean_name
from adapters.files.times import seconds_of
from dispatcher.model.colour import Colour
from dispatcher.model.orders import Rates

_PLAIN_NUMBER = re.compile(r"[+-]?(\d{1,20}(\.\d{0,20})?|\.\d{1,20})([eE][+-]?\d{1,3})?")
_MOST_KEYS = 200
_AMERICAN = (("color", "colour"), ("meter", "metre"), ("liter", "litre"))


@dataclass(frozen=True)
class Scope:
    """What a value may refer to: the context of every validation."""

    zone: tzinfo = UTC
    shades: Library[Colour] = field(default_factory=lambda: Library("shade", {}))
    machines: Library[Any] = field(default_factory=lambda: Library("machine", {}))
    machines_and_groups: Library[Any] = field(default_factory=lambda: Library("machine or group", {}))
    setups: Library[Any] = field(default_factory=lambda: Library("setup", {}))
    calendars: Library[Any] = field(default_factory=lambda: Library("calendar", {}))
    routes: Library[Any] = field(default_factory=lambda: Library("route for an article", {}))
    fabrics: Library[None] = field(default_factory=lambda: Library("fabric", {}))
    families: Library[None] = field(default_factory=lambda: Library("family", {}))
    classes: Library[float] = field(default_factory=lambda: Library("customer class", {}))

    def forget_hints(self) -> None:
        for library in (self.shades, self.machines, self.machines_and_groups, self.routes, self.classes):
            library.forget_hints()


class Schema(BaseModel):
    """Keys count in any letter case and spacing. Null or "" is the same as leaving the key out."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, data: object) -> object:
        keys = _keys_of(cls)
        return tidied(data, keys) if isinstance(data, dict) else data


@cache
def _keys_of(schema: type[Schema]) -> frozenset[str]:
    return frozenset(each.alias or name for name, each in schema.model_fields.items())


def tidied(data: dict[Any, Any], keys: frozenset[str]) -> dict[Any, Any]:
    if data.keys() <= keys and None not in data.values() and "" not in data.values():
        return data
    tidy: dict[Any, Any] = {}
    for key, value in data.items():
        if key not in keys:
            if len(tidy) >= _MOST_KEYS:  # enough of them to refuse the table for
                continue
            usual = re.sub(r"[\s_-]+", "_", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", str(key).strip())).lower()
            for american, british in _AMERICAN:
                usual = usual.replace(american, british)
            # A lone surrogate would stop pydantic from naming the key.
            key = usual if usual in keys and usual not in data and usual not in tidy else _encodable(str(key))
        if value is not None and value != "":
            tidy[key] = value
    return tidy


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def number_check(low: float, high: float, *, whole: bool = False) -> Callable[[object], float]:
    def check(value: object) -> float:
        if isinstance(value, str):
            if not _PLAIN_NUMBER.fullmatch(value.strip()):
                hint = "; use a decimal point and no thousands separator" if "," in value else ""
                raise ValueError(f"has to be a number, not {shown(value)}{hint}")
            value = float(value)
        if not isinstance(value, int | float) or isinstance(value, bool) or value != value:
            raise ValueError(f"has to be a number, not {shown(value)}")
        if not low <= value <= high:
            least = "more than 0" if 0 < low < 0.001 and value <= 0 else f"at least {low:g}"
            bound = least if value < low else f"at most {high:,.0f}"
            raise ValueError(f"has to be {bound}, not {shown(value).removesuffix('.0')}")
        if whole and value != int(value):
            raise ValueError(f"has to be a whole number, not {value}")
        return int(value) if whole else float(value)

    return check


def name_in(library: str) -> PlainValidator:
    """A name that one of the scope's libraries has, in that library's spelling."""
    return PlainValidator(lambda value, info: getattr(info.context, library).known(clean_name(value)))


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _scope(info: ValidationInfo) -> Scope:
    assert isinstance(info.context, Scope)
    return info.context


OneOrMore = BeforeValidator(_as_list)
Name = Annotated[str, PlainValidator(lambda value: clean_name(value))]
Fabric = Annotated[str, PlainValidator(lambda value, info: _scope(info).fabrics.spelt(clean_name(value)))]
Family = Annotated[str, PlainValidator(lambda value, info: _scope(info).families.spelt(clean_name(value)))]
Names = Annotated[tuple[Name, ...], OneOrMore]
check_minutes = number_check(0, MOST_MINUTES)
Minutes = Annotated[float, PlainValidator(check_minutes)]
Amount = Annotated[float, PlainValidator(number_check(0, MOST_QUANTITY))]
Positive = Annotated[float, PlainValidator(number_check(1e-6, MOST_QUANTITY))]
Count = Annotated[int, PlainValidator(number_check(1, MOST_QUANTITY, whole=True))]
Index = Annotated[int, PlainValidator(number_check(0, 2**53, whole=True))]
Weight = Annotated[float, PlainValidator(number_check(0, MOST_WEIGHT))]
Lightness = Annotated[float, PlainValidator(number_check(0, 100))]
Moment = Annotated[int, PlainValidator(lambda value, info: seconds_of(value, _scope(info).zone))]
Deadline = Annotated[
    int, PlainValidator(lambda value, info: seconds_of(value, _scope(info).zone, day_end=True))
]
Shade = Annotated[Colour, PlainValidator(lambda value, info: colour_of(value, _scope(info).shades))]


@lru_cache(maxsize=4096)
def _without_noise(value: float) -> float:
    """Fourteen digits, so that minutes and seconds convert to and fro without drift."""
    return float(f"{value:.14g}")


def exact_seconds(minutes: float) -> float:
    return _without_noise(minutes * 60)


def whole_seconds(minutes: float) -> int:
    return int(exact_seconds(minutes) + 0.5)


def minutes_of(seconds: float) -> float:
    """The shortest figure that reads back as these seconds."""
    short = round(seconds / 60, 9)
    minutes = short if exact_seconds(short) == seconds else seconds / 60
    return int(minutes) if minutes == int(minutes) else minutes


class Timed(Schema):
    """Run time from quantities, as machines, route steps and operations all state it."""

    minutes_per_unit: Minutes | None = None
    minutes_per_kg: Minutes | None = None
    metres_per_minute: Positive | None = None
    load_minutes: Minutes = 0

    def rates(self) -> Rates:
        return _rates(self.minutes_per_unit, self.minutes_per_kg, self.metres_per_minute)


@lru_cache(maxsize=4096)
def _rates(per_unit: float | None, per_kg: float | None, metres_per_minute: float | None) -> Rates:
    return Rates(
        None if per_unit is None else exact_seconds(per_unit),
        None if per_kg is None else exact_seconds(per_kg),
        None if metres_per_minute is None else 60 / metres_per_minute,
    )
