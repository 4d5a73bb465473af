"""Colours as people write them, into CIELAB L*C*h under D65."""

import re
from dataclasses import replace
from functools import lru_cache
from math import atan2, degrees, hypot

from adapters.files.faults import shown
from adapters.files.names import Library, clean_name
from dispatcher.model.colour import Colour

# Far finer than any spectrophotometer, far coarser than float noise, which must not cross a class edge.
_DIGITS = 6
_RANGES = {"L": (0, 100), "C": (0, 200), "h": (0, 360), "a": (-200, 200), "b": (-200, 200)}
_AXES = {axis.lower(): axis for axis in _RANGES}
_HEX = re.compile(r"#([0-9a-f]{6}|[0-9a-f]{3})", re.IGNORECASE)
_FIGURE = r"(-?\d{1,9}(?:[.,]\d{1,20})?)"
_LABELLED = re.compile(r"[\s,;/]*".join([rf"([lchab])\*?\s*[=:]?\s*{_FIGURE}°?"] * 3), re.IGNORECASE)
_FUNCTION = re.compile(r"(lab|lch)\s*\(\s*" + r"(?:,?\s+|\s*[;/]\s*)".join([_FIGURE] * 3) + r"\s*\)", re.I)
_FORMS = 'a shade\'s name, "#rrggbb", {L, C, h} or {L, a, b}'


def colour_of(value: object, shades: Library[Colour]) -> Colour:
    """Raises ValueError."""
    if isinstance(value, dict):
        return _from_table(value)
    if not isinstance(value, str | int) or isinstance(value, bool):
        raise ValueError(f"has to be {_FORMS}, not {shown(value)}")
    text = shades.spelt(clean_name(value))
    if text in shades.entries:
        return shades.entries[text]
    if text.startswith("#"):
        return _from_hex(text.lower())
    if found := _LABELLED.fullmatch(text):
        axes, figures = found.groups()[0::2], found.groups()[1::2]
    elif found := _FUNCTION.fullmatch(text):
        axes, figures = tuple(found[1]), found.groups()[1:]
    else:
        return shades.find(text)
    return _from_table({axis: float(x.replace(",", ".")) for axis, x in zip(axes, figures, strict=True)})


def colour_to_json(colour: Colour) -> dict[str, object]:
    figures = {"L": colour.lightness, "C": colour.chroma, "h": colour.hue}
    return {**figures, "name": colour.name} if colour.name else {**figures}


def _from_table(table: dict[object, object]) -> Colour:
    given = {str(key).strip(" *").lower(): value for key, value in table.items()}
    name = given.pop("name", None)
    if len(table) > len(given) + 1 or set(given) not in ({"l", "c", "h"}, {"l", "a", "b"}):
        raise ValueError(f"has to have L, C and h, or L, a and b, not {shown(', '.join(map(str, table)))}")
    figures, wrong = {}, []
    for key, value in given.items():
        low, high = _RANGES[_AXES[key]]
        if isinstance(value, str) and re.fullmatch(_FIGURE, value.strip()):
            value = float(value.replace(",", "."))
        if isinstance(value, int | float) and not isinstance(value, bool) and low <= value <= high:
            figures[key] = float(value)
        else:
            wrong.append(f"{_AXES[key]} has to be a number from {low} to {high}, not {shown(value)}")
    if wrong:
        raise ValueError("; ".join(wrong))
    if "c" in figures:
        colour = Colour(figures["l"], figures["c"], figures["h"] % 360)
    else:
        colour = _from_lab(figures["l"], figures["a"], figures["b"])
    return colour if name is None else replace(colour, name=clean_name(name))


def _from_lab(lightness: float, a: float, b: float) -> Colour:
    chroma = round(hypot(a, b), _DIGITS)
    if chroma > _RANGES["C"][1]:
        raise ValueError(f"a and b give a chroma of {chroma:.0f}, and no colour has over {_RANGES['C'][1]}")
    hue = round(degrees(atan2(b, a)) % 360, _DIGITS) % 360 if chroma else 0.0
    return Colour(round(lightness, _DIGITS), chroma, hue)


@lru_cache(maxsize=20_000)
def _from_hex(text: str) -> Colour:
    from coloraide import Color  # slow to import, and most files do without

    if not _HEX.fullmatch(text):
        raise ValueError(f"{shown(text)} is no colour of the form #rrggbb")
    return _from_lab(*Color(text).convert("lab-d65").coords())
