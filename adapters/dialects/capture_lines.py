"""The messages in a file that `mosquitto_sub -F` has written, as JSON or as text."""

import codecs
import gzip
import io
import json
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import datetime, tzinfo
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from adapters.dialects.limits import MOST_ORDERS_BYTES
from adapters.files.times import day_or_time
from dispatcher.errors import BadInput

ADVICE = "record one with: mosquitto_sub -t '#' -F '%U %r %t %x'"

# Room for the largest payload in hexadecimal.
_MOST_LINE_BYTES = 3 * MOST_ORDERS_BYTES
_LINES_TO_TELL_THE_FORM = 1_000
_TIME = rb"\d{9,10}(?:\.\d{1,9})?|\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?Z?(?:[+-]\d\d:?\d\d)?"
_TEXT_LINE = re.compile(rb"(%b)([ \t])(?:([01])\2)?(.+)" % _TIME, re.DOTALL)
_JSON_LINE = re.compile(rb'\s*\{(?=.*?"tst"\s*:).*?"topic"\s*:')
_HEX = re.compile(rb"[0-9a-fA-F]*")
# What mosquitto_sub says on standard error, which is often sent to the same file; and comments.
_LEFT_OUT = re.compile(rb"Error: Message payload is not valid JSON on topic (.*)\.")
_CHATTER = re.compile(
    rb"#.*|Timed out|nohup: .*|Error: .*|Client \S+ (sending|received) .*|Subscribed \(mid.*"
)


class Captured(NamedTuple):
    line: int
    at: float
    topic: str
    payload: bytes
    retained: bool = False
    # Why the file does not hold the message in full.
    loss: str | None = None


def is_capture(path: Path | str) -> bool:
    try:
        return _form_of(Path(path)) is not None
    except BadInput:
        return False


def captured_messages(path: Path, zone: tzinfo, is_wanted: Callable[[str], bool]) -> Iterator[Captured]:
    """`is_wanted` also tells where a topic with spaces in it ends. Raises BadInput."""
    form = _form_of(path)
    if form is None:
        raise BadInput(f"{path}: is no capture with times; {ADVICE}")
    messages = _from_json(path, zone) if form == "json" else _from_text(path, zone, is_wanted, form == "hex")
    return (message for message in messages if is_wanted(message.topic))


def _form_of(path: Path) -> str | None:
    said = (line for _, line in _lines(path) if line.strip() and not _CHATTER.fullmatch(line))
    first = next(said, b"")
    if _JSON_LINE.match(first[:100_000]):
        return "json"
    if not _TEXT_LINE.fullmatch(first):
        return None
    found = (_TEXT_LINE.fullmatch(line) for line in (first, *islice(said, _LINES_TO_TELL_THE_FORM)))
    payloads = [each[4].rpartition(each[2])[2] for each in found if each and each[2] in each[4]]
    # The last line may have been cut off.
    is_whole = all(len(each) % 2 == 0 for each in payloads[:-1] or payloads)
    return "hex" if is_whole and all(map(_HEX.fullmatch, payloads)) else "text"


def _lines(path: Path) -> Iterator[tuple[int, bytes]]:
    try:
        with ExitStack() as files:
            file: io.BufferedReader | gzip.GzipFile = files.enter_context(path.open("rb"))
            if file.peek(2).startswith(b"\x1f\x8b"):
                file = files.enter_context(gzip.GzipFile(fileobj=file))
            text = io.TextIOWrapper(file, _encoding(file.peek(4)[:4]), errors="surrogateescape")
            for number, line in enumerate(iter(lambda: text.readline(_MOST_LINE_BYTES), ""), 1):
                if len(line) >= _MOST_LINE_BYTES:
                    raise BadInput(
                        f"{path}, line {number}: longer than the limit of {_MOST_LINE_BYTES:,} bytes"
                    )
                yield number, line.removesuffix("\n").lstrip("\ufeff").encode(errors="surrogateescape")
    except (OSError, EOFError, zlib.error, UnicodeError) as error:
        raise BadInput(f"{path}: cannot be read: {getattr(error, 'strerror', 0) or error}") from None


def _encoding(head: bytes) -> str:
    """Windows PowerShell's `>` writes UTF-16."""
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return "utf-16-le" if head[1::2] == b"\0\0" else "utf-16-be" if head[::2] == b"\0\0" else "utf-8"


