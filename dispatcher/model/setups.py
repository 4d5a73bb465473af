"""What it takes to change a machine over from one material to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from dispatcher.model.colour import UNDYED, ColourClass, ColourRules
from dispatcher.model.material import Material

Cleaning = Literal["none", "rinse", "boil-out", "changeover"]
_MOST_REMEMBERED_COLOURS = 50_000


@dataclass(frozen=True, slots=True)
class Changeover:
    kind: Cleaning = "none"
    seconds: int = 0
    cost: float = 0.0
    litres: float = 0.0


NO_CHANGEOVER = Changeover()


@dataclass(frozen=True)
class ColourSetup:
    """A material without a colour counts as undyed; one without a fabric is no change of fabric."""

    boil_out_seconds: int
    seconds_after_fabric: Mapping[str, int] = field(default_factory=dict)
    rinse_seconds: int = 0
    rules: ColourRules = field(default_factory=ColourRules)
    needs_material: bool = False
    boil_out_cost: float = 0.0
    boil_out_litres: float = 0.0
    rinse_cost: float = 0.0
    rinse_litres: float = 0.0
    model: Literal["colour"] = "colour"

    def between(self, last: Material, following: Material) -> Changeover:
        if last.fabric != following.fabric and last.fabric is not None and following.fabric is not None:
            return self._boil_outs.get(last.fabric) or self._boil_outs[None]
        last_class, following_class = self.class_of(last), self.class_of(following)
        if last_class == following_class and last.colour == following.colour:
            return NO_CHANGEOVER
        if self.rules.needs_boil_out(last_class, following_class):
            return self._boil_outs.get(last.fabric) or self._boil_outs[None]
        return self._rinse

    def class_of(self, material: Material) -> ColourClass:
        colour = material.colour or UNDYED
        figures = (colour.lightness, colour.chroma, colour.hue)  # hashed several times as fast as the Colour
        found = self._classes.get(figures)
        if found is None:
            if len(self._classes) >= _MOST_REMEMBERED_COLOURS:
                self._classes.clear()
            found = self._classes[figures] = self.rules.classify(colour)
        return found

    @cached_property
    def _classes(self) -> dict[tuple[float, float, float], ColourClass]:
        return {}

    @cached_property
    def _boil_outs(self) -> dict[str | None, Changeover]:
        lengths = [(None, self.boil_out_seconds), *self.seconds_after_fabric.items()]
        return {
            fabric: Changeover("boil-out", seconds, self.boil_out_cost, self.boil_out_litres)
            for fabric, seconds in lengths
        }

    @cached_property
    def _rinse(self) -> Changeover:
        if not (self.rinse_seconds or self.rinse_cost or self.rinse_litres):
            return NO_CHANGEOVER
        return Changeover("rinse", self.rinse_seconds, self.rinse_cost, self.rinse_litres)


@dataclass(frozen=True)
class MatrixSetup:
    """Seconds by last and next family. A material without a family needs and leaves no changeover."""

    seconds: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    default_seconds: int = 0
    needs_material: bool = False
    cost_per_minute: float = 0.0
    litres_per_minute: float = 0.0
    model: Literal["matrix"] = "matrix"

    def between(self, last: Material, following: Material) -> Changeover:
        if last.family is None or following.family is None:
            return NO_CHANGEOVER
        unlisted = 0 if last.family == following.family else self.default_seconds
        seconds = self.seconds.get(last.family, {}).get(following.family, unlisted)
        if not seconds:
            return NO_CHANGEOVER
        minutes = seconds / 60
        return Changeover(
            "changeover", seconds, minutes * self.cost_per_minute, minutes * self.litres_per_minute
        )


SetupModel = ColourSetup | MatrixSetup
