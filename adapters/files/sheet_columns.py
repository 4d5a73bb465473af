"""Which column of a sheet holds which field."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache

from dispatcher.errors import suggestion

# Each field's further headings. Letter case, spacing, accents and punctuation never count.
_HEADINGS = {
    "order": "order id, order no, order nr, order number, order #, sales order",
    "due": "due date, due at, due time, deadline, delivery date",
    "release": "release date, release time, earliest start",
    "weight": "order weight, priority weight",
    "customer_class": "class",
    "hold": "on hold, held",
    "rush": "",
    "cancel": "cancelled, canceled",
    "article": "article no, article number, article code, route",
    "quantity": "qty",
    "operation": "operation id, op, step",
    "on": "machine, machines, machine group, group",
    "minutes": "run minutes, duration minutes, duration min",
    "after": "follows, predecessors",
    "lag_minutes": "lag, lag min",
    "load_minutes": "loading minutes",
    "minutes_per_unit": "minutes per piece, min per piece",
    "minutes_per_kg": "min per kg",
    "metres_per_minute": "meters per minute, m/min",
    "kg": "weight kg, quantity kg, qty kg, kilos, kgs",
    "metres": "meters, length m, quantity m, qty m",
    "units": "pieces, pcs, quantity pcs, qty pcs",
    "split": "",
    "fabric": "",
    "family": "",
    "colour": "color, shade, colour name, color name, shade name, hex",
    "L": "colour L, color L, lightness",
    "C": "colour C, color C, chroma",
    "h": "colour h, color h, hue",
    "a": "colour a, color a",
    "b": "colour b, color b",
    "pin": "pinned, pinned to, pin to",
    "place": "",
}
FIELDS = tuple(_HEADINGS)
_LIKENESS_OF_A_SLIP = 0.82


@lru_cache(maxsize=4096)
def squeezed(heading: str) -> str:
    small = unicodedata.normalize("NFKD", heading[:200]).casefold()
    return re.sub(r"[\W_]+", "", small.replace("\N{LATIN SMALL LETTER DOTLESS I}", "i"))


def field_named(name: str) -> str:
    """Raises ValueError."""
    found = _BUILT_IN.get(squeezed(name))
    if found is None:
        hint = suggestion(name, FIELDS) or f"; they are {', '.join(FIELDS)}"
        raise ValueError(f"{name!r} is none of our columns{hint}")
    return found


_BUILT_IN = {
    squeezed(heading): field
    for field, further in _HEADINGS.items()
    for heading in (field, *further.split(", "))
    if heading
}


class Headings:
    """The built-in headings, with the mill's own on top."""

    def __init__(self, mapped: Mapping[str, Iterable[str]], ignored: Iterable[str]) -> None:
        self._own = {squeezed(heading): field for field, headings in mapped.items() for heading in headings}
        self._ignored = {squeezed(heading) for heading in ignored}

    def columns(self, row: Sequence[object]) -> dict[str, list[int]]:
        """The columns that claim each field. A heading that the mill has mapped beats a built-in one."""
        keys = self._keys(row)
        own: dict[str, list[int]] = {}
        built_in: dict[str, list[int]] = {}
        for column, key in keys.items():
            if key in self._own:
                own.setdefault(self._own[key], []).append(column)
            elif key in _BUILT_IN:
                built_in.setdefault(_BUILT_IN[key], []).append(column)
        found = built_in | own
        bare_ids = [column for column, key in keys.items() if key == "id" and key not in self._own]
        if bare_ids and "order" not in found:
            found["order"] = bare_ids
        elif bare_ids and "on" in found:
            found.setdefault("operation", bare_ids)
        return found

    def slips(self, row: Sequence[object]) -> dict[int, str]:
        """Unknown headings that look like a misspelling of a field that the sheet lacks."""
        found = self.columns(row)
        known = _BUILT_IN | self._own
        lacking = [key for key, field in known.items() if field not in found and len(key) > 2]
        slips = {}
        for column, key in self._keys(row).items():
            if key not in known:
                close = get_close_matches(key, lacking, n=1, cutoff=_LIKENESS_OF_A_SLIP)
                close = close or [each for each in lacking if _is_swap(key, each)]
                if close:
                    slips[column] = known[close[0]]
        return slips

    def unread(self, row: Sequence[object], used: Iterable[int]) -> list[str]:
        """The headings of the other columns, less those that the mill has said to ignore."""
        return [str(row[column]).strip() for column in sorted(self._keys(row).keys() - set(used))]

    def _keys(self, row: Sequence[object]) -> dict[int, str]:
        keys = {column: squeezed(cell) for column, cell in enumerate(row) if isinstance(cell, str) and cell}
        return {column: key for column, key in keys.items() if key and key not in self._ignored}


def _is_swap(typed: str, meant: str) -> bool:
    return len(typed) == len(meant) and any(
        typed[:at] + typed[at + 1] + typed[at] + typed[at + 2 :] == meant for at in range(len(typed) - 1)
    )
