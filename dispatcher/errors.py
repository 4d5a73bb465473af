"""A user's mistake has its own type, so that it is never mistaken for a bug of ours."""

from collections.abc import Iterable
from difflib import get_close_matches


class BadInput(Exception):
    """Input that cannot be used. Each problem names its cause and its place."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail of a message about a misspelt name, or nothing if no known name is close."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word[:80].casefold(), by_folded, n=1)
    return f"; did you mean {by_folded[close[0]]!r}?" if close else ""
