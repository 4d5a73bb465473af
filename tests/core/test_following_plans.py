import pytest

from dispatcher.core import events
from dispatcher.core.announcer import Announcer
from dispatcher.core.commands import PlanAdopted, Replan
from dispatcher.model.problem import MachineStart
from tests.support.mill import (
    BLACK,
    HOUR,
    MINUTE,
    NAVY,
    START,
    WHITE,
    Mill,
    dye,
    loom,
    of_type,
    order,
    plant_of,
    started,
    tank,
    weave,
)


@pytest.fixture
def mill():
    """A runs on loom-1; by rule B, C and D would follow."""
    mill = Mill(plant_of(loom(), loom("loom-2"), tank()), idle=False, replans=True)
    mill.status("loom-1", "idle")
    mill.orders(*(order(name, weave(), due_hours=due) for due, name in enumerate("ABCD", 50)))
    mill.begin("loom-1")
    mill.wait(mill.settings.replan_debounce_seconds)
    return mill


def backwards(*names):
    return [(name, "weave", hours) for hours, name in enumerate(names, 1)]


def test_the_plan_decides_and_the_rule_takes_what_it_does_not_cover(mill):
    mill.plan({"loom-1": backwards("D", "C")})
    mill.finish("loom-1")
    why = mill.task("loom-1").why
    assert (why.chosen_by, [each.order for each in why.runners_up]) == ("plan", ["C"])
    mill.finish("loom-1")
    mill.finish("loom-1")
    assert (mill.task("loom-1").portions[0].order, mill.task("loom-1").why.chosen_by) == ("B", "edd")


def test_of_a_plan_that_the_floor_has_overtaken_the_rest_is_kept(mill):
    based_on = mill.core.state.events
    mill.finish("loom-1")
    mill.send(events.Hold, order="C")
    assert PlanAdopted(1, 2) in mill.plan({"loom-1": backwards("B", "C", "D")}, based_on)
    assert mill.sequence("loom-1") == ["B", "D"]


def test_a_rush_order_does_not_wait_for_the_next_plan(mill):
    mill.plan({"loom-1": backwards("D", "C", "B")})
    mill.orders(order("rush", weave(), rush=True))
    assert mill.sequence("loom-1") == ["A", "rush", "D", "C", "B"]


def test_a_new_order_that_cannot_wait_goes_before_the_plan(mill):
    mill.plan({"loom-1": backwards("D", "C", "B")})
    mill.orders(order("tight", weave(), due_hours=2.1), order("easy", weave(), due_hours=20))
    assert mill.sequence("loom-1") == ["A", "tight", "D", "C", "B", "easy"]


@pytest.fixture
def tanks():
    """B, C and D are white and planned behind A on jet-1. Jet-2 is free, but would need a boil-out."""
    mill = Mill(plant_of(tank(holds=WHITE), tank("jet-2", holds=BLACK)), idle=False, replans=True)
    mill.status("jet-1", "idle")
    mill.orders(*(order(name, dye(WHITE), due_hours=due) for due, name in enumerate("ABCD", 50)))
    mill.plan({"jet-1": [(name, "dye", hours) for hours, name in enumerate("BCD", 1)], "jet-2": []})
    assert started(mill.status("jet-2", "idle")) == []
    return mill


@pytest.mark.parametrize(
    "statuses",
    [
        [],
        [{"state": "down", "task": 1}],
        [{"state": "offline"}],
        [{"state": "running", "task": 1}, {"state": "idle"}],
        [{"state": "running", "task": 99, "done": 1}],
    ],
    ids=["unconfirmed", "down", "offline", "unknown fate", "at work without a task"],
)
def test_no_work_waits_for_a_machine_of_which_nobody_knows_when_it_is_free(tanks, statuses):
    commands = [command for status in statuses for command in tanks.status("jet-1", **status)]
    assert started(commands + tanks.wait(tanks.settings.alert_seconds)) == [("jet-2", "B")]
    assert "jet-1" not in tanks.core.problem().machines


def test_the_plan_stands_through_a_breakdown_whose_end_is_known(tanks):
    assert started(tanks.status("jet-1", "down", task=1, until=tanks.now + HOUR) + tanks.wait(HOUR - 1)) == []


def test_the_later_a_run_is_the_longer_it_is_expected_to_go_on(tanks):
    tanks.begin("jet-1")
    tanks.wait(100 * MINUTE)
    tanks.send(events.ReplanDue)
    assert tanks.core.problem().machines["jet-1"].free_at == tanks.now + 40 * MINUTE


def test_a_free_machine_takes_waiting_work_that_costs_it_no_cleaning(mill):
    mill.plan({"loom-1": backwards("D", "C", "B"), "loom-2": []})
    assert started(mill.status("loom-2", "idle")) == [("loom-2", "B")]


