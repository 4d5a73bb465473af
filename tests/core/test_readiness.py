from dataclasses import replace

from dispatcher.core.views import queue_view
from dispatcher.model.calendar import Calendar, Shift
from dispatcher.model.material import Match
from dispatcher.model.orders import Operation, Rates
from dispatcher.model.plant import Machine
from dispatcher.model.setups import ColourSetup
from tests.support.mill import (
    BLACK,
    BLUE,
    DAY,
    HOUR,
    MINUTE,
    NAVY,
    SKY,
    START,
    WHITE,
    Mill,
    dye,
    loom,
    order,
    plant_of,
    started,
    tank,
    weave,
)

DAYS = {"days": Calendar(shifts=tuple(Shift(day, 6 * 60, 14 * 60) for day in range(5)))}


def test_a_free_machine_is_offered_work_when_a_release_runs_out():
    mill = Mill(plant_of(loom()))
    mill.orders(order("A", weave(), release=START + HOUR))
    assert started(mill.wait(HOUR - 1)) == []
    assert started(mill.wait(1)) == [("loom-1", "A")]


def test_an_operation_waits_for_all_that_it_follows_and_its_lag():
    mill = Mill(plant_of(tank(), tank("jet-2"), loom()))
    roll = weave(after=("warp", "weft"), lag_seconds=HOUR)
    mill.orders(order("A", dye(name="warp"), dye(minutes=120, name="weft"), roll))
    mill.begin("jet-2")
    assert started(mill.finish("jet-1") + mill.finish("jet-2") + mill.wait(HOUR - 1)) == []
    assert started(mill.wait(1)) == [("loom-1", "A")]


def test_a_machine_is_not_used_before_it_is_available():
    mill = Mill(plant_of(loom(available_from=START + HOUR)))
    assert started(mill.orders(order("A", weave())) + mill.wait(HOUR - 1)) == []
    assert started(mill.wait(1)) == [("loom-1", "A")]


def test_a_setup_runs_ahead_of_material_that_is_sure_to_come():
    mill = Mill(plant_of(tank(holds=BLACK)))
    mill.orders(order("A", dye(WHITE), release=START + 3 * HOUR))
    mill.wait(70 * MINUTE)
    assert (mill.task("jet-1").start, mill.task("jet-1").not_before) == (START + 3 * HOUR, START + 3 * HOUR)


def test_a_setup_that_needs_the_material_waits_for_it():
    mill = Mill(plant_of(tank(holds=BLACK), setups={"wash": ColourSetup(HOUR, needs_material=True)}))
    mill.orders(order("A", dye(WHITE), release=START + 3 * HOUR))
    assert started(mill.wait(3 * HOUR - 1)) == []
    assert started(mill.wait(1)) == [("jet-1", "A")]


def test_no_command_goes_out_while_earlier_work_is_still_running():
    mill = Mill(plant_of(loom(), tank(holds=BLACK)), policy="algorithm-3")
    mill.orders(order("A", weave(), dye(WHITE, after=("weave",))))
    assert started(mill.begin("loom-1") + mill.wait(90 * MINUTE)) == []
    assert started(mill.status("loom-1", "idle", done=1)) == [("jet-1", "A")]


def test_a_lot_goes_to_the_tank_that_suits_it():
    mill = Mill(plant_of(tank("big", max_kg=1000), tank("small", max_kg=450)))
    assert started(mill.orders(order("light", dye(kg=400)))) == [("small", "light")]
    mill = Mill(plant_of(tank("small", max_kg=450), tank("big", max_kg=1000)))
    assert started(mill.orders(order("heavy", dye(kg=900)))) == [("big", "heavy")]


def test_a_tank_takes_ill_suited_work_only_when_it_has_none_of_its_own():
    mill = Mill(plant_of(tank("small", max_kg=450), tank("big", max_kg=1000)), idle=False)
    mill.orders(order("light", dye(kg=400), due_hours=1), order("heavy", dye(kg=900), due_hours=99))
    mill.status("big", "idle")
    assert mill.sequence("big") == ["heavy", "light"]


def test_of_several_free_tanks_the_one_that_needs_no_boil_out_gets_the_lot():
    mill = Mill(plant_of(tank(holds=BLACK), tank("jet-2", holds=WHITE)))
    assert started(mill.orders(order("A", dye(SKY)))) == [("jet-2", "A")]


def test_equal_lots_follow_each_other_on_one_tank():
    mill = Mill(plant_of(tank(max_kg=600), tank("jet-2", max_kg=600)))
    assert started(mill.orders(order("A", dye(kg=1700)))) == [("jet-1", "A")]
    mill.status("jet-2", "down")
    mill.orders(order("urgent", dye(kg=100), due_hours=0))
    assert mill.sequence("jet-1") == ["A", "A", "A", "urgent"]
    assert [(task.lot, round(task.kg, 2)) for task in mill.history.tasks[:3]] == [
        (1, 566.67),
        (2, 566.67),
        (3, 566.67),
    ]


