"""Payloads as controllers write them, to plain data; and plain data to compact JSON."""

import json
from typing import Any

from adapters.dialects.limits import MOST_CODE_PAGE_BYTES, MOST_TABLES_AND_LISTS
from adapters.files.limits import MOST_NESTING
from adapters.files.text import parse_json
from dispatcher.errors import BadInput

_UTF8_MARK = b"\xef\xbb\xbf"
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")
_PLACE = "the payload"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        raise ValueError("a key is given twice")
    return table


# Not strict: a padded PLC string may put raw NULs between the quotes.
_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats, strict=False)
_ENCODER = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), allow_nan=False)


def to_json(value: object) -> bytes:
    return _ENCODER.encode(value).encode(errors="backslashreplace")


def check_size(payload: bytes, most_bytes: int) -> None:
    if len(payload) > most_bytes:
        raise BadInput(f"the payload has {len(payload):,} bytes; the limit on this topic is {most_bytes:,}")
    if len(payload) > MOST_TABLES_AND_LISTS and sum(map(payload.count, b"{[")) > MOST_TABLES_AND_LISTS:
        raise BadInput(f"the payload has more than the limit of {MOST_TABLES_AND_LISTS:,} tables and lists")


def unpadded(text: str) -> str:
    """A PLC's string ends at its first NUL; what follows is left over from an earlier, longer one."""
    return text.partition("\0")[0].strip()


def read_value(payload: bytes) -> Any:
    """JSON if it begins like a table, list or quoted text; otherwise the bare word or number, as text."""
    text = _text_of(payload).lstrip()
    if text[:1] not in ("{", "[", '"'):
        return unpadded(text)
    try:
        value, end = _DECODER.raw_decode(text)
    except (ValueError, RecursionError):
        return parse_json(unpadded(text), _PLACE)  # slower, and names the cause
    if end < len(text) and unpadded(text[end:]):
        return parse_json(unpadded(text), _PLACE)
    if text.count("{") + text.count("[") > MOST_NESTING:
        _check_nesting(value)
    return value


def read_document(payload: bytes, words: tuple[str, ...] = ()) -> Any:
    """JSON that an office system wrote, in which no letter may be lost. `words` tell its code page."""
    if not _is_utf16(payload):
        payload = payload.partition(b"\0")[0]
    if len(payload) <= MOST_CODE_PAGE_BYTES:
        return parse_json(payload, _PLACE, None, words)
    text = _text_of(payload).partition("\0")[0]
    if "\ufffd" in text:
        raise BadInput(f"a payload of more than {MOST_CODE_PAGE_BYTES:,} bytes has to be UTF-8")
    return parse_json(text, _PLACE)


def _is_utf16(payload: bytes) -> bool:
    """Never a bare value without a mark: 5 over 100 is "5\\0" and "0\\0", and must not read as 50."""
    return payload.startswith((*_UTF16_MARKS, b"{\0", b"[\0", b'"\0'))


def _text_of(payload: bytes) -> str:
    if _is_utf16(payload):
        return payload.decode("utf-16" if payload.startswith(_UTF16_MARKS) else "utf-16-le", "replace")
    # Leftover bytes need not be UTF-8. A letter lost in a field that counts is refused there.
    return payload.removeprefix(_UTF8_MARK).decode(errors="replace")


def _check_nesting(value: object) -> None:
    level = [value] if isinstance(value, dict | list) else []
    for _ in range(MOST_NESTING):
        insides = (each.values() if isinstance(each, dict) else each for each in level)
        level = [part for inside in insides for part in inside if isinstance(part, dict | list)]
        if not level:
            return
    raise BadInput(f"{_PLACE}: nested deeper than the limit of {MOST_NESTING} levels")
