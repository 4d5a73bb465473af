"""Plans that no planner of ours makes: those of other programs, and what a disturbed floor really ran."""

from dataclasses import replace

import pytest

from dispatcher.model.calendar import Calendar, Shift
from dispatcher.model.checker import check_plan
from dispatcher.model.colour import Colour
from dispatcher.model.material import ForbiddenChange, Match, Material
from dispatcher.model.orders import Operation, Order, Rates
from dispatcher.model.plan import Plan, Task, Unplanned
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.setups import ColourSetup

HOUR = 3600
BLACK, WHITE = Material("cotton", Colour(5, 2, 0, "black")), Material("cotton", Colour(95, 2, 0, "white"))
NO_WHITE_AFTER_BLACK = ForbiddenChange(Match(colours=(BLACK.colour,)), Match(colours=(WHITE.colour,)))
PLANT = Plant(
    "p",
    (
        Machine("small", group="jets", max_kg=300, setup="boil"),
        Machine("large", group="jets", max_kg=1000, min_kg=400, shares_loads=True),
        Machine("strict", holds=BLACK, forbidden=(NO_WHITE_AFTER_BLACK,)),
        Machine("days", calendar="days"),
        Machine("k1", group="knitters"),
        Machine("k2", group="knitters"),
    ),
    "Europe/Berlin",
    {"boil": ColourSetup(1000)},
    {"days": Calendar(shifts=tuple(Shift(day, 0, 8 * 60) for day in range(7)))},
)
DYE = Operation("a", {"jets": 100}, kg=900, material=BLACK)
KNIT = Operation("a", {"knitters": None}, units=10, rates=Rates(seconds_per_unit=10.5), split=True)


def task(machine, start, end, operation="a", **more):
    return Task("o", operation, 1, machine, start, end, **more)


def violations(operations, *tasks, unplanned="", as_run=False):
    plan = Plan(0, tasks, tuple(Unplanned("o", name, "") for name in unplanned), as_run)
    return check_plan(PLANT, [Order("o", 0, tuple(operations))], plan)


def kinds(*arguments, **keywords):
    return [violation.kind for violation in violations(*arguments, **keywords)]


def test_a_violation_names_its_place_in_local_time():
    (violation,) = violations([DYE], task("large", 0, 160))
    assert str(violation) == (
        "order o, operation a, lot 1 on large (1970-01-01 01:00:00 CET to 1970-01-01 01:02:40 CET): "
        "runs for 2.67 min, but takes 1.67 min"
    )


def test_equal_lots_need_not_follow_each_other_or_be_listed_in_order():
    other = Operation("b", {"small": 50}, material=BLACK)
    lots = [task("small", start, start + 100) for start in (700, 0, 150)]
    assert kinds([DYE, other], *lots, task("small", 100, 150, "b")) == []


def test_more_lots_than_the_fewest_are_refused():
    lots = [task("small", start, start + 100, kg=225) for start in range(0, 400, 100)]
    assert set(kinds([DYE], *lots)) == {"lots", "doubled_work"}


@pytest.mark.parametrize(("end", "expected"), [(51, ["run_time"]), (52, []), (53, []), (54, ["run_time"])])
def test_an_exact_half_second_may_be_rounded_either_way(end, expected):
    assert kinds([KNIT], task("k1", 0, end, units=5), task("k2", 0, 53, units=5)) == expected


@pytest.mark.parametrize("end", [-(10**18), 10**18])
def test_absurd_times_are_reported_at_once(end):
    assert kinds([Operation("a", {"days": 60})], task("days", 0, end)) == ["run_time"]


@pytest.mark.parametrize(("rest", "expected"), [(5, ["missing_work"]), (6, []), (7, ["doubled_work"])])
def test_units_finished_before_a_breakdown_count_exactly_once(rest, expected):
    broken = task("k1", 0, 45, units=4, outcome="aborted")
    assert kinds([KNIT], broken, task("k2", 50, 99, units=rest), as_run=True) == expected


