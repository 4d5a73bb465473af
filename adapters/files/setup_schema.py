"""Changeover models, as the plant file states them."""

from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from adapters.files.fields import Amount, Count, Lightness, Minutes, Name, Schema, number_check, whole_seconds
from dispatcher.model.colour import ColourRules
from dispatcher.model.setups import ColourSetup, MatrixSetup

_PUBLISHED = ColourRules()


def _falling(edges: tuple[float, ...]) -> tuple[float, ...]:
    edges = tuple(sorted(edges, reverse=True))
    if any(upper == lower for upper, lower in pairwise(edges)):
        raise ValueError("has the same edge twice")
    return edges


def _lower_british(value: object) -> object:
    return value.strip().lower().replace("color", "colour") if isinstance(value, str) else value


class SetupKind(Schema, extra="ignore"):
    model: Annotated[Literal["colour", "matrix"], BeforeValidator(_lower_british)]


class ColourSetupSchema(Schema):
    model: Any
    minutes: Minutes
    minutes_after_fabric: dict[Name, Minutes] = Field(default_factory=dict)
    rinse_minutes: Minutes = 0
    needs_material: bool = False
    cost: Amount = 0
    litres: Amount = 0
    rinse_cost: Amount = 0
    rinse_litres: Amount = 0
    lightness_cutoff: Count = _PUBLISHED.lightness_cutoff
    chroma_cutoff: Count = _PUBLISHED.chroma_cutoff
    lightness_edges: Annotated[tuple[Lightness, ...], Field(max_length=50), AfterValidator(_falling)] = (
        _PUBLISHED.lightness_edges
    )
    chroma_edges: Annotated[tuple[Amount, ...], Field(max_length=50), AfterValidator(_falling)] = (
        _PUBLISHED.chroma_edges
    )
    hue_sectors: Annotated[int, PlainValidator(number_check(1, 72, whole=True))] = _PUBLISHED.hue_sectors
    first_hue_degrees: Annotated[float, PlainValidator(number_check(0, 360))] = _PUBLISHED.first_hue_degrees
    ignore_hue_below_chroma: Amount = _PUBLISHED.ignore_hue_below_chroma

    def build(self) -> ColourSetup:
        return ColourSetup(
            boil_out_seconds=whole_seconds(self.minutes),
            seconds_after_fabric=_in_seconds(self.minutes_after_fabric),
            rinse_seconds=whole_seconds(self.rinse_minutes),
            rules=ColourRules(**{name: getattr(self, name) for name in ColourRules.__dataclass_fields__}),
            needs_material=self.needs_material,
            boil_out_cost=self.cost,
            boil_out_litres=self.litres,
            rinse_cost=self.rinse_cost,
            rinse_litres=self.rinse_litres,
        )


class MatrixSetupSchema(Schema):
    model: Any
    minutes: dict[Name, dict[Name, Minutes]] = Field(default_factory=dict)
    default_minutes: Minutes = 0
    needs_material: bool = False
    cost_per_minute: Amount = 0
    litres_per_minute: Amount = 0

    def build(self) -> MatrixSetup:
        return MatrixSetup(
            seconds={last: _in_seconds(row) for last, row in self.minutes.items()},
            default_seconds=whole_seconds(self.default_minutes),
            needs_material=self.needs_material,
            cost_per_minute=self.cost_per_minute,
            litres_per_minute=self.litres_per_minute,
        )


def _in_seconds(minutes: dict[str, float]) -> dict[str, int]:
    return {name: whole_seconds(each) for name, each in minutes.items()}
