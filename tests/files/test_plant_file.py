import json
import tomllib
from datetime import date

import pytest
from pydantic import BaseModel, ConfigDict

from adapters.files.colours import colour_of
from adapters.files.example import PLANT_PATH
from adapters.files.faults import validate_table
from adapters.files.names import Library
from adapters.files.plant_file import plant_from_json, read_plant
from adapters.files.plant_json import plant_to_json
from adapters.files.times import format_time, parse_time
from dispatcher.model.calendar import Shift
from dispatcher.model.colour import Colour, ColourRules
from dispatcher.model.material import Material
from dispatcher.model.orders import Rates

NO_SHADES = Library("shade", {})


def plant(text):
    return plant_from_json(tomllib.loads(text), "p.toml")


def test_machines_take_their_groups_keys_and_their_kinds_defaults(mill):
    machines = mill.plant.by_id
    assert machines["knitter-5"].rates == Rates(seconds_per_kg=144)
    assert (machines["jet-1"].load_seconds, machines["jet-1"].max_lots) == (1200, 3)
    assert [machines[name].pauses for name in ("loom-1", "stenter-1", "jet-1", "yarn-van")] == [
        True,
        True,
        False,
        False,
    ]
    assert [machines[name].shares_loads for name in ("yarn-van", "jet-1", "package-1")] == [True, True, False]
    assert (machines["yarn-van"].trip_seconds, machines["yarn-van"].return_seconds) == (2100, 1800)
    assert (machines["jet-1"].calendar, machines["stenter-1"].calendar) == ("three-shifts", "two-shifts")


def test_forbidden_changes_and_cleaning_figures(mill):
    black, white = (Material("cotton", mill.shades[name]) for name in ("black", "optical white"))
    machines = mill.plant.by_id
    assert mill.plant.changeover(machines["jet-3"], black, white) is None
    boil_out = mill.plant.changeover(machines["jet-1"], black, white)
    assert (boil_out.seconds, boil_out.cost, boil_out.litres) == (6600, 85, 6000)


def test_a_machines_maintenance_closes_that_machine_alone(mill):
    day = [parse_time(f"2026-01-0{n}", "UTC", "") for n in (8, 9)]
    hours = [
        mill.plant.calendar_of(mill.plant.by_id[name]).working_seconds(*day) / 3600
        for name in ("jet-3", "jet-4")
    ]
    assert hours == [24, 16]


def test_calendar_syntax_and_rules_that_add_up():
    found = plant("""
        calendar = "c"
        machines = [
            {id = "a", group = "g", forbidden = {after = {fabrics = "wool"}, never = {fabrics = "silk"}}},
            {id = "b", calendar = "always"},
        ]
        groups.g.forbidden = [{after = "#000000", never = ["#ffffff"]}]
        [calendars.c]
        shifts = [
            {days = "Sat-Mon", from = "22:00", to = 06:00:00},
            {days = ["wednesday"], from = "6:30", to = "24:00"},
        ]
        holidays = ["2026-05-01", {from = 2026-08-03, to = 2026-08-04}]
        maintenance = {from = 2026-03-10, to = 2026-03-10}
    """).plant
    calendar = found.calendars["c"]
    assert calendar.shifts == (
        Shift(0, 1320, 360),
        Shift(5, 1320, 360),
        Shift(6, 1320, 360),
        Shift(2, 390, 0),
    )
    assert calendar.holidays == (date(2026, 5, 1), date(2026, 8, 3), date(2026, 8, 4))
    assert list(map(format_time, calendar.closures[0])) == ["2026-03-10T00:00:00Z", "2026-03-11T00:00:00Z"]
    assert [machine.calendar for machine in found.machines] == ["c", None]
    assert len(found.machines[0].forbidden) == 2


