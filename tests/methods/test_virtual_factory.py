from dataclasses import replace
from random import Random

import numpy as np
import pytest

from benchmarks.published.rolling_horizon import roll_horizon
from dispatcher.model.checker import check_plan
from dispatcher.model.orders import Operation, Order
from dispatcher.model.plan import loads_by_machine
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.problem import problem_of
from policies.methods.catalogue import method_named
from policies.methods.virtual_factory.job_shop import JobShop, is_job_shop
from policies.methods.virtual_factory.network import Network
from policies.methods.virtual_factory.slack import kept_truck_waiting, missed_trip_by, revised_slack
from policies.methods.virtual_factory.whole_floor import WholeFloor
from policies.search import Budget
from simulator.generators.dyeing_line import UNIT_SECONDS, dyeing_line
from simulator.generators.factories import LAYOUTS, factories
from simulator.generators.scenario import Scenario
from tests.methods.cases import solved

PLANT = Plant("shop", tuple(Machine(name) for name in "abcdef"))
PLAIN = "virtual-factory:hot_job_iterations=0"


def chain(name, due, steps, release=None):
    operations = (
        Operation(f"{n}", {machine: seconds}, (f"{n - 1}",) * (n > 0))
        for n, (machine, seconds) in enumerate(steps)
    )
    return Order(name, due, tuple(operations), release)


def job_shop(seed, orders, machines, longest=10**6):
    dice = Random(seed)

    def order(name):
        steps = [(machine, dice.randint(1, longest)) for machine in dice.sample(machines, len(machines))]
        return chain(name, dice.randint(0, 4 * longest), steps, dice.randint(0, longest))

    return Scenario(PLANT, tuple(order(f"J{number}") for number in range(orders)), 0)


def least_max_lateness(orders):
    """By trying every order in which the operations can be started."""

    def search(steps_done, order_free, machine_free):
        open_orders = [n for n, order in enumerate(orders) if steps_done[n] < len(order.operations)]
        if not open_orders:
            return max(end - order.due for end, order in zip(order_free, orders, strict=True))
        outcomes = []
        for n in open_orders:
            ((machine, seconds),) = orders[n].operations[steps_done[n]].on.items()
            end = max(order_free[n], machine_free.get(machine, 0)) + seconds
            done, free = steps_done.copy(), order_free.copy()
            done[n], free[n] = done[n] + 1, end
            outcomes.append(search(done, free, machine_free | {machine: end}))
        return min(outcomes)

    return search([0] * len(orders), [order.release for order in orders], {})


def test_the_bound_is_never_above_the_optimum_and_often_meets_it():
    met = 0
    for seed in range(60):
        shop = job_shop(seed, *((3, "abc") if seed % 2 else (4, "ab")), longest=20)
        solution, metrics = solved(shop, "virtual-factory", "max_lateness")
        optimum = least_max_lateness(shop.orders)
        assert round(60 * solution.lower_bound) <= optimum <= round(60 * metrics.max_lateness), f"seed {seed}"
        met += round(60 * solution.lower_bound) == optimum
    assert 20 <= met < 60


def test_the_bound_is_that_of_preemptive_edd():
    orders = chain("long", 120, [("a", 600)], 0), chain("urgent", 0, [("b", 60), ("a", 120), ("c", 60)], 0)
    # `urgent` interrupts `long` from 60 to 180, and `long` ends at 720.
    assert solved(Scenario(PLANT, orders, 0), PLAIN, "max_lateness")[0].lower_bound == (720 - 120) / 60


def test_revised_slack_leaves_out_the_queue_at_the_very_next_operation():
    network = Network(problem_of(PLANT, [chain("o", 1000, [("a", 1), ("b", 2), ("c", 4), ("d", 8)])], 0))
    dues = revised_slack(network, np.array([500, 100, 200, 300]))
    assert dues.tolist() == [1000 - 14 - 200 - 300, 1000 - 12 - 300, 1000 - 8, 1000]


@pytest.mark.parametrize("rule", ["edd", "lao"])
def test_iterating_improves_on_the_first_simulation(rule):
    gains = []
    for seed in range(4):
        shop = job_shop(seed, 12, "abcdef")
        first, last = (solved(shop, f"{PLAIN},rule={rule},iterations={n}")[1].max_lateness for n in (1, 12))
        gains.append(first - last)
    assert min(gains) >= 0
    assert sum(gain > 0 for gain in gains) >= 3


