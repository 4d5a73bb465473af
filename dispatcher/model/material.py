"""What an operation puts into a machine, and patterns that pick such things out."""

from dataclasses import dataclass

from dispatcher.model.colour import Colour


@dataclass(frozen=True, slots=True)
class Material:
    """All that a changeover depends on. A machine holds the material that it ran last, or None if clean."""

    fabric: str | None = None
    colour: Colour | None = None
    family: str | None = None

    @property
    def label(self) -> str:
        return self.colour.label if self.colour else self.family or self.fabric or "plain work"


@dataclass(frozen=True, slots=True)
class Match:
    """Matches a material that meets every condition given."""

    fabrics: tuple[str, ...] = ()
    colours: tuple[Colour, ...] = ()
    families: tuple[str, ...] = ()
    min_lightness: float | None = None
    max_lightness: float | None = None

    def covers(self, material: Material) -> bool:
        colour = material.colour
        return (
            (not self.fabrics or material.fabric in self.fabrics)
            and (not self.colours or colour in self.colours)
            and (not self.families or material.family in self.families)
            and (
                self.min_lightness is None or (colour is not None and colour.lightness >= self.min_lightness)
            )
            and (
                self.max_lightness is None or (colour is not None and colour.lightness <= self.max_lightness)
            )
        )


@dataclass(frozen=True, slots=True)
class ForbiddenChange:
    """`following` may never run straight after `last`, however well the machine is cleaned."""

    last: Match
    following: Match
