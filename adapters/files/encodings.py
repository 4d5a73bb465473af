"""Which text a run of bytes can stand for."""

import codecs
import re
from collections.abc import Iterable
from typing import NamedTuple

from dispatcher.errors import BadInput

# UTF-32 comes first, because its mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# For each Windows code page with Latin letters, the alphabets that it serves, less a to z. The western
# ones count as one, because order books mix their names.
_LATIN_ALPHABETS = {
    "cp1252": ("àáâãäåæçèéêëìíîïñòóôõöøœùúûüßºª",),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäôľĺŕ", "áéíóöőúüű", "ăâîşţ", "čćđšž", "äöüßé"),
    "cp1254": ("çğıöşüâîûİ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950")
_SIGNS = frozenset("\u00a0€£°²³§©®™µ×±½¼¾«»·…–—\u2018\u2019“”„•")
_SAMPLE_WORDS = 2_000
_SAMPLE_BYTES = 200_000
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z\x80-\xff])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")
_WORD_WITHOUT_LATIN = re.compile(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]{2,}(?![A-Za-z\x80-\xff])")
_SIGN_IN_A_WORD = re.compile(r"[^\W\d_][£³²¼½¾±§©®«»µ][^\W\d_]")


class Reading(NamedTuple):
    encoding: str
    text: str


def readings(
    data: bytes, place: str, encoding: str | None = None, words: Iterable[str] = ()
) -> list[Reading]:
    """The one text that the bytes hold or, if the code page is in doubt, each one that they may hold.

    A byte-order mark and valid UTF-8 beat `encoding`, so that one setting serves old and new exports.
    `words` are names that the text is likely to use.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if marked is not None:
        return [_strictly(data, marked, place)]
    try:
        return [Reading("utf-8", _trimmed(data.decode()))]
    except UnicodeDecodeError:
        if encoding is not None:
            return [_strictly(data, encoding, place)]
    if _is_mostly_utf8(damaged := data.decode(errors="replace")):
        return [Reading("utf-8", _trimmed(damaged))]
    found = [Reading(name, _trimmed(data.decode(name, "replace"))) for name in _code_pages(data, words)]
    first_of_each = {reading.text: reading for reading in reversed(found)}
    return [reading for reading in found if first_of_each[reading.text] is reading]


def known_encoding(name: str) -> str:
    try:
        b"ab\0\0".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f"{name[:40]!r} is no encoding; examples are utf-8, cp1252 and cp1254") from None
    return name


def _strictly(data: bytes, encoding: str, place: str) -> Reading:
    try:
        return Reading(encoding, _trimmed(data.decode(encoding)))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise BadInput(f"{place}, line {line}: this is not {encoding} text; save the file as UTF-8") from None
    except ValueError:
        raise BadInput(f"{place}: this is not {encoding} text; save the file as UTF-8") from None


def _trimmed(text: str) -> str:
    """Without the byte-order marks, PLC buffer padding and DOS end mark around it."""
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400].rstrip(b"\0")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if len(data) % 2 or max(even, odd) * 4 <= len(head) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _is_mostly_utf8(text: str) -> bool:
    """Code pages hardly ever spell valid UTF-8, so such a file is UTF-8 with a few stray bytes."""
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - stray >= 3 * stray


def _code_pages(data: bytes, words: Iterable[str]) -> list[str]:
    """The code pages that spell most known words and, of those, the ones that spell a language."""
    sample = b" ".join(list(dict.fromkeys(_FOREIGN_WORD.findall(data)))[:_SAMPLE_WORDS])
    texts = {}
    for name in (*_LATIN_ALPHABETS, *_OTHER_SCRIPTS):
        text = (sample if name in _LATIN_ALPHABETS else data[:_SAMPLE_BYTES]).decode(name, "replace")
        if "\ufffd" not in (text if len(data) <= _SAMPLE_BYTES else text[:-1]):
            texts[name] = text
    known = {part for word in words for part in _words_of(word) if not part.isascii()}
    hits = {name: len(known & _words_of(text)) for name, text in texts.items()}
    best = [name for name in texts if hits[name] == max(hits.values())]
    latin = [name for name in best if name in _LATIN_ALPHABETS and _spells_a_language(name, texts[name])]
    if latin and not _WORD_WITHOUT_LATIN.search(sample):
        return latin
    others = [name for name in best if name in _OTHER_SCRIPTS or not latin]
    return _likeliest_first(data, latin + others) or ["cp1252", "cp850"]


def _likeliest_first(data: bytes, code_pages: list[str]) -> list[str]:
    """Only the order in which a message names them rests on statistics, never the result."""
    if len(code_pages) < 2:
        return code_pages
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    ranked = [match.encoding for match in from_bytes(data[:_SAMPLE_BYTES], cp_isolation=code_pages)]
    return sorted(code_pages, key=lambda name: ranked.index(name) if name in ranked else len(ranked))


def _words_of(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", text.casefold()))


def _spells_a_language(code_page: str, text: str) -> bool:
    letters = {letter for letter in set(text) - _SIGNS if not letter.isascii()}
    return not _SIGN_IN_A_WORD.search(text) and any(
        letters <= set(alphabet + alphabet.upper()) for alphabet in _LATIN_ALPHABETS[code_page]
    )
