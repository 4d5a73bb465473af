from dataclasses import replace

import pytest

from dispatcher.core import events
from dispatcher.core.commands import StartTask
from dispatcher.core.core import Core
from dispatcher.core.settings import Settings
from dispatcher.model.checker import check_plan
from dispatcher.model.metrics import measure
from policies.reoptimise import Reoptimiser
from policies.rules import RULE_NAMES, rule_for
from simulator.arrivals import arrivals
from simulator.comparison import compare
from simulator.fate import Disturbances, SeededFate
from simulator.generators.random_mill import random_mill
from simulator.recording import Recording
from simulator.replay import replay
from simulator.simulation import Reoptimising, Simulation
from simulator.statistics import estimate
from simulator.trial import Trial
from tests.support.mill import DAY, HOUR, START, instance, loom, order, plant_of, weave

ROUGH = Disturbances(noise=0.2, hours_between_breakdowns=30, redye_share=0.15, rush_orders_a_day=0.5)
SMALL_SEARCH = Reoptimising(Reoptimiser(), evaluations=200, every_seconds=6 * HOUR)


def logged(trial):
    log = []
    run = trial.run(lambda event, commands: log.append((len(log) + 1, event, commands)))
    return run, log


def first_days(days=4, **fields):
    plant, orders = instance("mill-30d-a")
    return Trial(plant, tuple(each for each in orders if each.release < START + days * DAY), START, **fields)


@pytest.mark.parametrize("policy", RULE_NAMES)
def test_every_policy_completes_a_month_of_the_mill(policy):
    plant, orders = instance("mill-30d-a" if RULE_NAMES.index(policy) % 2 else "mill-30d-b")
    run = Trial(plant, orders, START, Settings(policy=policy)).run()
    assert (check_plan(plant, orders, run.plan), run.plan.unplanned, run.plan.as_run) == ([], (), False)


@pytest.mark.parametrize(("name", "reference"), [("mill-30d-a", 110_487), ("mill-30d-b", 92_965)])
def test_edd_is_a_fair_baseline(name, reference):
    plant, orders = instance(name)
    run = Trial(plant, orders, START, Settings(policy="edd")).run()
    assert measure(plant, orders, run.plan).tardiness <= 1.3 * reference


@pytest.mark.parametrize("reoptimising", [None, SMALL_SEARCH], ids=["rules", "plans"])
@pytest.mark.parametrize(
    "disturbances", [Disturbances(), ROUGH, Disturbances(stray_share=0.2)], ids=["calm", "rough", "strays"]
)
def test_random_mills_run_feasibly_and_survive_restart_and_replay(disturbances, reoptimising):
    for seed in range(12 if reoptimising else 40):
        plant, orders, start = random_mill(seed)
        settings = Settings(policy=RULE_NAMES[seed % len(RULE_NAMES)])
        run, log = logged(Trial(plant, tuple(orders), start, settings, disturbances, seed, reoptimising))
        assert check_plan(plant, run.orders, run.plan) == [], seed
        held = {each.id for each in orders if each.held}
        left = {each.order for each in run.plan.unplanned} - held
        assert {f"stranded:{name}" for name in left} <= set(run.state.alerts), seed
        restored = Core(rule_for)
        for _, event, commands in log:
            restored.restore(event, commands)
        assert restored.state == run.state, seed
        assert replay(log).difference is None, seed


def test_the_same_seed_gives_the_same_run_and_another_seed_another():
    mishaps = replace(ROUGH, hours_between_breakdowns=500)
    trial = first_days(1, disturbances=mishaps, seed=1, reoptimising=SMALL_SEARCH)
    assert logged(trial)[1] == logged(trial)[1] != logged(replace(trial, seed=2))[1]


def test_each_disturbance_happens():
    run, log = logged(first_days(disturbances=replace(ROUGH, rush_orders_a_day=2), seed=3))
    assert {task.outcome for task in run.plan.tasks} == {"ok", "aborted", "redo"}
    assert any(each.rush for each in run.orders)
    assert any(getattr(event, "state", None) == "down" for _, event, _ in log)


