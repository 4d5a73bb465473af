"""Numbers as sheets spell them."""

import re
import unicodedata
from collections.abc import Iterable

from adapters.files.faults import shown

_GROUPED = r"[1-9]\d{0,2}(?:%s\d{3})+"
_INDIAN = r"[1-9]\d?(?:,\d\d)+,\d{3}"
_SPELLINGS = {
    "point": re.compile(
        rf"[+-]?(?:(?:\d+|{_GROUPED % '[, _]'}|{_INDIAN})(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{{1,3}})?", re.ASCII
    ),
    "comma": re.compile(
        rf"[+-]?(?:(?:\d+|{_GROUPED % '[. _]'})(?:,\d*)?|,\d+)(?:[eE][+-]?\d{{1,3}})?", re.ASCII
    ),
}
_PLAIN_DECIMAL = re.compile(r"\d+\.\d\d?", re.ASCII)
_TO_PLAIN = {"point": str.maketrans("", "", ", _"), "comma": str.maketrans(",", ".", ". _")}
_LOOKALIKES = str.maketrans("\u2212'\u2019", "-  ")
_WITH_UNIT = re.compile(r"(.*\d) ?([A-Za-z]+)\.?")
_UNITS = {
    "kg": ("kg", "kgs"),
    "metres": ("m", "metres", "meters", "mtr"),
    "units": ("pcs", "pc", "pieces", "units"),
    "minutes": ("min", "mins", "minutes"),
}
_UNIT_BY_WORD = {word: unit for unit, words in _UNITS.items() for word in words}
_LONGEST_NUMBER = 60


class Numbers:
    """Reads one sheet's numbers. Without a setting, the cells that have one reading settle those with two."""

    def __init__(self, setting: str | None, texts: Iterable[str]) -> None:
        self._setting = setting
        evident: set[str] = set()
        for text in texts if setting is None else ():
            if not text.isdigit() and len(values := _values(split_unit(text)[0])) == 1:
                evident.update(values)
        self._mark = setting or (evident.pop() if len(evident) == 1 else None)

    def read(self, text: str, *, likely_mark: str | None = None) -> float:
        """Raises ValueError. `likely_mark` settles what nothing else does, if the text has that mark."""
        values = _values(text)
        if not values:
            raise ValueError(f"has to be a number, not {shown(text)}")
        if self._mark in values:
            return values[self._mark]
        if self._setting is not None:
            raise ValueError(
                f"{shown(text)} is no number with a decimal {self._setting}, which is the setting"
            )
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        if likely_mark is not None and {"point": ".", "comma": ","}[likely_mark] in text:
            return values[likely_mark]
        raise ValueError(
            f"{shown(text)} is {values['point']:g} with a decimal point and {values['comma']:g} "
            "with a decimal comma; say which with --decimal-mark, or decimal_mark under [sheets]"
        )


def split_unit(text: str) -> tuple[str, str | None]:
    """The figure and the unit of "400 kg"."""
    if text[-1:].isdigit():
        return text, None
    found = _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", text[:_LONGEST_NUMBER]))
    unit = _UNIT_BY_WORD.get(found[2].lower()) if found and len(text) <= _LONGEST_NUMBER else None
    return (found[1], unit) if found and unit else (text, None)


def _values(text: str) -> dict[str, float]:
    if len(text) > _LONGEST_NUMBER:
        return {}
    if _PLAIN_DECIMAL.fullmatch(text):
        return {"point": float(text)}
    text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    return {
        mark: float(text.translate(_TO_PLAIN[mark]))
        for mark, form in _SPELLINGS.items()
        if form.fullmatch(text)
    }