@pytest.mark.parametrize("rule", ["edd", "fifo"])
def test_a_machine_is_held_idle_for_a_hot_job(rule):
    orders = chain("slack", 6000, [("b", 600)]), chain("hot", 120, [("a", 60), ("b", 60)])
    shop = Scenario(PLANT, orders, 0)
    assert solved(shop, f"{PLAIN},rule={rule}")[1].max_lateness == 9
    solution, metrics = solved(shop, f"virtual-factory:rule={rule}")
    assert metrics.max_lateness == 0
    assert [task.order for task in solution.plan.tasks if task.delayed] == ["slack"]


def test_the_two_schemes_for_queueing_at_trucks():
    arrivals, starts = np.array([40, 100, 110, 150, 160]), np.array([100, 100, 200, 200, 200])
    assert kept_truck_waiting(arrivals, starts, back_at=np.array([0, 140, 240])).tolist() == [
        40,
        100,
        0,
        10,
        20,
    ]
    assert missed_trip_by(arrivals, starts).tolist() == [0, 0, 10, 50, 0]


@pytest.mark.parametrize("rule", ["edd", "lao"])
@pytest.mark.parametrize("scheme", [1, 2])
def test_a_truck_leaves_when_it_is_full_or_nothing_more_is_coming(rule, scheme):
    truck = Machine("t", "truck", shares_loads=True, max_lots=3, trip_seconds=30, return_seconds=30)
    orders = tuple(chain(f"J{n}", 0, [("a", 100), ("t", None), ("b", 1)]) for n in range(5))
    shop = Scenario(replace(PLANT, machines=(*PLANT.machines, truck)), orders, 0)
    plan = solved(shop, f"virtual-factory:rule={rule},truck_queueing={scheme}")[0].plan
    assert [(trip[0].start, len(trip)) for trip in loads_by_machine(plan.tasks)["t"]] == [(300, 3), (500, 2)]


def test_the_compiled_simulation_agrees_with_the_dispatcher_s_own():
    for seed in range(10):
        problem = problem_of(*job_shop(seed, 15, "abcde"))
        assert is_job_shop(problem)
        network = Network(problem)
        given = revised_slack(network, np.zeros_like(network.ready)), network.ready, None
        fast, general = JobShop(network), WholeFloor(network, "edd")
        assert set(fast.plan(fast.run(*given)).tasks) == set(general.plan(general.run(*given)).tasks)


@pytest.mark.parametrize(
    ("layout", "machines", "operations"),
    list(zip(LAYOUTS, (25, 52, 79, 79, 79), (3, 7, 11, 11, 11), strict=True)),
)
def test_the_layouts_have_the_published_size(layout, machines, operations):
    plant, orders, start = factories(layout, 80, 3, seed=0, days=2)
    second_day = [order for order in orders if order.release > start]
    assert len(plant.machines) == machines
    assert len(second_day) == LAYOUTS[layout].loads[80][0]
    assert {len(order.operations) for order in second_day} == {operations}
    assert {(order.due - order.release) / 86_400 for order in orders} == {0, 1, 2, 3}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_rolling_horizon_runs_feasibly_and_near_the_bound(layout):
    mill = factories(layout, 90, 1, seed=0, days=8, machines=5)
    outcome = roll_horizon(problem_of(*mill), method_named("virtual-factory:iterations=10"), Budget(), 8, 2)
    assert check_plan(mill.plant, mill.orders, outcome.plan) == []
    assert 0 <= outcome.max_lateness_days - outcome.bound_days <= 1


@pytest.mark.parametrize(
    ("rule", "printed"), [("algorithm-1", 36_547), ("lao", 39_744), ("algorithm-3", 38_831)]
)
def test_a_row_of_the_dyeing_line_comes_out(rule, printed):
    method = f"{PLAIN},rule={rule},iterations=3"
    minutes = [solved(dyeing_line(50, 1, 1.0, seed), method)[1].max_lateness for seed in range(5)]
    assert np.mean(minutes) * 60 / UNIT_SECONDS == pytest.approx(printed, rel=0.05)