def test_noise_has_the_spread_asked_for_and_no_bias():
    fate = SeededFate(Disturbances(noise=0.15))
    mean, margin = estimate([fate.run_factor(loom(), ("A", "weave"), turn) for turn in range(4_000)])
    assert mean == pytest.approx(1, abs=0.01)
    assert margin * 4_000**0.5 / 1.96 == pytest.approx(0.15, abs=0.01)


def test_a_slow_machine_is_found_out():
    run = first_days(6, disturbances=Disturbances(noise=0.05, biases={"package-1": 1.25})).run()
    assert run.paces["package-1", "cotton"] == pytest.approx(1.25, abs=0.04)
    assert all(abs(pace - 1) < 0.1 for (name, _), pace in run.paces.items() if name != "package-1")


def test_an_order_becomes_known_at_its_release():
    _, log = logged(first_days(1))
    received = [(event.at, each.release) for _, event, _ in log for each in getattr(event, "orders", ())]
    assert received and all(at == release for at, release in received)


def test_the_planners_hand_and_a_new_loom_can_be_scripted():
    orders = [order(name, weave(), due_hours=due) for due, name in enumerate("ABCDE")]
    script = [
        *arrivals(orders, START),
        events.Pin(at=START + 1, order="E", operation="weave", machine="loom-1", place=1),
        events.OrdersReceived(at=START + 2, cancels=("B",)),
        events.Configured(at=START + 90 * 60, plant=plant_of(loom(), loom("loom-2")), settings=Settings()),
    ]
    run = Simulation(plant_of(loom()), START, script, Settings(policy="edd")).run()
    ran = [(task.order, task.machine) for task in run.plan.tasks]
    assert ran == [("A", "loom-1"), ("E", "loom-1"), ("C", "loom-2"), ("D", "loom-1")]


def test_replay_names_the_first_decision_that_differs():
    _, log = logged(first_days(1))
    position = [
        n for n, (_, _, commands) in enumerate(log) if commands and isinstance(commands[-1], StartTask)
    ][5]
    number, event, commands = log[position]
    forged = replace(commands[-1], machine="loom-40")
    log[position] = (number, event, [*commands[:-1], forged])
    difference = replay(log).difference
    assert (difference.number, difference.recorded, difference.replayed) == (number, forged, commands[-1])


def test_a_what_if_with_the_recorded_policy_gives_the_recorded_run():
    run, log = logged(first_days(disturbances=replace(ROUGH, abort_share=0), seed=5))
    again = Recording(log).simulation(Settings()).run()
    assert again.plan.tasks == run.plan.tasks


def test_a_what_if_meets_the_same_run_times_under_another_policy():
    run, log = logged(first_days(disturbances=Disturbances(noise=0.3), seed=5))
    other = Recording(log).simulation(Settings(policy="fifo")).run()

    def weaving_seconds(plan):
        return {(t.order, t.operation): t.end - t.start for t in plan.tasks if t.machine.startswith("loom")}

    assert other.plan.tasks != run.plan.tasks
    assert weaving_seconds(other.plan) == weaving_seconds(run.plan)


def test_confidence_intervals_are_students():
    assert estimate([1, 2, 3, 4, 5]) == pytest.approx((3, 1.963), abs=0.001)
    assert estimate([0, 2] * 10).margin == pytest.approx(2.093 * (20 / 19) ** 0.5 / 20**0.5, abs=0.001)
    assert estimate([7]) == (7, None)


def test_policies_are_compared_on_the_same_seeds():
    trial = first_days(2, disturbances=Disturbances(noise=0.2))
    first, twin = compare({"first": trial, "twin": trial}, seeds=[1, 2, 3])
    assert first.mean("makespan").margin > 0
    assert twin.difference(first, "makespan") == (0, 0)
