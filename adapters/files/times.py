"""Moments as text. Inside, a moment is whole seconds since 1970 in UTC."""

import re
from datetime import UTC, date, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

from adapters.files.limits import FIRST_YEAR, LAST_YEAR
from dispatcher.errors import BadInput

_ISO_DAY = re.compile(r"\d{4}-?\d\d-?\d\d")
_ISO_END_OF_DAY = re.compile(r"(\d{4}-\d\d-\d\d)[T ]24:00(?::00)?(Z|[+-][\d:]+)?")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def format_time(seconds: int) -> str:
    return f"{_EPOCH + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%SZ}"


def local_time(seconds: int, timezone: str) -> datetime:
    return (_EPOCH + timedelta(seconds=seconds)).astimezone(ZoneInfo(timezone))


def parse_time(value: object, timezone: str, place: str, *, day_end: bool = False) -> int:
    """An ISO 8601 time or date. Without an offset it is read in `timezone`."""
    try:
        return seconds_of(value, ZoneInfo(timezone), day_end=day_end)
    except ValueError as error:
        raise BadInput(f"{place}: {error}") from None


def seconds_of(value: object, zone: tzinfo, *, day_end: bool = False) -> int:
    """Raises ValueError. A date alone is that day's start, or with `day_end` the midnight that ends it.

    A local time that daylight saving repeats is the first of the two; one that it skips is the jump itself.
    """
    moment = day_or_time(value)
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day, tzinfo=zone) + timedelta(days=day_end)
    elif moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone)
    while moment.replace(fold=1).timestamp() < (seconds := moment.timestamp()):
        moment = moment.replace(second=0, microsecond=0) + timedelta(minutes=1)
    return round(seconds)


def day_or_time(value: object) -> date | datetime:
    if isinstance(value, str):
        value = _from_iso(value.strip())
    if not isinstance(value, date):
        raise ValueError("has to be a date or time, as in 2026-01-31 or 2026-01-31T06:00:00Z")
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise ValueError(f"the year {value.year} is not between {FIRST_YEAR} and {LAST_YEAR}")
    return value


def _from_iso(text: str) -> date | datetime:
    try:
        if _ISO_DAY.fullmatch(text):
            return date.fromisoformat(text)
        if midnight := _ISO_END_OF_DAY.fullmatch(text):
            return datetime.fromisoformat(f"{midnight[1]}T00:00{midnight[2] or ''}") + timedelta(days=1)
        return datetime.fromisoformat(text.upper().replace(" UTC", "Z"))
    except (ValueError, OverflowError):
        raise ValueError(
            f"{text[:40]!r} is no valid date or time; write it as 2026-01-31 or 2026-01-31T06:00:00Z"
        ) from None