@pytest.mark.parametrize("outcome", ["aborted", "redo"])
def test_after_a_mishap_the_rest_may_be_cut_anew_elsewhere(outcome):
    first, spoilt = task("small", 0, 90, kg=300), task("small", 90, 130, outcome=outcome)
    rest = task("large", 130, 250, kg=600)
    assert kinds([DYE], first, spoilt, rest, as_run=True) == []
    assert kinds([DYE], first, spoilt, as_run=True) == ["missing_work"]
    assert kinds([DYE], first, rest, as_run=True) == ["lots"]


def test_an_aborted_run_occupies_the_machine_and_leaves_its_dye_in_it():
    operations = [
        Operation("a", {"strict": 60}, material=BLACK),
        Operation("b", {"strict": 60}, material=WHITE),
    ]
    runs = task("strict", 0, 30, outcome="aborted"), task("strict", 20, 80, "b"), task("strict", 80, 140)
    assert sorted(kinds(operations, *runs, as_run=True)) == ["forbidden_change", "overlap"]


def test_a_real_setup_takes_what_it_takes():
    operations = [
        Operation("a", {"small": 60}, material=BLACK),
        Operation("b", {"small": 60}, material=WHITE),
    ]
    runs = task("small", 0, 60), task("small", 700, 760, "b", setup_seconds=640)
    assert kinds(operations, *runs, as_run=True) == []
    assert kinds(operations, *runs) == ["setup", "setup_room"]


def test_a_real_cycle_may_overrun_into_a_break_but_not_be_begun_without_room():
    cycle = [Operation("a", {"days": 2 * HOUR})]
    assert kinds(cycle, task("days", 6 * HOUR, 9 * HOUR), as_run=True) == []
    assert kinds(cycle, task("days", 7 * HOUR, 9 * HOUR), as_run=True) == ["calendar"]


def test_white_is_stranded_only_while_the_tank_is_left_black():
    white, grey = Operation("a", {"strict": 60}, material=WHITE), Operation("b", {"strict": 60})
    assert kinds([white], unplanned="a") == []
    assert kinds([white, grey], task("strict", 0, 60, "b"), unplanned="a") == ["unplanned"]


@pytest.mark.parametrize(("hours", "expected"), [(8, ["unplanned"]), (9, [])])
def test_a_cycle_is_stranded_only_if_no_shift_holds_it(hours, expected):
    assert kinds([Operation("a", {"days": hours * HOUR})], unplanned="a") == expected


@pytest.mark.parametrize(
    ("kg", "shade", "expected"), [(199, BLACK, []), (200, BLACK, ["unplanned"]), (200, WHITE, [])]
)
def test_light_lots_are_stranded_only_if_they_cannot_fill_a_tank_together(kg, shade, expected):
    first = Operation("a", {"large": 60}, kg=200, material=BLACK)
    assert kinds([first, replace(first, id="b", kg=kg, material=shade)], unplanned="ab") == expected


def test_a_shared_load_takes_as_long_as_its_longest_lot():
    lots = [Operation("a", {"large": 60}, kg=200), Operation("b", {"large": 90}, kg=200)]
    assert kinds(lots, *(task("large", 0, 90, name, load=1) for name in "ab")) == []
    assert kinds(lots, *(task("large", 0, 60, name, load=1) for name in "ab")) == ["run_time"]


@pytest.mark.parametrize(("release", "expected"), [(100, ["place"]), (101, [])])
def test_a_place_counts_from_the_release_of_its_order(release, expected):
    placed = Order("placed", 0, (Operation("a", {"k1": 60}, pin="k1", place=1),), release)
    other = Order("o", 0, (Operation("a", {"k1": 60}),))
    plan = Plan(0, (task("k1", 100, 160), Task("placed", "a", 1, "k1", 160, 220)))
    assert [violation.kind for violation in check_plan(PLANT, [placed, other], plan)] == expected


def test_a_breakdown_may_part_a_real_cycle_from_its_setup():
    run = task("days", 24 * HOUR, 26 * HOUR, setup_seconds=600)
    assert kinds([Operation("a", {"days": 2 * HOUR})], run, as_run=True) == []
