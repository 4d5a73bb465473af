"""Working time: weekly shifts on the local clock, less holidays and closures."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

DAY_SECONDS = 86_400
# A search for working time gives up after this long without finding what it needs.
SEARCH_SECONDS = 2 * 366 * DAY_SECONDS
_CHUNK_SECONDS = 28 * DAY_SECONDS

Window = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Shift:
    """Monday is 0. A shift that ends at or before its start runs into the next day."""

    weekday: int
    start_minute: int
    end_minute: int


_ROUND_THE_CLOCK = tuple(Shift(weekday, 0, 0) for weekday in range(7))


@dataclass(frozen=True)
class Calendar:
    """No shifts means round the clock. A holiday cancels the shifts that begin on it."""

    timezone: str = "UTC"
    shifts: tuple[Shift, ...] = ()
    holidays: tuple[date, ...] = ()
    closures: tuple[Window, ...] = ()

    def windows(self, since: int, until: int) -> list[Window]:
        """The unbroken stretches of working time between two moments, each as [start, end)."""
        return _merged(list(self._pieces(since, until)))

    def working_seconds(self, since: int, until: int) -> int:
        return sum(end - start for start, end in self._pieces(since, until))

    def first_stretch(self, since: int, seconds: int) -> int | None:
        """The first moment from which `seconds` can be worked without a break."""
        stretch_start = stretch_end = None
        for start, end in self._pieces(since, since + seconds + SEARCH_SECONDS):
            if stretch_start is None or start != stretch_end:
                stretch_start = start
            stretch_end = end
            if end - stretch_start >= seconds:
                return stretch_start
        return None

    def after_working(self, since: int, seconds: int) -> int | None:
        """When `seconds` of work are done that pause over breaks."""
        if seconds == 0:
            return since
        for start, end in self._pieces(since, since + 20 * seconds + SEARCH_SECONDS):
            if end - start >= seconds:
                return start + seconds
            seconds -= end - start
        return None

    def _pieces(self, since: int, until: int) -> Iterator[Window]:
        for index in range(since // _CHUNK_SECONDS, until // _CHUNK_SECONDS + 1):
            if index not in self._chunks:
                self._chunks[index] = self._open_between(index * _CHUNK_SECONDS, (index + 1) * _CHUNK_SECONDS)
            for start, end in self._chunks[index]:
                if end > since and start < until and since < until:
                    yield max(start, since), min(end, until)

    @cached_property
    def _chunks(self) -> dict[int, list[Window]]:
        return {}

    def _open_between(self, since: int, until: int) -> list[Window]:
        zone = ZoneInfo(self.timezone)
        first_day = datetime.fromtimestamp(since, UTC).date() - timedelta(days=2)
        windows = []
        for offset in range((until - since) // DAY_SECONDS + 4):
            day = first_day + timedelta(days=offset)
            for shift in self.shifts or _ROUND_THE_CLOCK:
                if shift.weekday == day.weekday() and day not in self.holidays:
                    end_minute = shift.end_minute + (1440 if shift.end_minute <= shift.start_minute else 0)
                    start, end = _moment(day, shift.start_minute, zone), _moment(day, end_minute, zone)
                    windows.append((max(start, since), min(end, until)))
        for closed, reopened in self.closures:
            if closed < until and reopened > since:
                windows = [
                    part
                    for start, end in windows
                    for part in ((start, min(end, closed)), (max(start, reopened), end))
                    if part[0] < part[1]
                ]
        return _merged(sorted(window for window in windows if window[0] < window[1]))


def _moment(day: date, minute: int, zone: ZoneInfo) -> int:
    """When the local clock first shows this time, or jumps past it."""
    wall = datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(minutes=minute)
    while wall.replace(fold=1).timestamp() < wall.timestamp():  # skipped by daylight saving
        wall += timedelta(minutes=1)
    return int(wall.timestamp())


def _merged(windows: list[Window]) -> list[Window]:
    merged: list[Window] = []
    for start, end in windows:
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged
