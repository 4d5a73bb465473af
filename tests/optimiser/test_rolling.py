import subprocess
import sys
from dataclasses import replace

import pytest

from dispatcher.core.settings import Settings
from dispatcher.errors import BadInput
from dispatcher.model.checker import check_plan
from dispatcher.model.metrics import measure
from dispatcher.model.problem import Step, problem_of, sequences_of
from policies.optimiser.rolling import RollingSettings, replan
from policies.reoptimise import Reoptimiser
from policies.search import Budget
from simulator.arrivals import arrivals
from simulator.generators.random_mill import random_mill
from simulator.simulation import Reoptimising, Simulation
from tests.support.mill import (
    BLACK,
    DAY,
    HOUR,
    START,
    WHITE,
    dye,
    instance,
    loom,
    order,
    plant_of,
    tank,
    weave,
)

BUDGET = Budget(evaluations=2_000)
PLAIN = RollingSettings(
    "tardiness",
    machine_time_weight=0,
    completion_weight=0,
    margin_weight=0,
    change_cost=0,
    change_share=0,
    queue_weight=0,
    frozen_seconds=0,
)


def following(plant, orders, *names, machine="loom-1", operation="weave"):
    steps = tuple(
        Step(name, operation, START + n * HOUR, START + (n + 1) * HOUR) for n, name in enumerate(names)
    )
    return replace(problem_of(plant, orders, START), previous={machine: steps})


def turns(result):
    return "".join(task.order for task in result.plan.tasks)


def one_is_an_hour_late():
    return following(plant_of(loom()), [order("A", weave()), order("B", weave(), due_hours=1)], "A", "B")


def test_a_new_plan_has_to_gain_more_than_its_changes_cost():
    kept = replan(one_is_an_hour_late(), replace(PLAIN, change_cost=60), BUDGET)
    assert (turns(kept), *kept[1:]) == ("AB", 0, False, 60, 60)
    changed = replan(one_is_an_hour_late(), replace(PLAIN, change_cost=59), BUDGET)
    assert (turns(changed), *changed[1:]) == ("BA", 1, True, 0, 60)


def test_work_within_the_frozen_horizon_stays_put():
    orders = [order("A", weave()), order("B", weave()), order("C", weave()), order("D", weave(), due_hours=0)]
    problem = following(plant_of(loom()), orders, *"ABCD")
    for seconds, first in ((0, "D"), (1, "AD"), (HOUR + 1, "ABD"), (DAY, "ABCD")):
        assert turns(replan(problem, replace(PLAIN, frozen_seconds=seconds), BUDGET)).startswith(first)


def test_repair_adds_new_work_drops_what_is_gone_and_moves_work_off_a_lost_machine():
    problem = following(
        plant_of(loom(), loom("loom-2")), [order(name, weave()) for name in "ABN"], "B", "gone", "A"
    )
    result = replan(problem, RollingSettings(), Budget(evaluations=0))
    assert [task.order for task in result.plan.tasks if task.machine == "loom-1"][:2] == ["B", "A"]
    assert (sorted(turns(result)), result.changes, result.adopted) == (["A", "B", "N"], 0, False)
    result = replan(
        replace(problem, machines={"loom-2": problem.machines["loom-2"]}), RollingSettings(), BUDGET
    )
    assert [task.machine for task in result.plan.tasks] == ["loom-2"] * 3


def test_tank_time_is_saved_although_no_due_date_asks_for_it():
    orders = [order("B", dye(BLACK)), order("W", dye(WHITE))]
    problem = following(plant_of(tank()), orders, "B", "W", machine="jet-1", operation="dye")
    assert turns(replan(problem, PLAIN, BUDGET)) == "BW"
    assert turns(replan(problem, replace(PLAIN, machine_time_weight=1), BUDGET)) == "WB"


def test_a_margin_before_the_due_date_has_a_value():
    problem = following(plant_of(loom()), [order("A", weave()), order("B", weave(), due_hours=2)], "A", "B")
    assert turns(replan(problem, PLAIN, BUDGET)) == "AB"
    assert turns(replan(problem, replace(PLAIN, margin_weight=0.1, margin_seconds=HOUR), BUDGET)) == "BA"


@pytest.mark.parametrize("seed", range(200, 240))
def test_replanning_random_mills_is_sound_and_never_costs_more(seed):
    plant, orders, start = random_mill(seed)
    settings = RollingSettings(
        ("tardiness+setup", "makespan,hot_idle", "tardiness+spread")[seed % 3],
        change_share=0,
        frozen_seconds=5 * HOUR,
    )
    before = replan(problem_of(plant, orders[:-2], start), settings, Budget(evaluations=300)).plan
    problem = replace(problem_of(plant, orders, start), previous=sequences_of(before))
    repaired, result = (replan(problem, settings, Budget(evaluations=n, seed=seed)) for n in (0, 3_000))
    assert check_plan(plant, orders, repaired.plan) == check_plan(plant, orders, result.plan) == []
    if result.adopted and len(result.plan.unplanned) == len(repaired.plan.unplanned):
        assert (
            result.cost + settings.change_cost * (result.changes - repaired.changes)
            <= result.repaired_cost + 1e-6
        )
    if not result.adopted:
        assert result.plan == repaired.plan


def test_the_closed_loop_beats_the_rule_on_five_days_of_orders():
    plant, orders = instance("mill-30d-a")
    week = [each for each in orders if each.release < START + 5 * DAY]
    ruled, planned = (
        Simulation(plant, START, arrivals(week, START), Settings(), reoptimising=how).run()
        for how in (None, Reoptimising(Reoptimiser(), 4_000))
    )
    assert check_plan(plant, week, planned.plan) == []
    by_rule, by_plan = measure(plant, week, ruled.plan), measure(plant, week, planned.plan)
    assert by_plan.tardiness + by_plan.setup < 0.85 * (by_rule.tardiness + by_rule.setup)


@pytest.mark.parametrize(
    "fields", [{"objective": "lateness"}, {"change_cost": -1}, {"margin_weight": float("nan")}]
)
def test_bad_settings_are_refused(fields):
    with pytest.raises(BadInput, match=next(iter(fields))):
        RollingSettings(**fields)


def test_the_settings_load_without_numba():
    code = (
        "import sys, policies.optimiser.rolling; sys.exit('numba' in sys.modules or 'numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_repair_alone_puts_a_new_order_where_it_costs_least():
    orders = [
        *(order(name, weave(), due_hours=hours) for name, hours in zip("ABCD", (1, 2, 4, 5), strict=True)),
        order("N", weave(), due_hours=3),
    ]
    result = replan(following(plant_of(loom()), orders, *"ABCD"), PLAIN, Budget(evaluations=0))
    assert (turns(result), result.adopted) == ("ABNCD", False)