def test_all_errors_come_at_once(refusal):
    problems = refusal(
        plant,
        """
        timezone = "Lisbon"
        machines = [
            {id = "a", maxkg = 4, kind = "dyetank", setup = "boil-uot"},
            {id = "a", min_kg = 9, max_kg = 5},
            {id = "b", time_factor = nan, holds = {colour = "navi"}, calendar = "nights"},
        ]
        shades = {navy = "#1b2a49", glow = {L = 120, C = 5, h = 0}}
        setups.boil-out = {model = "colour", minutes = -1}
        calendars.night.shifts = [{days = "mon-fry", from = "22:00", to = "25:00"}]
        routes.r.steps = [{id = "x", on = "a", after = "y"}, {id = "y", on = "b"}]
        routes.s.steps = [{id = "x", on = "aa", minuts = 3}]
        routes.t.like = "t"
        """,
    )
    expected = [
        "timezone: 'Lisbon' is no time zone; did you mean 'Europe/Lisbon'?",
        "shade 'glow': L has to be a number from 0 to 100, not 120",
        "calendar 'night', shifts[1].days: 'fry' is no weekday; did you mean",
        "calendar 'night', shifts[1].to: has to be a time of day",
        "setup 'boil-out', minutes: has to be at least 0, not -1",
        "not 'dyetank'; did you mean 'dye_tank'?",
        "machine 'a', setup: the plant has no setup called 'boil-uot'; did you mean 'boil-out'?",
        "machine 'a', maxkg: is no known key; did you mean 'max_kg'?",
        "machine 'a', id: is given twice, to machines number 1 and 2",
        "machine 'a', min_kg: 9 is above max_kg, 5",
        "machine 'b', time_factor: has to be a number, not nan",
        "machine 'b', holds.colour: the plant has no shade called 'navi'; did you mean 'navy'?",
        "machine 'b', calendar: the plant has no calendar called 'nights'; did you mean 'night'?",
        "route 'r', steps[1].after: the operations wait for each other in a cycle: x -> y -> x",
        "route 's', steps[1], on: the plant has no machine or group called 'aa'; did you mean 'a'?",
        "route 's', steps[1], minuts: is no known key; did you mean 'minutes'?",
        "route 't', like: the routes copy each other in a cycle",
    ]
    assert len(problems) == len(expected), problems
    for problem, words in zip(problems, expected, strict=True):
        assert problem.startswith("p.toml") and words in problem


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('machines = [{id = "a", group = "b"}, {id = "b"}]', "is the name of a group too"),
        ('machines = [{id = "a", group = "jets"}]\ngroups.jet.hot = true', "did you mean 'jets'?"),
        ('machines = [{id = "a", max_kg = true}]', "has to be a number, not true"),
        ('machines = [{id = "a", max_kg = "1,200"}]', "no thousands separator"),
        ('machines = [{id = "a", reserved_for = [{}]}]', "has to name shades"),
        ('machines = [{id = "a", holds.fabric = "Wool", reserved_for.fabrics = "wool"}]', "use one spelling"),
        (
            'machines = [{id = "a", site = "n"}, {id = "b", site = "s"}]\n'
            'routes.r.steps = [{id = "x", on = "a"}, {id = "y", on = "b"}]',
            "can run at s, but 'x' can leave the goods at n",
        ),
    ],
)
def test_contradictions(refusal, text, words):
    [problem] = refusal(plant, text)
    assert words in problem


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_hand_edited_file_reads_like_the_clean_one(tmp_path, mill, encoding):
    text = "# São João\n" + PLANT_PATH.read_text().replace("max_kg", "Max-KG").replace("colour =", "color =")
    (tmp_path / "p.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_plant(tmp_path / "p.toml").plant == mill.plant


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("minutes = 1,5", "decimal point"),
        ("name = “Mill”", "straight quotes"),
        ("name = Mill", "in quotes"),
        ("hot = True", "small letters"),
        ("day = 03/04/2026", "2026-01-31"),
    ],
)
def test_toml_slips_get_their_line_and_a_hint(tmp_path, refusal, line, hint):
    (tmp_path / "p.toml").write_text(f"\n{line}\n", encoding="utf-8")
    [problem] = refusal(read_plant, tmp_path / "p.toml")
    assert "line 2" in problem and hint in problem


def test_the_example_survives_a_trip_through_json(mill):
    assert plant_from_json(json.loads(json.dumps(plant_to_json(mill.plant)))).plant == mill.plant


def test_hex_is_converted_under_d65_and_noise_crosses_no_edge():
    red = colour_of("#FF0000", NO_SHADES)
    assert (red.lightness, red.chroma, red.hue) == pytest.approx((53.24, 104.55, 40.0), abs=0.01)
    assert colour_of("#fff", NO_SHADES) == Colour(100, 0, 0)
    assert colour_of("#808080", NO_SHADES).hue == 0
    on_the_edges = colour_of({"L": 50, "a": 30 * 0.3826834323650897, "b": 30 * 0.9238795325112867}, NO_SHADES)
    assert on_the_edges == Colour(50, 30, 67.5)
    assert ColourRules().classify(on_the_edges) == (1, 5, 2)


def test_other_owners_tables_stay_plain_and_get_suggestions(refusal):
    class Tls(BaseModel):
        model_config = ConfigDict(extra="forbid")
        certificate: str

    class Service(BaseModel):
        tls: Tls | None = None

    table = plant('machines = [{id = "a"}]\nservice.tls.certifcate = "x"').service
    assert refusal(validate_table, Service, table, "[service]") == (
        "[service], tls.certifcate: is no known key; did you mean 'certificate'?",
    )
