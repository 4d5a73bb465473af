from datetime import date, datetime
from random import Random
from zoneinfo import ZoneInfo

import pytest

from dispatcher.model.calendar import Calendar, Shift
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.setups import MatrixSetup
from dispatcher.model.timing import earliest_slot

HOUR = 3600
NIGHTS = tuple(Shift(day, 22 * 60, 6 * 60) for day in range(7))
WEEKDAYS = Calendar(shifts=tuple(Shift(day, 8 * 60, 16 * 60) for day in range(5)))


def at(text):
    return int(datetime.fromisoformat(text + "Z").timestamp())


@pytest.mark.parametrize(
    ("zone", "start", "end", "hours"),
    [
        ("Europe/Lisbon", "2026-01-10T22:00", "2026-01-11T06:00", 8),
        ("Europe/Lisbon", "2026-03-28T22:00", "2026-03-29T05:00", 7),
        ("Europe/Lisbon", "2026-10-24T21:00", "2026-10-25T06:00", 9),
        ("America/New_York", "2026-03-08T03:00", "2026-03-08T10:00", 7),
        ("America/New_York", "2026-11-01T02:00", "2026-11-01T11:00", 9),
    ],
)
def test_a_night_shift_follows_the_local_clock(zone, start, end, hours):
    calendar, around = Calendar(zone, NIGHTS), (at(start) - 5 * HOUR, at(end) + 5 * HOUR)
    assert calendar.windows(*around) == [(at(start), at(end))]
    assert calendar.working_seconds(*around) == hours * HOUR


def test_a_shift_that_begins_in_the_skipped_hour_begins_at_the_jump():
    calendar = Calendar("Europe/Berlin", (Shift(6, 150, 360),))
    day = at("2026-03-28T12:00"), at("2026-03-29T12:00")
    assert calendar.windows(*day) == [(at("2026-03-29T01:00"), at("2026-03-29T04:00"))]


def test_a_shift_that_begins_in_the_repeated_hour_begins_the_first_time():
    calendar = Calendar("Europe/Berlin", (Shift(6, 150, 360),))
    day = at("2026-10-24T12:00"), at("2026-10-25T12:00")
    assert calendar.windows(*day) == [(at("2026-10-25T00:30"), at("2026-10-25T05:00"))]


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "Asia/Kolkata"])
def test_shifts_round_the_clock_leave_no_gap_all_year(zone):
    shifts = tuple(Shift(day, begin, (begin + 480) % 1440) for day in range(7) for begin in (150, 630, 1110))
    year = at("2026-01-01T00:00"), at("2027-01-01T00:00")
    assert Calendar(zone, shifts).windows(*year) == [year]
    assert Calendar(zone).windows(*year) == [year]


@pytest.mark.parametrize("zone", ["Europe/Lisbon", "Pacific/Auckland", "America/Los_Angeles"])
def test_working_time_agrees_with_the_wall_clock(zone):
    calendar, dice = Calendar(zone, NIGHTS[:5]), Random(1)
    for _ in range(2000):
        moment = at("2026-01-01T00:00") + dice.randrange(365 * 24 * HOUR)
        wall = datetime.fromtimestamp(moment, ZoneInfo(zone))
        works = (wall.hour >= 22 and wall.weekday() < 5) or (wall.hour < 6 and 1 <= wall.weekday() <= 5)
        assert calendar.working_seconds(moment, moment + 1) == works


def test_a_holiday_cancels_the_night_that_begins_on_it_and_not_the_one_that_ends():
    calendar = Calendar("UTC", NIGHTS, holidays=(date(2026, 1, 6),))
    found = calendar.windows(at("2026-01-05T12:00"), at("2026-01-07T12:00"))
    assert found == [(at("2026-01-05T22:00"), at("2026-01-06T06:00"))]


def test_maintenance_cuts_a_shift():
    calendar = Calendar(shifts=WEEKDAYS.shifts, closures=((at("2026-01-05T10:00"), at("2026-01-05T11:00")),))
    assert calendar.first_stretch(at("2026-01-05T00:00"), 2 * HOUR) == at("2026-01-05T08:00")
    assert calendar.first_stretch(at("2026-01-05T00:00"), 2 * HOUR + 1) == at("2026-01-05T11:00")
    assert calendar.first_stretch(at("2026-01-05T00:00"), 6 * HOUR) == at("2026-01-06T08:00")


def slot(pauses, free_at, arrival, setup_hours, run_hours, needs_material=False):
    machine = Machine("m", calendar="days", pauses=pauses, setup="s")
    plant = Plant(
        "p", (machine,), "UTC", {"s": MatrixSetup(needs_material=needs_material)}, {"days": WEEKDAYS}
    )
    found = earliest_slot(plant, machine, at(free_at), at(arrival), setup_hours * HOUR, run_hours * HOUR)
    return found and [datetime.fromtimestamp(moment, ZoneInfo("UTC")).strftime("%a %H") for moment in found]


def test_a_loom_pauses_over_nights_and_the_weekend():
    assert slot(True, "2026-01-08T15:00", "2026-01-08T15:00", 2, 20) == ["Thu 15", "Fri 09", "Tue 13"]


def test_a_dye_cycle_waits_for_a_shift_that_holds_it_and_its_setup():
    assert slot(False, "2026-01-09T10:00", "2026-01-09T10:00", 2, 4) == ["Fri 10", "Fri 12", "Fri 16"]
    assert slot(False, "2026-01-09T11:00", "2026-01-09T11:00", 2, 4) == ["Mon 08", "Mon 10", "Mon 14"]
    assert slot(False, "2026-01-09T11:00", "2026-01-09T11:00", 2, 7) is None


def test_a_setup_runs_ahead_of_the_material_unless_it_needs_it():
    moments = "2026-01-05T08:00", "2026-01-05T12:00"
    assert slot(False, *moments, 1, 2) == ["Mon 11", "Mon 12", "Mon 14"]
    assert slot(False, *moments, 1, 2, needs_material=True) == ["Mon 12", "Mon 13", "Mon 15"]