def test_a_tank_that_is_through_early_helps_out_but_leaves_what_is_announced(tanks):
    tanks.begin("jet-1")
    tanks.status("jet-2", "running")
    tanks.orders(order("E", dye(BLACK)))
    tanks.plan({"jet-1": [("B", "dye", 1), ("C", "dye", 2), ("D", "dye", 3)], "jet-2": [("E", "dye", 9)]})
    tanks.status("jet-2", "idle")
    assert started(tanks.finish("jet-2")) == [("jet-2", "C")]


def test_work_planned_for_a_machine_that_falls_far_behind_is_free_for_others(tanks):
    tanks.begin("jet-1")
    tanks.wait(HOUR)
    tanks.status("jet-1", "running", task=1, progress=0.1)
    assert started(tanks.wait(tanks.settings.plan_lapse_seconds - 1)) == []
    assert started(tanks.wait(1)) == [("jet-2", "B")]


def test_a_machine_that_the_plan_did_not_count_on_is_not_left_idle(mill):
    mill.plan({"loom-1": backwards("D", "C", "B")})
    assert started(mill.status("loom-2", "idle")) == [("loom-2", "B")]


def test_a_machine_waits_for_planned_material_but_not_once_it_is_late():
    mill = Mill(plant_of(loom(), tank()), idle=False, replans=True)
    mill.status("jet-1", "idle")
    mill.orders(order("A", dye(), weave(after=("dye",))), order("B", weave(minutes=300)))
    mill.begin("jet-1")
    mill.plan({"loom-1": [("A", "weave", 1), ("B", "weave", 2)]})
    assert started(mill.status("loom-1", "idle") + mill.wait(HOUR)) == []
    assert started(mill.wait(mill.settings.patience_seconds)) == [("loom-1", "B")]
    assert mill.task("loom-1").why.chosen_by == "edd"


def test_a_deliberate_delay_is_kept(mill):
    mill.plan({"loom-2": [("D", "weave", 0.5)], "loom-1": backwards("B", "C")}, delayed=True)
    assert started(mill.status("loom-2", "idle") + mill.wait(30 * MINUTE - 1)) == []
    assert started(mill.wait(1)) == [("loom-2", "D")]


def test_a_plan_that_nobody_renews_runs_out(tanks):
    tanks.status("jet-1", "down", task=1, until=tanks.now + 40 * HOUR)
    tanks.plan({"jet-1": [(name, "dye", hours) for hours, name in enumerate("BCD", 41)], "jet-2": []})
    assert started(tanks.wait(tanks.settings.plan_life_seconds - 1)) == []
    assert started(tanks.wait(1)) == [("jet-2", "B")]


def test_a_dead_optimiser_raises_an_alert_until_the_next_plan(mill):
    mill.send(events.OptimiserFailed, cause="it was killed")
    assert started(mill.finish("loom-1")) == [("loom-1", "B")]
    assert "optimiser:optimiser" in mill.alerts
    mill.plan({})
    assert "optimiser:optimiser" not in mill.alerts


def test_breakdowns_and_rush_orders_ask_for_one_replan_after_a_pause(mill):
    commands = mill.status("loom-1", "down") + mill.orders(order("rush", weave(), due_hours=1)) + mill.wait(9)
    assert of_type(commands, Replan) == []
    assert of_type(mill.wait(60), Replan) == [Replan("loom-1 is down")]
    assert mill.send(events.ReplanDue) == [Replan("the period is up")]


def test_the_problem_holds_all_open_work_and_the_machines_actual_state():
    mill = Mill(plant_of(tank(max_kg=500), loom(), loom("loom-2")), idle=False)
    mill.status("jet-1", "idle")
    mill.status("loom-1", "down", until=START + 5 * HOUR)
    mill.orders(order("A", dye(kg=900), weave(after=("dye",))), order("B", weave(), held=True))
    problem = mill.core.problem()
    assert [(job.key, job.after, job.begun, job.next_lot, job.operation.kg) for job in problem.jobs] == [
        (("A", "dye"), (), True, 2, 450),
        (("A", "weave"), ("dye",), False, 1, None),
    ]
    assert problem.machines == {
        "jet-1": MachineStart(START + HOUR, NAVY, START + HOUR),
        "loom-1": MachineStart(START + 5 * HOUR),
    }
    assert [(each.order, each.cause) for each in problem.unplanned] == [("B", "is on hold")]


def test_nervousness_counts_announcements_that_do_not_come_true(mill):
    announcer = Announcer(mill.core)

    def announce(commands=()):
        announcer.observe(commands)
        while announcer.next_queue():
            pass
        return announcer.nervousness.announced, announcer.nervousness.changed

    mill.send(events.SetService, machine="loom-2", in_service=False)
    assert announce() == (1, 0)
    assert announce(mill.finish("loom-1")) == (2, 0)
    assert announce(mill.plan({"loom-1": backwards("D", "C")})) == (3, 1)
