"""Topics with `{machine}` and `{tag}` in them."""

import re
from collections.abc import Collection

MACHINE, TAG = "{machine}", "{tag}"

_PARTS = re.compile(r"(\{machine\}|\+|/#$|^#$)")
_ANY = {"+": "[^/]*", "/#": "(?:/.*)?", "#": ".*"}


def check_pattern(pattern: str, wildcards: bool = True) -> str:
    """Raises ValueError."""
    levels = pattern.split("/")
    if not pattern.isprintable() or not 0 < len(pattern) <= 500 or len(levels) > 50:
        raise ValueError("has to be a topic of at most 500 printable characters and 50 levels")
    if set(pattern.replace(MACHINE, "").replace(TAG, "")) & set("{}") or pattern.count(MACHINE) > 1:
        raise ValueError(f"may hold {MACHINE} once, and {TAG}; no other braces")
    wild = [level for level in levels if set(level) & set("+#")]
    if wild and (not wildcards or TAG in pattern):
        raise ValueError("cannot hold + or # here")
    if set(wild) - {"+", "#"} or "#" in levels[:-1]:
        raise ValueError("may have + as a whole level, and # as the last one")
    return pattern


class TopicPattern:
    """`names` are what the gateway calls the machines. A name may span several levels."""

    def __init__(self, pattern: str, names: Collection[str]) -> None:
        self.names_machine = MACHINE in pattern
        spans_levels = self.names_machine and any("/" in name for name in names)
        if spans_levels:
            self.filters = [pattern.replace(MACHINE, name) for name in names]
        else:
            self.filters = ["/".join("+" if MACHINE in level else level for level in pattern.split("/"))]
        name = "|".join(map(re.escape, sorted(names, key=len, reverse=True))) if spans_levels else "[^/]*"
        parts = {MACHINE: f"(?P<name>{name})", **_ANY}
        self._regex = re.compile(
            "".join(parts.get(part) or re.escape(part) for part in _PARTS.split(pattern))
        )

    def name_in(self, topic: str) -> str | None:
        """None if the topic is not of this pattern, and "" if the pattern names no machine."""
        found = self._regex.fullmatch(topic)
        return found and found.groupdict().get("name", "")
