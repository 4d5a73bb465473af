"""A machine, as the plant file states it."""

import re
from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import BeforeValidator, PlainValidator, model_validator

from adapters.files.calendar_schema import Closed
from adapters.files.faults import Fault
from adapters.files.fields import (
    Amount,
    Count,
    Lightness,
    Minutes,
    Moment,
    Name,
    Names,
    OneOrMore,
    Positive,
    Schema,
    Shade,
    Timed,
    exact_seconds,
    name_in,
    number_check,
    whole_seconds,
)
from dispatcher.model.material import ForbiddenChange, Match, Material
from dispatcher.model.plant import Machine, MachineKind

_NEVER_PAUSE = ("dye_tank", "truck")


class MaterialSchema(Schema):
    fabric: Name | None = None
    colour: Shade | None = None
    family: Name | None = None

    def material(self) -> Material:
        return Material(self.fabric, self.colour, self.family)


class MatchSchema(Schema):
    shades: Annotated[tuple[Shade, ...], OneOrMore] = ()
    fabrics: Names = ()
    families: Names = ()
    min_lightness: Lightness | None = None
    max_lightness: Lightness | None = None

    @model_validator(mode="after")
    def _can_match(self) -> Self:
        if self.build() == Match():
            raise ValueError("has to name shades, fabrics, families or a lightness")
        if self.max_lightness is not None and (self.min_lightness or 0) > self.max_lightness:
            raise ValueError("min_lightness is above max_lightness, so nothing would match")
        return self

    def build(self) -> Match:
        return Match(self.fabrics, self.shades, self.families, self.min_lightness, self.max_lightness)


def _bare_shades(value: object) -> object:
    return {"shades": value} if isinstance(value, str | list) else value


def _kind(value: object) -> object:
    return re.sub(r"[ -]", "_", value.strip().lower()) if isinstance(value, str) else value


Pattern = Annotated[MatchSchema, BeforeValidator(_bare_shades)]


class ForbiddenSchema(Schema):
    after: Pattern
    never: Pattern


class MachineDefaults(Timed, Closed):
    """All that a group can state for its machines."""

    kind: Annotated[MachineKind, BeforeValidator(_kind)] = "other"
    min_kg: Amount | None = None
    max_kg: Positive | None = None
    max_m: Positive | None = None
    time_factor: Annotated[float, PlainValidator(number_check(0.001, 1000))] = 1.0
    setup: Annotated[str, name_in("setups")] | None = None
    holds: MaterialSchema | None = None
    available_from: Moment | None = None
    hot: bool = False
    calendar: Annotated[str, name_in("calendars")] | None = None
    pauses: bool | None = None
    reserved_for: Annotated[tuple[Pattern, ...], OneOrMore] = ()
    forbidden: Annotated[tuple[ForbiddenSchema, ...], OneOrMore] = ()
    shares_loads: bool | None = None
    max_lots: Count | None = None
    trip_minutes: Minutes | None = None
    return_minutes: Minutes | None = None
    site: Name | None = None
    to_site: Name | None = None


class MachineSchema(MachineDefaults):
    id: Name
    group: Name | None = None

    def within(self, group: MachineDefaults) -> "MachineSchema":
        """The machine's own keys beat its group's, but prohibitions and time off add up."""
        inherited = {key: getattr(group, key) for key in group.model_fields_set - self.model_fields_set}
        added = {
            key: getattr(group, key) + getattr(self, key) for key in ("forbidden", "holidays", "maintenance")
        }
        return self.model_copy(update=inherited | added)

    def contradictions(self) -> Iterator[Fault]:
        if self.max_kg is not None and (self.min_kg or 0) > self.max_kg:
            yield Fault(("min_kg",), f"{self.min_kg:g} is above max_kg, {self.max_kg:g}")
        if self.to_site is not None and self.site is None:
            yield Fault(("site",), "is missing: a machine that delivers to a site has to start from one")
        if self.max_lots is not None and not self._shares:
            yield Fault(("max_lots",), "counts only with shares_loads = true")
        if self._shares and self.max_kg is self.max_m is self.max_lots is None and self.kind != "truck":
            yield Fault(("shares_loads",), "needs a limit to the load: max_kg, max_m or max_lots")

    @property
    def _shares(self) -> bool:
        return self.kind == "truck" if self.shares_loads is None else self.shares_loads

    def build(self, calendar: str | None) -> Machine:
        holds = None if self.holds is None else self.holds.material()
        return_minutes = self.trip_minutes if self.return_minutes is None else self.return_minutes
        return Machine(
            id=self.id,
            kind=self.kind,
            group=self.group,
            min_kg=self.min_kg,
            max_kg=self.max_kg,
            max_m=self.max_m,
            time_factor=self.time_factor,
            setup=self.setup,
            holds=None if holds == Material() else holds,
            available_from=self.available_from,
            hot=self.hot,
            calendar=calendar,
            pauses=self.kind not in _NEVER_PAUSE if self.pauses is None else self.pauses,
            reserved_for=tuple(pattern.build() for pattern in self.reserved_for),
            forbidden=tuple(
                ForbiddenChange(rule.after.build(), rule.never.build()) for rule in self.forbidden
            ),
            shares_loads=self._shares,
            max_lots=self.max_lots,
            load_seconds=exact_seconds(self.load_minutes),
            rates=self.rates(),
            trip_seconds=None if self.trip_minutes is None else exact_seconds(self.trip_minutes),
            return_seconds=whole_seconds(return_minutes or 0),
            site=self.site,
            to_site=self.to_site,
        )
