import pytest

from dispatcher.model.colour import Colour
from dispatcher.model.fit import fits_of, why_unfit
from dispatcher.model.material import Match, Material
from dispatcher.model.orders import Operation, Order, Rates
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.problem import problem_of

JETS = Plant(
    "jets",
    (
        Machine("small", group="jets", min_kg=100, max_kg=300, max_m=1500),
        Machine("large", group="jets", min_kg=450, max_kg=1000, time_factor=1.1),
    ),
)


def ways(plant, operation, units=None):
    return [
        (machine.id, fit.lots, fit.lot_seconds(machine, units))
        for fit in fits_of(plant, operation)
        for machine in fit.bank.machines
    ]


@pytest.mark.parametrize(
    ("kg", "metres", "expected"),
    [
        (300, None, [("small", 1, 6000)]),
        (301, None, [("small", 2, 6000)]),
        (900, None, [("large", 1, 6600), ("small", 3, 6000)]),
        (250, 1501, [("small", 2, 6000)]),
        (1001, None, [("large", 2, 6600), ("small", 4, 6000)]),
        (None, None, [("small", 1, 6000), ("large", 1, 6600)]),
        (99, None, []),
        (150, 3000, []),
    ],
)
def test_fewest_equal_lots_best_suited_first(kg, metres, expected):
    assert ways(JETS, Operation("dye", {"jets": 6000}, kg=kg, metres=metres)) == expected


def test_a_misfit_names_each_machine_and_its_limit():
    cause = why_unfit(JETS, Operation("dye", {"jets": 6000}, kg=60))
    assert "small: a lot of 60 kg is under its 100 kg" in cause
    assert "large: a lot of 60 kg is under its 450 kg" in cause


def test_a_light_lot_needs_company_where_loads_are_shared():
    plant = Plant("p", (Machine("jet", min_kg=100, shares_loads=True),))
    assert [fit.needs_company for fit in fits_of(plant, Operation("dye", {"jet": 60}, kg=40))] == [True]


def test_a_machine_listed_beside_its_group_takes_its_own_time():
    assert sorted(ways(JETS, Operation("dye", {"jets": 100, "large": 200}))) == [
        ("large", 1, 220),
        ("small", 1, 100),
    ]


def test_a_pin_leaves_one_machine():
    assert ways(JETS, Operation("dye", {"jets": 100}, pin="large")) == [("large", 1, 110)]
    assert "pinned to large" in why_unfit(JETS, Operation("dye", {"small": 100}, pin="large"))


def test_a_reserved_machine_takes_only_its_shades():
    plant = Plant("p", (Machine("jet", reserved_for=(Match(min_lightness=80),)),))
    pale, dark = (Material(colour=Colour(lightness, 5, 0)) for lightness in (80, 79))
    assert ways(plant, Operation("dye", {"jet": 60}, material=pale)) == [("jet", 1, 60)]
    assert ways(plant, Operation("dye", {"jet": 60}, material=dark)) == []


def test_run_times_from_quantities():
    plant = Plant("p", (Machine("m", max_kg=100, load_seconds=120, rates=Rates(seconds_per_metre=2)),))
    assert ways(plant, Operation("a", {"m": None}, metres=900)) == [("m", 1, 120 + 1800)]
    by_weight = Operation("a", {"m": 600}, kg=200, metres=900, rates=Rates(seconds_per_kg=3), load_seconds=30)
    assert ways(plant, by_weight) == [("m", 2, 120 + 30 + 600 + 300)]
    assert "no run time" in why_unfit(plant, Operation("a", {"m": None}, kg=10))


def test_split_work_is_timed_by_its_units_and_rounded_to_the_nearest_second():
    plant = Plant("p", (Machine("m"),))
    by_rate = Operation("a", {"m": None}, units=800, rates=Rates(seconds_per_unit=0.7), split=True)
    assert [ways(plant, by_rate, units)[0][2] for units in (1, 2, 5, 800)] == [1, 1, 4, 560]
    assert ways(plant, Operation("a", {"m": 8000}, units=800, split=True), 200) == [("m", 1, 2000)]


def test_operation_due_dates_leave_room_for_the_longest_chain_that_follows():
    operations = (
        Operation("yarn", {"small": 100}),
        Operation("short", {"small": 200}, ("yarn",), lag_seconds=500),
        Operation("long", {"small": 600}, ("yarn",)),
    )
    jobs = problem_of(JETS, [Order("o", 10_000, operations)], 0).jobs
    assert {job.operation.id: job.due for job in jobs} == {"yarn": 9300, "short": 10_000, "long": 10_000}


def test_what_follows_a_misfit_is_left_out_with_the_cause():
    operations = (Operation("dye", {"jets": 60}, kg=5), Operation("set", {"jets": 60}, ("dye",)))
    problem = problem_of(JETS, [Order("o", 0, operations)], 0)
    assert problem.jobs == ()
    assert [entry.cause[:15] for entry in problem.unplanned] == ["fits no machine", "waits for dye, "]
