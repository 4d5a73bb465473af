"""Paths into plain data: keys with dots between them. A key may hold dots itself."""

from collections.abc import Iterable, Iterator
from typing import Any

MISSING: Any = object()


def at_path(value: object, path: str) -> Any:
    """A number picks from a list, counting from 0."""
    if isinstance(value, list):
        head, _, rest = path.partition(".")
        if not (head.isascii() and head.isdigit() and int(head) < len(value)):
            return MISSING
        return at_path(value[int(head)], rest) if rest else value[int(head)]
    if not isinstance(value, dict):
        return MISSING
    if path in value:
        return value[path]
    for head, rest in _splits(path):
        if head in value and (found := at_path(value[head], rest)) is not MISSING:
            return found
    return MISSING


def first_at(value: object, paths: Iterable[str]) -> Any:
    return next((found for path in paths if (found := at_path(value, path)) is not MISSING), MISSING)


def each_at(value: object, path: str | None) -> list[Any] | None:
    """All entries at the path, through any lists on the way; None if there is no such path."""
    if isinstance(value, list):
        found = [each_at(part, path) for part in value]
        if found and all(entries is None for entries in found):
            return None
        return [entry for entries in found for entry in entries or ()]
    if not path:
        return [value]
    if not isinstance(value, dict):
        return None
    for head, rest in ((path, ""), *_splits(path)):
        if head in value:
            return each_at(value[head], rest)
    return None


def _splits(path: str) -> Iterator[tuple[str, str]]:
    dot = path.find(".")
    while dot >= 0:
        yield path[:dot], path[dot + 1 :]
        dot = path.find(".", dot + 1)
