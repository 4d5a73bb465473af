"""Dates as sheets spell them."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from adapters.files.faults import shown
from adapters.files.times import day_or_time

_ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(
    r"(?:,? |t)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)? ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_FIGURES = re.compile(r"(\d{1,4})([./-]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_DAY_MONTH = re.compile(r"(?P<d>\d\d?)(?:st|nd|rd|th)?[ ./-]*(?P<m>[a-z]{3,9})[ .,/-]*(?P<y>\d{4}|\d\d)")
_MONTH_DAY = re.compile(r"(?P<m>[a-z]{3,9})[ ./-]*(?P<d>\d\d?)(?:st|nd|rd|th)?[ ,/-]+(?P<y>\d{4}|\d\d)")
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
# Spreadsheets count days from here. Only counts from 2000 to 2099 are taken for dates.
_DAY_ZERO = date(1899, 12, 30)
_SERIALS = (36_526, 73_051)
_LONGEST_DATE = 60


class Dates:
    """Reads one sheet's dates. Without a setting, a date such as 25/04/2026 settles 03/04/2026."""

    def __init__(self, setting: str | None, texts: Iterable[str]) -> None:
        self._setting = setting
        self._orders = {setting} if setting else set(_ORDERS)
        for text in texts if setting is None else ():
            figures = None if text[:4].isdigit() else _FIGURES.fullmatch(_day_and_clock(text)[0])
            if figures and len(figures[1]) < 3 and (days := self._days(figures)):
                self._orders &= days.keys()

    def read(self, cell: object) -> date | datetime:
        """Raises ValueError."""
        if isinstance(cell, date):
            return cell
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            cell = f"{cell:.8f}".rstrip("0").rstrip(".")
        if not isinstance(cell, str):
            raise ValueError(f"has to be a date, not {shown(cell)}")
        if _SERIAL.fullmatch(cell):
            return _from_serial(cell)
        with suppress(ValueError):
            return day_or_time(cell)
        day_text, clock = _day_and_clock(cell)
        day = self._day(day_text, cell)
        return day if clock is None else _at(day, clock, cell)

    def _day(self, text: str, cell: str) -> date:
        if figures := _FIGURES.fullmatch(text):
            days = self._days(figures)
            if len(figures[1]) == 4 and days:
                return days["ymd"]
            allowed = {order: day for order, day in days.items() if order in self._orders}
            if days and not allowed and self._setting:
                raise ValueError(
                    f"{shown(cell)} is no date in the order {self._setting}, which is the setting"
                )
            possible = allowed or days
            if len(set(possible.values())) == 1:
                return next(iter(possible.values()))
            if possible:
                choices = " or ".join(f"{day.day} {day:%B %Y} ({order})" for order, day in possible.items())
                raise ValueError(
                    f"{shown(cell)} can be {choices}; "
                    "say which with --date-order, or date_order under [sheets]"
                )
        elif named := _DAY_MONTH.fullmatch(text) or _MONTH_DAY.fullmatch(text):
            months = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(named["m"])]
            if months and (day := _valid(named["y"], str(months[0]), named["d"])):
                return day
        raise _no_date(cell)

    def _days(self, figures: re.Match[str]) -> dict[str, date]:
        first, separator, second, third = figures.groups()
        days = {"dmy": _valid(third, second, first), "mdy": _valid(third, first, second)}
        if len(first) == 4 or self._setting == "ymd" or len(first + second + third) == 6:
            days["ymd"] = _valid(first, second, third)
        if separator == "." and days["dmy"] and self._setting is None:
            days = {"dmy": days["dmy"]}  # those who write dates with full stops put the day first
        return {order: day for order, day in days.items() if day}


def _day_and_clock(cell: str) -> tuple[str, re.Match[str] | None]:
    if len(cell) > _LONGEST_DATE:
        return "", None
    text = _WEEKDAY.sub("", " ".join(unicodedata.normalize("NFKC", cell).lower().split()))
    clock = _CLOCK.search(text)
    return (text[: clock.start()] if clock else text), clock


def _valid(year: str, month: str, day: str) -> date | None:
    if len(year) in (2, 4) and len(day) <= 2:
        with suppress(ValueError):
            return date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    return None


def _at(day: date, clock: re.Match[str], cell: str) -> date | datetime:
    hour, half, offset = int(clock[1]), clock[4], clock[5] or ""
    if half and not 1 <= hour <= 12:
        raise _no_date(cell)
    hour = hour % 12 + (12 if half == "p" else 0) if half else hour
    day_or_time(day)  # a year out of range has its own message
    try:
        return day_or_time(
            f"{day}T{hour:02}:{clock[2]}:{clock[3] or '00'}{'Z' if offset.isalpha() else offset}"
        )
    except ValueError:
        raise _no_date(cell) from None


def _from_serial(text: str) -> date | datetime:
    days = float(text.replace(",", "."))
    if not _SERIALS[0] <= days < _SERIALS[1]:
        raise _no_date(text)
    if days.is_integer():
        return _DAY_ZERO + timedelta(days=days)
    return datetime.combine(_DAY_ZERO, time()) + timedelta(seconds=round(days * 86_400))


def _no_date(cell: str) -> ValueError:
    return ValueError(f"{shown(cell)} is no valid date; write it as 2026-01-31 or 2026-01-31 06:00")
