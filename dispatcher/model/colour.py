"""Colour classes, and when going from one to the next needs a boil-out (Cho's dissertation, chapter 4)."""

from dataclasses import dataclass, field
from typing import NamedTuple

NO_HUE = 0
_HUE_WORDS = ("yellow", "lime", "green", "turquoise", "blue", "purple", "red", "orange")


@dataclass(frozen=True, slots=True)
class Colour:
    """CIELAB L*C*h under D65. The name is only a label: equal figures are the same colour."""

    lightness: float
    chroma: float
    hue: float
    name: str | None = field(default=None, compare=False)

    @property
    def label(self) -> str:
        """The shade's name, or plain words for it."""
        if self.name:
            return self.name
        depth = "pale " if self.lightness >= 70 else "dark " if self.lightness < 35 else ""
        if self.chroma >= 10:
            return depth + _HUE_WORDS[int((self.hue - 67.5) % 360 // 45) % 8]
        return "white" if self.lightness >= 90 else "black" if self.lightness < 15 else depth + "grey"


UNDYED = Colour(100.0, 0.0, 0.0, "undyed")


class ColourClass(NamedTuple):
    """Lightness class 1 is the lightest and chroma class 1 the most vivid."""

    hue: int
    lightness: int
    chroma: int


@dataclass(frozen=True, slots=True)
class ColourRules:
    """Class edges (falling) and cut-offs. The defaults are the published ones."""

    lightness_cutoff: int = 3
    chroma_cutoff: int = 2
    lightness_edges: tuple[float, ...] = (90, 80, 70, 60, 50, 40, 30, 20, 10)
    chroma_edges: tuple[float, ...] = (40, 30, 20, 10)
    hue_sectors: int = 8
    first_hue_degrees: float = 67.5
    ignore_hue_below_chroma: float = 0.0

    def classify(self, colour: Colour) -> ColourClass:
        turned = (colour.hue - self.first_hue_degrees) % 360
        sector = int(turned * self.hue_sectors // 360) % self.hue_sectors + 1
        return ColourClass(
            NO_HUE if colour.chroma < self.ignore_hue_below_chroma else sector,
            1 + sum(colour.lightness < edge for edge in self.lightness_edges),
            1 + sum(colour.chroma < edge for edge in self.chroma_edges),
        )

    def needs_boil_out(self, last: ColourClass, following: ColourClass) -> bool:
        darkest = len(self.lightness_edges) + 1
        darker_by = following.lightness - last.lightness
        if darker_by < 0 and (
            -darker_by >= self.lightness_cutoff or following.lightness == 1 or last.lightness == darkest
        ):
            return True
        if darker_by > 0 and (
            darker_by >= self.lightness_cutoff or last.lightness == 1 or following.lightness == darkest
        ):
            return False
        duller_by = following.chroma - last.chroma
        hue_steps = (following.hue - last.hue) % self.hue_sectors
        if hue_steps in (0, 1, self.hue_sectors - 1) or NO_HUE in (last.hue, following.hue):
            return -duller_by >= self.chroma_cutoff
        return duller_by < self.chroma_cutoff
