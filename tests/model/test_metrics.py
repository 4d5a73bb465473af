import pytest

from dispatcher.errors import BadInput
from dispatcher.model.checker import check_plan
from dispatcher.model.colour import Colour
from dispatcher.model.material import Material
from dispatcher.model.metrics import Metrics, measure
from dispatcher.model.objective import Objective
from dispatcher.model.orders import Operation, Order
from dispatcher.model.plan import Plan, Task
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.setups import ColourSetup, MatrixSetup

NAVY, WHITE = Material("cotton", Colour(25, 28, 270)), Material("cotton", Colour(95, 2, 90))
PLANT = Plant(
    "p",
    (Machine("jet", setup="boil", holds=NAVY), Machine("stenter", setup="heat", hot=True), Machine("spare")),
    setups={
        "boil": ColourSetup(30 * 60, boil_out_cost=80, boil_out_litres=4000),
        "heat": MatrixSetup(default_seconds=10 * 60, cost_per_minute=2),
    },
)
DYED = (
    Operation("dye", {"jet": 60 * 60}, material=WHITE),
    Operation("set", {"stenter": 20 * 60}, ("dye",), material=Material(family="hot")),
)
SPLIT = (
    Operation(
        "set", {"stenter": 6000, "spare": 6000}, material=Material(family="warm"), units=10, split=True
    ),
)
ORDERS = (
    Order("late", 100 * 60, DYED, weight=2),
    Order("free", 10 * 60, SPLIT, weight=0),
    Order("early", 500 * 60, (Operation("cut", {"spare": 5 * 60}),)),
)


def task(order, operation, machine, start, end, setup=0, units=None):
    return Task(order, operation, 1, machine, start * 60, end * 60, setup * 60, units=units)


TASKS = (
    task("late", "dye", "jet", 30, 90, setup=30),
    task("free", "set", "stenter", 5, 45, units=4),
    task("free", "set", "spare", 0, 60, units=6),
    task("late", "set", "stenter", 95, 115, setup=10),
    task("early", "cut", "spare", 120, 125),
)


def test_every_metric_of_a_small_plan():
    plan = Plan(0, TASKS)
    assert check_plan(PLANT, ORDERS, plan) == []
    assert measure(PLANT, ORDERS, plan) == Metrics(
        tardiness=2 * (115 - 100),
        max_lateness=60 - 10,
        makespan=125,
        setup=30 + 10,
        hot_idle=95 - 45 - 10,
        spread=60 - 45,
        cleaning_cost=80 + 10 * 2,
        cleaning_water=4000,
        boil_outs=1,
    )


def test_maximum_lateness_is_negative_when_all_is_early():
    assert measure(PLANT, ORDERS[2:], Plan(0, TASKS[4:])).max_lateness == 125 - 500


def test_an_empty_plan_measures_nothing():
    assert measure(PLANT, (), Plan(7, ())) == Metrics()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("tardiness+0.5*setup", (12,)),
        (" Setup * 2 + tardiness ", (18,)),
        ("makespan,hot_idle", (100, 7)),
        ("1e+1*setup+tardiness,0*spread", (50, 0)),
    ],
)
def test_objectives_add_weigh_and_rank(text, value):
    objective = Objective.parse(text)
    assert objective.value(Metrics(tardiness=10, setup=4, makespan=100, hot_idle=7, spread=3)) == value
    assert Objective.parse(str(objective)) == objective


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tardyness", "did you mean 'tardiness'"),
        ("", "neither a metric nor a number"),
        ("setup+", "neither a metric nor a number"),
        ("-1*setup", "0 or more"),
        ("nan*setup", "0 or more"),
        ("setup*makespan", "exactly one metric"),
        ("3", "exactly one metric"),
        ("setup," * 6 + "setup", "at most 6 ranks"),
    ],
)
def test_a_bad_objective_says_what_is_wrong(text, message):
    with pytest.raises(BadInput, match=message):
        Objective.parse(text)
