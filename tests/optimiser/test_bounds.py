from dataclasses import replace
from random import Random

import pytest

from dispatcher.model.objective import Objective
from dispatcher.model.problem import Target, problem_of
from policies.bounds import least_metrics, lower_bounds
from tests.support.mill import HOUR, START, dye, instance, loom, order, plant_of, tank, weave
from tests.support.small_shops import optimum, small_shop


@pytest.mark.parametrize("text", ["tardiness", "max_lateness", "makespan", "tardiness+2*makespan+setup"])
def test_no_bound_is_above_an_optimum_found_by_enumeration_and_some_reach_it(text):
    objective, reached = Objective.parse(text), 0
    for seed in range(30):
        plant, orders = small_shop(Random(seed), steps=1 + seed % 2, setups=seed % 3 == 0, releases=True)
        bound, best = (
            lower_bounds(problem_of(plant, orders, START), objective)[0],
            optimum(plant, orders, objective)[0],
        )
        assert bound <= best + 1e-6, seed
        reached += bound >= best - 1e-6
    assert reached


def test_the_knitting_example_cannot_be_less_than_78_minutes_late():
    assert least_metrics(problem_of(*instance("knitting-example"), START)).tardiness == 78


def test_preemption_lets_an_urgent_job_cut_in():
    orders = [
        order("long", weave(240), due_hours=4),
        order("urgent", weave(60), release=START + HOUR, due_hours=2),
    ]
    assert least_metrics(problem_of(plant_of(loom()), orders, START)).max_lateness == 60


def test_a_group_is_bounded_by_its_load_from_when_its_machines_are_free():
    plant = plant_of(loom(), loom("loom-2", available_from=START + HOUR), tank())
    assert least_metrics(problem_of(plant, [order(str(n), weave()) for n in range(5)], START)).makespan == 180


def test_shared_loads_quick_machines_and_work_under_way_are_allowed_for():
    orders = [order(str(n), dye(minutes=100, kg=10)) for n in range(5)]
    problem = replace(
        problem_of(plant_of(tank(shares_loads=True)), orders, START), paces={("jet-1", "cotton"): 0.5}
    )
    assert least_metrics(problem).makespan == 50
    under_way = {**problem.targets, "running": Target(START, 2.0, START + 3 * HOUR)}
    bounds = least_metrics(replace(problem, targets=under_way))
    assert (bounds.tardiness, bounds.max_lateness, bounds.makespan) == (360, 180, 180)