def _from_json(path: Path, zone: tzinfo) -> Iterator[Captured]:
    at, damage = 0.0, None
    for number, line in _lines(path):
        if left_out := _LEFT_OUT.fullmatch(line):
            loss = "the format %J leaves out a payload that is not JSON"
            yield Captured(number, at, left_out[1].decode(errors="replace"), b"", loss=loss)
        elif line.strip(b"\0\x1a \t") and not _CHATTER.fullmatch(line):
            if damage is not None:
                raise damage
            try:
                message = _json_message(number, line, zone)
            except (ValueError, RecursionError) as error:
                # Forgiven in the last line, which is cut off when the recording is stopped.
                damage = BadInput(f"{path}, line {number}: is no message of mosquitto_sub: {error}")
                if line.rstrip().endswith(b"}"):
                    raise damage from None
            else:
                at = message.at
                yield message


def _json_message(number: int, line: bytes, zone: tzinfo) -> Captured:
    fields = json.loads(line.decode(errors="surrogateescape"), strict=False)
    if not isinstance(fields, dict) or not isinstance(fields.get("topic"), str) or "tst" not in fields:
        raise ValueError("it needs `tst` and `topic`")
    value, loss = fields.get("payload"), None
    text = value if isinstance(value, str) else "" if value is None else json.dumps(value, ensure_ascii=False)
    payload, length = text.encode(errors="surrogateescape"), fields.get("payloadlen")
    # The JSON forms end a payload at its first NUL. That is only padding, unless the payload is binary.
    if fields["topic"].startswith("spBv1.0/") and isinstance(value, str) and length != len(payload):
        loss = "the JSON formats cut a binary payload short"
    at = _seconds(str(fields["tst"]), zone)
    return Captured(number, at, fields["topic"], payload, fields.get("retain") in (1, "1"), loss)


def _from_text(
    path: Path, zone: tzinfo, is_wanted: Callable[[str], bool], is_hex: bool
) -> Iterator[Captured]:
    for number, found, more in _text_records(path):
        try:
            at = _seconds(found[1].decode(), zone)
        except ValueError as error:
            raise BadInput(f"{path}, line {number}: {error}") from None
        topic, payload = _cut(found[4], found[2], is_wanted)
        loss = None
        if is_hex:
            try:
                payload = bytes.fromhex(b"".join((payload, *more)).decode())
            except ValueError:
                loss = "the payload is not in hexadecimal, as the others are"
        else:
            payload = b"\n".join((payload, *more)).rstrip(b"\n")
            if topic.startswith("spBv1.0/") and "/STATE/" not in topic:
                loss = "the format %p garbles a binary payload"
        yield Captured(number, at, topic, payload, found[3] == b"1", loss)


def _text_records(path: Path) -> Iterator[tuple[int, re.Match[bytes], list[bytes]]]:
    """A line that begins with no time goes on with the payload before it."""
    record: tuple[int, re.Match[bytes], list[bytes]] | None = None
    size = 0
    for number, line in _lines(path):
        if found := _TEXT_LINE.fullmatch(line):
            if record:
                yield record
            record, size = (number, found, []), 0
        elif record and not _CHATTER.fullmatch(line) and size <= _MOST_LINE_BYTES:
            record[2].append(line)
            size += len(line) + 1
    if record:
        yield record


def _cut(rest: bytes, separator: bytes, is_wanted: Callable[[str], bool]) -> tuple[str, bytes]:
    """The topic is the shortest beginning that is wanted."""
    words = rest.split(separator, 8)
    for count in range(1, len(words) + 1):
        topic = separator.join(words[:count])
        if len(topic) > 2_000:
            break
        if is_wanted(topic.decode(errors="replace")):
            return topic.decode(errors="replace"), separator.join(words[count:])
    return words[0].decode(errors="replace"), b""


def _seconds(text: str, zone: tzinfo) -> float:
    if re.fullmatch(r"\d{9,10}(\.\d+)?", text):
        return float(text)
    # Mosquitto 2.0 writes local time with both a Z and its offset.
    moment = day_or_time(re.sub(r"Z(?=[+-])", "", text))
    if not isinstance(moment, datetime):
        raise ValueError(f"{text!r} has no time of day")
    return moment.replace(tzinfo=moment.tzinfo or zone).timestamp()
