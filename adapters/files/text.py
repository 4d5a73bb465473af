"""Bytes to text, and text to plain data, within limits. Only BadInput comes out."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import accumulate
from pathlib import Path
from typing import Any

from adapters.files.encodings import Reading, readings
from adapters.files.limits import MEGABYTE, MOST_FILE_BYTES, MOST_NESTING
from dispatcher.errors import BadInput

_ALL_BUT_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', re.DOTALL)
_LONG_DOTTED_KEY = re.compile(
    r"""^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){20}""", re.M
)
_SYNTAX_HINTS = (
    (r"[“”„\u2018\u2019]", "use straight quotes, not curly ones"),
    (r"\u00a0", "the line holds a no-break space; retype its spaces"),
    (r"[=:]\s*-?\d+(,\d|[ ']\d{3})", "write numbers with a decimal point and no thousands separator"),
    (r"=\s*\d{1,2}[./-]\d{1,2}[./-]\d{2,4}", "write dates as 2026-01-31"),
    (r"=\s*(\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d(?![:\d])", "put the time in quotes, or add its seconds"),
    (r"[=:]\s*0\d", "put a number with leading zeros in quotes"),
    (r"[=:]\s*(True|False|TRUE|FALSE|yes|no)\b", "write true or false, in small letters"),
    (r"=\s*(?!true|false)[A-Za-z#]", "put text in quotes"),
    (r"^\s*//|/\*", "comments are not allowed in this form"),
)


def read_bytes(path: Path | str, most_bytes: int = MOST_FILE_BYTES) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise BadInput(f"{path}: cannot be read: {error.strerror}") from None
    check_size(data, str(path), most_bytes)
    return data


def check_size(data: bytes, place: str, most_bytes: int = MOST_FILE_BYTES) -> None:
    if len(data) > most_bytes:
        raise BadInput(f"{place}: larger than the limit of {most_bytes / MEGABYTE:g} MB")


def decode_text(data: bytes, place: str, encoding: str | None = None) -> str:
    """UTF-8, UTF-16 or an evident Windows code page, without byte-order mark and trailing NULs."""
    first, *others = readings(data, place, encoding)
    if others:
        raise _uncertain(first, others[0], place)
    if "\ufffd" in first.text:
        line = first.text.count("\n", 0, first.text.index("\ufffd")) + 1
        raise BadInput(f"{place}, line {line}: a letter is lost to a wrong encoding; save it as UTF-8")
    return first.text


def parse_json(data: bytes | str, place: str, encoding: str | None = None, words: Iterable[str] = ()) -> Any:
    """Refuses deep nesting and repeated keys. NaN is let through, for a schema to name its field."""
    return _parse(_json, data, place, encoding, words)


def parse_toml(data: bytes | str, place: str) -> Any:
    return _parse(_toml, data, place, None, ())


def _parse(
    parse: Callable[[str, str], Any],
    data: bytes | str,
    place: str,
    encoding: str | None,
    words: Iterable[str],
) -> Any:
    if isinstance(data, str):
        return parse(data, place)
    check_size(data, place)
    first, *others = readings(data, place, encoding, words)
    if not others:
        return parse(first.text, place)
    outcomes = [_outcome(parse, reading.text, place) for reading in (first, *others)]
    for other, outcome in zip(others, outcomes[1:], strict=True):
        if outcome != outcomes[0]:  # a doubt about a comment does no harm
            raise _uncertain(first, other, place)
    return parse(first.text, place)


def _outcome(parse: Callable[[str, str], Any], text: str, place: str) -> str | None:
    try:
        return repr(parse(text, place))
    except (BadInput, RecursionError, ValueError):
        return None


def _uncertain(one: Reading, other: Reading, place: str) -> BadInput:
    lines = enumerate(zip(one.text.split("\n"), other.text.split("\n"), strict=False), 1)
    differing = [(number, a, b) for number, (a, b) in lines if a != b] or [(1, one.text, other.text)]
    number, a, b = next((each for each in differing if not each[1].lstrip().startswith("#")), differing[0])
    begin = max(0, next((i for i, pair in enumerate(zip(a, b, strict=False)) if pair[0] != pair[1]), 0) - 15)
    return BadInput(
        f"{place}, line {number}: the encoding is uncertain: {a[begin : begin + 30]!r} in {one.encoding}, "
        f"{b[begin : begin + 30]!r} in {other.encoding}; save it as UTF-8"
    )


def _json(text: str, place: str) -> Any:
    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            owner = f" beside id {found['id'][:40]!r}" if isinstance(found.get("id"), str) else ""
            repeats.append(f"{place}: the key {key[:40]!r} is given twice{owner}")
        return found

    repeats: list[str] = []
    if not text.strip():
        raise BadInput(f"{place}: is empty")
    try:
        value = json.loads(text, object_pairs_hook=table)
    except json.JSONDecodeError as error:
        trailing_comma = text[: error.pos].rstrip().endswith(",") and text[error.pos :][:1] in ("]", "}")
        hint = "; remove the comma before it" if trailing_comma else _hint(text, error.lineno, error.colno)
        where = f"{place}, line {error.lineno}, column {error.colno}"
        raise BadInput(f"{where}: not valid JSON: {error.msg}{hint}") from None
    except RecursionError:
        raise _too_deep(place) from None
    except ValueError:
        raise BadInput(f"{place}: holds a number with thousands of digits") from None
    if repeats:
        raise BadInput(*repeats[:100])
    brackets = _ALL_BUT_BRACKETS.sub("", text)
    if max(accumulate(1 if bracket in "[{" else -1 for bracket in brackets), default=0) > MOST_NESTING:
        raise _too_deep(place)
    return value


def _toml(text: str, place: str) -> Any:
    if _LONG_DOTTED_KEY.search(text):
        raise _too_deep(place)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        at = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", str(error), re.DOTALL)
        if at is None:
            raise BadInput(f"{place}: not valid TOML: {str(error)[:200]}") from None
        hint = _hint(text, int(at[2]), int(at[3]))
        raise BadInput(
            f"{place}, line {at[2]}, column {at[3]}: not valid TOML: {at[1][:200]}{hint}"
        ) from None
    except RecursionError:
        raise _too_deep(place) from None
    except ValueError:
        raise BadInput(f"{place}: holds a number with thousands of digits") from None


def _too_deep(place: str) -> BadInput:
    return BadInput(f"{place}: nested deeper than the limit of {MOST_NESTING} levels")


def _hint(text: str, line: int, column: int) -> str:
    near = text.split("\n", line)[line - 1][max(0, column - 30) : column + 30]
    return next((f"; {hint}" for pattern, hint in _SYNTAX_HINTS if re.search(pattern, near)), "")