def test_split_work_is_shared_out_so_that_the_machines_end_together():
    mill = Mill(plant_of(loom(), loom("loom-2", time_factor=2.0)))
    mill.orders(order("A", Operation("knit", {"looms": None}, units=900, rates=Rates(60), split=True)))
    assert [mill.task(name).portions[0].units for name in ("loom-1", "loom-2")] == [600, 300]


def test_a_reserved_machine_takes_only_its_shades():
    mill = Mill(plant_of(tank(reserved_for=(Match(min_lightness=70),))))
    mill.orders(order("dark", dye(NAVY), due_hours=1), order("pale", dye(SKY)))
    assert mill.sequence("jet-1") == ["pale"]
    assert "jet-1: reserved for other shades or fabrics" in mill.alerts["stranded:dark"]


def test_a_dye_cycle_is_not_started_if_it_would_run_into_a_break():
    mill = Mill(plant_of(tank(calendar="days"), calendars=DAYS))
    mill.wait(11 * HOUR)
    mill.orders(order("long", dye(minutes=240), due_hours=1), order("short", dye(minutes=120)))
    assert mill.sequence("jet-1") == ["short"]
    mill.wait(DAY)
    assert mill.task("jet-1").start == START + DAY + 6 * HOUR


def test_a_cycle_longer_than_any_shift_is_reported():
    mill = Mill(plant_of(tank(calendar="days"), calendars=DAYS))
    mill.wait(6 * HOUR)
    mill.orders(order("A", dye(minutes=9 * 60)))
    assert mill.alerts["stranded:A"] == "dye cannot run: the calendar of jet-1 has no stretch long enough"


def test_a_loom_pauses_over_breaks():
    mill = Mill(plant_of(loom(calendar="days"), calendars=DAYS))
    assert started(mill.orders(order("A", weave(minutes=20 * 60)))) == []
    mill.wait(6 * HOUR)
    assert mill.task("loom-1").end == START + 2 * DAY + 10 * HOUR


def test_small_lots_of_one_colour_share_a_tank_within_its_limits():
    mill = Mill(plant_of(tank(shares_loads=True, min_kg=100, max_kg=200)), idle=False)
    lots = {"A": (NAVY, 60), "B": (BLUE, 100), "C": (NAVY, 150), "D": (NAVY, 70)}
    mill.orders(*(order(name, dye(material, kg=kg)) for name, (material, kg) in lots.items()))
    mill.status("jet-1", "idle")
    assert [portion.order for portion in mill.task("jet-1").portions] == ["A", "D"]
    assert "shares the load with 1 other lot" in mill.task("jet-1").why.reason


def test_a_lot_too_light_to_run_alone_is_reported_until_it_has_company():
    mill = Mill(plant_of(tank(shares_loads=True, min_kg=100, max_kg=200)))
    assert started(mill.orders(order("A", dye(kg=60)))) == []
    assert "has no lot to share with" in mill.alerts["stranded:A"]
    mill.orders(order("B", dye(kg=60)))
    assert (len(mill.task("jet-1").portions), mill.alerts) == (2, {})


def test_a_truck_waits_for_cargo_that_is_coming_and_returns_empty():
    truck = Machine(
        "truck", "truck", shares_loads=True, max_lots=2, trip_seconds=HOUR, return_seconds=2 * HOUR
    )
    mill = Mill(plant_of(loom(), truck))
    trip = Operation("trip", {"truck": None})
    mill.orders(order("A", trip), order("B", weave(), replace(trip, after=("weave",))))
    assert mill.task("truck") is None
    mill.finish("loom-1")
    assert [portion.order for portion in mill.task("truck").portions] == ["A", "B"]
    mill.orders(order("C", trip))
    assert started(mill.finish("truck") + mill.wait(2 * HOUR - 1)) == []
    assert started(mill.wait(1)) == [("truck", "C")]


def test_the_queue_shows_what_comes_next_in_the_order_in_which_it_then_runs():
    mill = Mill(plant_of(tank()), policy="sstd")
    mill.orders(order("first", dye(WHITE)))
    mill.orders(order("navy", dye(NAVY)), order("black", dye(BLACK)), order("sky", dye(SKY)))
    announced = [each.order for each in queue_view(mill.core, "jet-1").next]
    assert ["first", *announced] == mill.sequence("jet-1") == ["first", "sky", "navy", "black"]
