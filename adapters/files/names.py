"""Ids, and names that people type in more ways than one."""

import unicodedata
from collections.abc import Mapping
from typing import Generic, TypeVar

from adapters.files.faults import shown
from adapters.files.limits import MOST_NAME_CHARACTERS
from dispatcher.errors import suggestion

Value = TypeVar("Value")

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))
# The joiners of Persian and Indic spelling, and the space of Chinese and Japanese.
_NEEDED = "\u200c\u200d\u3000"
# Suggestions stop here, so that many wrong names against a large plant are still refused quickly.
_MOST_COMPARISONS = 30_000


def clean_name(value: object) -> str:
    """An id without padding, in one Unicode form. Raises ValueError."""
    if type(value) is int and abs(value) < 10**30:
        return str(value)
    if not isinstance(value, str):
        raise ValueError(f"has to be text, not {shown(value)}")
    name = value.strip()
    if len(name) > MOST_NAME_CHARACTERS:
        raise ValueError(f"{shown(name)} is longer than the limit of {MOST_NAME_CHARACTERS} characters")
    if not (name.isascii() and name.isprintable()):
        name = unicodedata.normalize("NFC", name.translate(_INVISIBLE).replace("\u00a0", " ")).strip()
        if "\ufffd" in name:
            raise ValueError(f"{shown(name)} has lost a letter to a wrong encoding; save the file as UTF-8")
        for character in name:
            if not character.isprintable() and character not in _NEEDED:
                raise ValueError(f"{shown(name)} holds the unprintable character U+{ord(character):04X}")
    if not name:
        raise ValueError("may not be empty")
    return name


def folded(name: str) -> str:
    return " ".join(name.casefold().split())


class Library(Generic[Value]):
    """Things by name, found in any letter case or spacing where that is unambiguous."""

    def __init__(self, what: str, entries: Mapping[str, Value]) -> None:
        self.what = what
        self.entries = entries
        self._spellings: dict[str, str | None] = {}
        self._hints: dict[str, str] = {}
        for name in entries:
            self._spellings[folded(name)] = None if folded(name) in self._spellings else name

    def spelt(self, name: str) -> str:
        """The library's spelling of a name that it has; any other name as it is."""
        return name if name in self.entries else self._spellings.get(folded(name)) or name

    def known(self, name: str) -> str:
        """The library's spelling. Raises ValueError, with a suggestion, for an unknown name."""
        name = self.spelt(name)
        if name not in self.entries:
            hint = self._hint(name) if len(self._hints) * len(self.entries) <= _MOST_COMPARISONS else ""
            raise ValueError(f"the plant has no {self.what} called {shown(name)}{hint}")
        return name

    def forget_hints(self) -> None:
        """Gives the next file or message the full allowance of suggestions."""
        self._hints = {}

    def _hint(self, name: str) -> str:
        hint = self._hints.get(name)
        if hint is None:
            few = f"; it has {', '.join(self.entries)}" if 0 < len(self.entries) <= 8 else ""
            hint = self._hints[name] = suggestion(name, self.entries) or few
        return hint

    def find(self, name: str) -> Value:
        return self.entries[self.known(name)]
