from dataclasses import astuple, replace
from itertools import pairwise, product
from random import Random

import numpy as np
import pytest

from dispatcher.model.calendar import Calendar, Shift
from dispatcher.model.checker import check_plan
from dispatcher.model.colour import Colour, ColourRules
from dispatcher.model.material import ForbiddenChange, Match, Material
from dispatcher.model.metrics import measure
from dispatcher.model.objective import Objective
from dispatcher.model.problem import MachineStart, Step, problem_of
from dispatcher.model.setups import ColourSetup, MatrixSetup
from dispatcher.model.timing import earliest_slot
from policies.optimiser.decoder import Decoder
from policies.optimiser.encoding import encode
from policies.optimiser.scoring import metrics_of
from simulator.generators.random_mill import random_mill
from tests.support.mill import (
    BLACK,
    DAY,
    HOUR,
    MINUTE,
    NAVY,
    SKY,
    START,
    WHITE,
    dye,
    loom,
    order,
    plant_of,
    tank,
    weave,
)

TARDINESS = Objective.parse("tardiness")
NO_WHITE_AFTER_BLACK = (ForbiddenChange(Match(max_lightness=10), Match(min_lightness=90)),)


def decoded(problem, **choices):
    decoder = Decoder(problem, TARDINESS)
    decoder.decode_order(range(len(decoder.jobs)), **choices)
    return decoder.plan()


@pytest.mark.parametrize("seed", range(60))
def test_any_order_and_any_machines_decode_to_a_sound_plan_with_the_models_metrics(seed):
    plant, orders, start = random_mill(seed)
    problem, dice = problem_of(plant, orders, start), Random(seed)
    decoder = Decoder(problem, TARDINESS)
    count = len(decoder.jobs)
    machines = [dice.randrange(-1, len(decoder.machines)) for _ in range(count)]
    score = decoder.decode_order(dice.sample(range(count), count), machines)
    plan = decoder.plan()
    assert check_plan(plant, orders, plan) == []
    assert astuple(decoder.metrics()) == pytest.approx(astuple(metrics_of(problem, plan)))
    assert score[0] == len(plan.unplanned) - len(problem.unplanned)
    if not plan.unplanned and not any(each.rush for each in orders):
        assert astuple(decoder.metrics()) == pytest.approx(astuple(measure(plant, orders, plan)))


@pytest.mark.parametrize(
    "model",
    [
        ColourSetup(6_600, {"wool": 8_400}, 900),
        ColourSetup(6_600, rules=ColourRules(2, 1, (75, 50, 25), (30, 15), 12, ignore_hue_below_chroma=8)),
        ColourSetup(6_600, rules=ColourRules(hue_sectors=3)),
        MatrixSetup({"a": {"a": 60, "b": 0}, "b": {"a": 300}, "unused": {"c": 5}}, default_seconds=700),
    ],
)
def test_changeovers_are_the_models(model):
    dice = Random(1)
    colours = [
        None,
        *(Colour(dice.uniform(0, 100), dice.uniform(0, 50), dice.uniform(0, 360)) for _ in range(60)),
    ]
    fabrics, families = (None, "cotton", "cotton", "wool"), (None, *"abcde")
    materials = [
        Material(dice.choice(fabrics), dice.choice(colours), dice.choice(families)) for _ in range(1_500)
    ]
    plant = plant_of(tank(), setups={"wash": model})
    plan = decoded(problem_of(plant, [order(str(n), dye(each)) for n, each in enumerate(materials)], START))
    expected = [model.between(last, following).seconds for last, following in pairwise(materials)]
    assert [task.setup_seconds for task in plan.tasks[1:]] == expected


@pytest.mark.parametrize(("pauses", "needs_material"), list(product([False, True], repeat=2)))
def test_calendars_are_the_models(pauses, needs_material):
    shifts = tuple(Shift(day, *minutes) for day in range(5) for minutes in ((360, 720), (780, 1_080)))
    plant = plant_of(
        tank(calendar="days", pauses=pauses, holds=NAVY),
        setups={"wash": ColourSetup(HOUR, needs_material=needs_material)},
        calendars={"days": Calendar("UTC", shifts)},
    )
    for hours, minutes in product(range(3, 20), (0, 60, 240, 300)):
        release = START + 4 * DAY + hours * HOUR
        (task,) = decoded(problem_of(plant, [order("A", dye(WHITE, minutes), release=release)], START)).tasks
        slot = earliest_slot(plant, plant.machines[0], START, release, HOUR, minutes * MINUTE)
        assert (task.start, task.end) == (slot.start, slot.end)


def test_a_closure_of_a_year_only_postpones_work():
    plant = plant_of(
        loom(calendar="shut"), calendars={"shut": Calendar(closures=((START, START + 365 * DAY),))}
    )
    (task,) = decoded(problem_of(plant, [order("A", weave())], START)).tasks
    assert task.start == START + 365 * DAY


