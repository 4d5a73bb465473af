"""The exported log: JSON Lines, a header and then one entry a line. Archives are the same, gzipped."""

import codecs
import gzip
import io
import json
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from adapters.journal import codec
from adapters.journal.rows import END, Line, Snapshot, refuse_newer
from dispatcher.errors import BadInput
from dispatcher.service.journal import Entry

FORMAT = "mill-dispatcher-log"
MOST_LINE_CHARACTERS = 512_000_000
# Lines as we write them are cut up without being parsed. Any other spelling of the same JSON takes longer.
_OUR_LINE = re.compile(r'\{"sequence":(\d{1,18}),"event":(\{.*\}),"commands":(\[.*\])\}\s*')
# Legal in JSON, but some tools end a line there and some terminals obey them.
_UNSAFE = re.compile("[\x80-\x9f\u2028\u2029]")


class NoLog(BadInput):
    """The file is neither a journal nor an exported log."""


class Header(NamedTuple):
    journal: str
    # What came before the first entry, unless that is entry 1.
    before: Snapshot | None


def log_text(header: Header, lines: Iterable[Line]) -> Iterator[str]:
    state = "" if header.before is None else f',"state":{header.before.state}'
    yield _plain(
        f'{{"format":"{FORMAT}","version":{codec.VERSION},"journal":{json.dumps(header.journal)}{state}}}\n'
    )
    for sequence, event, commands in lines:
        yield _plain(f'{{"sequence":{sequence},"event":{event},"commands":{commands}}}\n')


def _plain(line: str) -> str:
    return line if line.isascii() else _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", line)


class LogFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        with self._numbered_lines() as lines:
            self.header = self._header(*next(lines, (1, "")))
        self.first_sequence = self.header.before.sequence + 1 if self.header.before else 1

    def entries(self, since: int = 1, until: int = END) -> Iterator[Entry]:
        with self._numbered_lines() as lines:
            next(lines)
            for expected, (number, text) in enumerate(lines, self.first_sequence):
                if expected > until:
                    return
                if expected < since:
                    continue
                try:
                    entry = _entry(text)
                except codec.Undecodable as error:
                    raise BadInput(f"{self.path}, line {number}: {error}") from None
                if entry.sequence != expected:
                    raise BadInput(
                        f"{self.path}, line {number}: entry {expected} should be here, not {entry.sequence}"
                    )
                yield entry

    def last_sequence(self) -> int:
        with self._numbered_lines() as lines:
            return self.first_sequence + sum(1 for _ in lines) - 2

    def _header(self, number: int, text: str) -> Header:
        place = f"{self.path}, line {number}"
        try:
            fields = codec.parse(text)
        except codec.Undecodable:
            fields = None
        if not isinstance(fields, dict) or fields.get("format") != FORMAT:
            raise NoLog(f"{place}: neither a journal nor the first line of a log from `dispatcher export`")
        if type(fields.get("version")) is not int or fields["version"] < 1:
            raise BadInput(f"{place}: `version` has to be a whole number from 1")
        refuse_newer(self.path, fields["version"])
        before = None
        if (state := fields.get("state")) is not None:
            if not isinstance(state, dict) or type(state.get("events")) is not int:
                raise BadInput(f"{place}: `state` is not a snapshot")
            before = Snapshot(state["events"], json.dumps(state, separators=(",", ":")))
        return Header(str(fields.get("journal", "")), before)

    @contextmanager
    def _numbered_lines(self) -> Iterator[Iterator[tuple[int, str]]]:
        try:
            with ExitStack() as files:
                file: io.BufferedReader | gzip.GzipFile = files.enter_context(self.path.open("rb"))
                if file.peek(2).startswith(b"\x1f\x8b"):
                    file = files.enter_context(gzip.GzipFile(fileobj=file))
                # Windows PowerShell's `>` writes UTF-16.
                wide = file.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
                text = io.TextIOWrapper(file, "utf-16" if wide else "utf-8-sig", errors="surrogateescape")
                lines = iter(lambda: text.readline(MOST_LINE_CHARACTERS), "")
                yield ((number, line) for number, line in enumerate(lines, 1) if not line.isspace())
        except (OSError, EOFError, zlib.error, UnicodeError) as error:
            raise BadInput(f"{self.path}: cannot be read: {getattr(error, 'strerror', 0) or error}") from None


def _entry(text: str) -> Entry:
    if parts := _OUR_LINE.fullmatch(text):
        try:
            return Line(int(parts[1]), parts[2], parts[3]).decoded()
        except codec.Undecodable:
            pass  # the parser below has the last word
    fields = codec.parse(text)
    if not isinstance(fields, dict) or type(fields.get("sequence")) is not int or "event" not in fields:
        raise codec.Undecodable("an entry has `sequence`, `event` and `commands`")
    event, commands = fields["event"], fields.get("commands", [])
    return Entry(fields["sequence"], codec.EVENT.from_plain(event), codec.COMMANDS.from_plain(commands))
