"""Shifts, holidays and maintenance windows, as the plant file states them."""

import re
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Annotated, Self

from pydantic import Field, PlainValidator, model_validator

from adapters.files.faults import shown
from adapters.files.fields import Deadline, Moment, OneOrMore, Schema
from adapters.files.limits import MOST_CALENDAR_ENTRIES
from adapters.files.times import day_or_time
from dispatcher.errors import suggestion
from dispatcher.model.calendar import Calendar, Shift

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MOST_HOLIDAYS_IN_A_ROW = 366


def _weekdays(value: object) -> tuple[int, ...]:
    parts = value if isinstance(value, list) else [value]
    if not parts or not all(isinstance(part, str) for part in parts):
        raise ValueError('has to name weekdays, as in "mon-fri" or ["sat", "sun"]')
    days: set[int] = set()
    for part in ",".join(map(str, parts)).split(","):
        first, *rest = (_weekday(word) for word in re.split(r"[-–]| to ", part, maxsplit=1))
        days.update((first + step) % 7 for step in range(((rest or [first])[0] - first) % 7 + 1))
    return tuple(sorted(days))


def _weekday(word: str) -> int:
    word = word.strip().lower()
    for number, name in enumerate(WEEKDAYS):
        if len(word) >= 2 and name.startswith(word):
            return number
    hint = suggestion(word, [*WEEKDAYS, *(name[:3] for name in WEEKDAYS)])
    raise ValueError(f"{shown(word)} is no weekday{hint}")


def _minute_of_day(value: object) -> int:
    found = (
        re.fullmatch(r"(\d\d?):([0-5]\d)(:00)?", str(value).strip())
        if isinstance(value, str | time)
        else None
    )
    minute = None if found is None else int(found[1]) * 60 + int(found[2])
    if minute is None or minute > 1440:
        raise ValueError(f'has to be a time of day, as in "06:00", not {shown(value)}')
    return minute


def _holidays(value: object) -> tuple[date, ...]:
    """One day, or `{from, to}` with both ends included."""
    if isinstance(value, dict) and set(value) != {"from", "to"}:
        raise ValueError("has to be a date, or a table with `from` and `to`")
    first, last = map(
        day_or_time, (value["from"], value["to"]) if isinstance(value, dict) else (value, value)
    )
    if isinstance(first, datetime) or isinstance(last, datetime):
        raise ValueError("a holiday is a whole day; part of a day belongs under `maintenance`")
    if not 0 <= (last - first).days < _MOST_HOLIDAYS_IN_A_ROW:
        raise ValueError("`to` has to be on or after `from`, and within a year of it")
    return tuple(first + timedelta(days=days) for days in range((last - first).days + 1))


class ShiftSchema(Schema):
    name: str | None = None
    days: Annotated[tuple[int, ...], PlainValidator(_weekdays)] = tuple(range(7))
    start: Annotated[int, PlainValidator(_minute_of_day), Field(alias="from")]
    end: Annotated[int, PlainValidator(_minute_of_day), Field(alias="to")]

    @model_validator(mode="after")
    def _starts_within_its_day(self) -> Self:
        if self.start == 1440:
            raise ValueError('a shift cannot start at 24:00; start it at "00:00" on the next day')
        return self


class WindowSchema(Schema):
    name: str | None = None
    start: Annotated[Moment, Field(alias="from")]
    end: Annotated[Deadline, Field(alias="to")]

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.end <= self.start:
            raise ValueError("`to` has to be after `from`")
        return self


_Bounded = Field(max_length=MOST_CALENDAR_ENTRIES)


class Closed(Schema):
    """The days and hours off that a calendar and a single machine can both have."""

    holidays: Annotated[
        tuple[Annotated[tuple[date, ...], PlainValidator(_holidays)], ...], _Bounded, OneOrMore
    ] = ()
    maintenance: Annotated[tuple[WindowSchema, ...], _Bounded, OneOrMore] = ()

    def taken_from(self, calendar: Calendar) -> Calendar:
        holidays = {*calendar.holidays, *(day for days in self.holidays for day in days)}
        closures = {*calendar.closures, *((window.start, window.end) for window in self.maintenance)}
        return replace(calendar, holidays=tuple(sorted(holidays)), closures=tuple(sorted(closures)))


class CalendarSchema(Closed):
    shifts: Annotated[tuple[ShiftSchema, ...], Field(min_length=1, max_length=100), OneOrMore] = ()

    def build(self, timezone: str) -> Calendar:
        shifts = tuple(Shift(day, each.start, each.end % 1440) for each in self.shifts for day in each.days)
        return self.taken_from(Calendar(timezone, shifts))