def test_begun_work_runs_first_then_places_and_lots_count_on():
    orders = [
        order("free", dye()),
        order("second", dye(pin="jet-1", place=7)),
        order("first", dye(pin="jet-1", place=2)),
        order("begun", dye(pin="jet-1", kg=800)),
    ]
    problem = problem_of(plant_of(tank(max_kg=400)), orders, START)
    problem = replace(problem, jobs=(*problem.jobs[:3], replace(problem.jobs[3], begun=True, next_lot=2)))
    turns = [(task.order, task.lot) for task in decoded(problem).tasks]
    assert turns == [("begun", 2), ("begun", 3), ("first", 1), ("second", 1), ("free", 1)]


def test_a_placed_lot_runs_as_soon_as_a_bridge_allows_it():
    plant = plant_of(tank(holds=BLACK, forbidden=NO_WHITE_AFTER_BLACK))
    orders = [
        order("white", dye(WHITE, pin="jet-1", place=1)),
        order("sky", dye(SKY)),
        order("navy", dye(NAVY)),
    ]
    assert [task.order for task in decoded(problem_of(plant, orders, START)).tasks] == [
        "sky",
        "white",
        "navy",
    ]


def test_the_machines_state_and_paces_count():
    problem = problem_of(plant_of(tank(), tank("jet-2")), [order("A", dye(WHITE, 100))], START)
    machines = {"jet-2": MachineStart(START + HOUR, BLACK)}
    (task,) = decoded(
        replace(problem, machines=machines, paces={("jet-2", "cotton"): 1.2, ("jet-2", None): 9})
    ).tasks
    assert (task.machine, task.start, task.end - task.start) == ("jet-2", START + 170 * MINUTE, 120 * MINUTE)


@pytest.mark.parametrize(
    ("machine", "operation", "cause"),
    [
        (
            tank(holds=BLACK, forbidden=NO_WHITE_AFTER_BLACK),
            dye(WHITE),
            "changeover to white is forbidden on jet-1",
        ),
        (tank(min_kg=100, shares_loads=True), dye(kg=40), "too light for jet-1"),
        (tank(calendar="short"), dye(minutes=120), "no stretch of working time on jet-1"),
        (tank("gone"), dye(), "none of its machines is in service"),
    ],
)
def test_work_that_cannot_be_placed_is_unplanned_with_its_cause(machine, operation, cause):
    plant = plant_of(machine, loom(), calendars={"short": Calendar(shifts=(Shift(0, 0, 60),))})
    problem = problem_of(
        plant, [order("A", operation, weave(after=("dye",))), order("B", weave(), held=True)], START
    )
    plan = decoded(replace(problem, machines={k: v for k, v in problem.machines.items() if k != "gone"}))
    held, stranded, follower = (each.cause for each in plan.unplanned)
    assert (plan.tasks, held, follower) == ((), "is on hold", "waits for dye, which cannot be planned")
    assert cause in stranded


def test_light_lots_find_each_other_and_run_as_long_as_the_longest():
    plant = plant_of(tank(min_kg=100, max_kg=150, shares_loads=True))
    orders = [
        order("A", dye(kg=60, minutes=50)),
        order("B", dye(WHITE, kg=120)),
        order("C", dye(kg=60, minutes=80)),
    ]
    tasks = {task.order: task for task in decoded(problem_of(plant, orders, START)).tasks}
    assert tasks["A"].load == tasks["C"].load == 1
    assert tasks["A"].end - tasks["A"].start == 80 * MINUTE


def test_steps_keep_their_units_and_the_rest_goes_to_the_first_lot():
    problem = problem_of(
        plant_of(loom(), loom("loom-2")), [order("A", weave(100, units=10, split=True))], START
    )
    decoder = Decoder(problem, TARDINESS)
    decoder.decode_sequences(
        {"loom-1": (Step("A", "weave", START, 0, 3),), "loom-2": (Step("A", "weave", START, 0, 5),)}
    )
    assert {task.machine: task.units for task in decoder.plan().tasks} == {"loom-1": 5, "loom-2": 5}


def test_only_a_task_that_is_held_up_is_marked_as_delayed():
    problem = problem_of(plant_of(loom()), [order("A", weave()), order("B", weave())], START)
    plan = decoded(problem, not_before=[START + HOUR, START + HOUR])
    assert [(task.start - START, task.delayed) for task in plan.tasks] == [(HOUR, True), (2 * HOUR, False)]


def test_tables_grow_with_the_number_of_materials_not_its_square():
    materials = [Material("cotton", Colour(n % 100, n % 53, n / 20), f"family-{n}") for n in range(5_000)]
    setups = {"wash": ColourSetup(HOUR), "heat": MatrixSetup(default_seconds=60)}
    plant = plant_of(tank(forbidden=NO_WHITE_AFTER_BLACK), tank("jet-2", setup="heat"), setups=setups)
    shop = encode(
        problem_of(plant, [order(str(n), dye(each)) for n, each in enumerate(materials)], START)
    ).shop
    assert np.sum([array.nbytes for array in shop]) < 600 * len(materials)
