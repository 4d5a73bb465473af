from dataclasses import replace

import pytest

from dispatcher.core import events
from dispatcher.core.commands import Advice, CancelTask, FloorStarted, Resend, StartTask
from dispatcher.core.views import order_view
from dispatcher.model.orders import Operation, Rates
from tests.support.mill import (
    BLACK,
    BLUE,
    HOUR,
    MINUTE,
    NAVY,
    SKY,
    START,
    WHITE,
    Mill,
    dye,
    loom,
    of_type,
    order,
    plant_of,
    refusal,
    started,
    tank,
    weave,
)


def expected_end(mill, name):
    return order_view(mill.core, name).expected_end - START


def test_a_breakdown_moves_the_forecast_and_the_run_resumes():
    mill = Mill(plant_of(loom()))
    mill.orders(order("A", weave(minutes=600)))
    mill.begin("loom-1")
    mill.wait(4 * HOUR)
    mill.status("loom-1", "down", task=1, until=mill.now + 3 * HOUR)
    assert (expected_end(mill, "A"), list(mill.alerts)) == (13 * HOUR, ["down:loom-1"])
    mill.wait(HOUR)
    assert started(mill.begin("loom-1")) == []
    assert (expected_end(mill, "A"), mill.alerts) == (11 * HOUR, {})


@pytest.mark.parametrize("said", [{"units": 60}, {"progress": 0.6}])
@pytest.mark.parametrize(
    "operation",
    [
        weave(minutes=100, units=100),
        Operation("weave", {"looms": None}, units=100, rates=Rates(60), split=True),
    ],
)
def test_finished_units_count_exactly_once_when_the_rest_is_redone_elsewhere(operation, said):
    mill = Mill(plant_of(loom(), loom("loom-2")), idle=False)
    mill.status("loom-1", "idle")
    mill.orders(order("A", operation))
    mill.begin("loom-1")
    for _ in range(2):
        mill.status("loom-1", "down", done=1, result="aborted", **said)
    mill.status("loom-2", "idle")
    rest = mill.task("loom-2")
    assert (rest.portions[0].units, rest.nominal_seconds) == (40, 40 * MINUTE)
    assert mill.sequence("loom-2") == ["A"]
    assert order_view(mill.core, "A").state == "finished"


def test_an_aborted_dye_lot_is_redone_whole_and_leaves_its_colour_in_the_tank():
    mill = Mill(plant_of(tank(holds=WHITE), tank("jet-2", holds=BLACK)))
    mill.orders(order("A", dye(BLUE, kg=400, units=10)))
    mill.begin("jet-1")
    mill.status("jet-1", "down", done=1, result="aborted", progress=0.5)
    assert mill.task("jet-2").portions[0].kg == 400
    assert mill.core.state.machines["jet-1"].holds == BLUE


def test_an_off_shade_lot_is_dyed_again_before_anything_follows_it():
    mill = Mill(plant_of(tank(), loom()))
    mill.orders(order("A", dye(), weave(after=("dye",))))
    assert started(mill.finish("jet-1", result="redo")) == [("jet-1", "A")]
    assert started(mill.finish("jet-1")) == [("loom-1", "A")]
    assert [(task.lot, task.outcome) for task in mill.history.tasks] == [(1, "redo"), (1, "ok")]


def test_the_lab_can_send_back_one_lot_of_a_finished_order():
    mill = Mill(plant_of(tank(max_kg=500)))
    mill.orders(order("A", dye(kg=1000)))
    mill.sequence("jet-1")
    mill.send(events.Redo, order="A", operation="dye", lot=1)
    assert mill.core.state.totals.orders_finished == 0
    assert mill.sequence("jet-1") == ["A"]
    assert [(t.lot, t.kg, t.outcome) for t in mill.history.tasks] == [
        (1, 500, "redo"),
        (2, 500, "ok"),
        (1, 500, "ok"),
    ]
    assert mill.core.state.totals.orders_finished == 1


def test_a_lot_that_has_gone_on_cannot_be_sent_back():
    mill = Mill(plant_of(tank(), loom()))
    mill.orders(order("A", dye(), weave(after=("dye",))))
    assert "is not finished" in refusal(mill.send(events.Redo, order="A", operation="dye"))
    mill.finish("jet-1")
    assert "has gone on to weave" in refusal(mill.send(events.Redo, order="A", operation="dye"))


def test_progress_moves_the_forecast_of_all_that_follows():
    mill = Mill(plant_of(tank(), loom()))
    mill.orders(order("A", dye(minutes=120), weave(after=("dye",))))
    mill.begin("jet-1")
    assert expected_end(mill, "A") == 3 * HOUR
    mill.wait(HOUR)
    mill.status("jet-1", "running", task=1, progress=0.25)
    assert expected_end(mill, "A") == 5 * HOUR


def two_waiting(**settings):
    mill = Mill(plant_of(tank(holds=WHITE)), **settings)
    mill.orders(order("A", dye(SKY), due_hours=10), order("B", dye(BLACK), due_hours=20))
    return mill


@pytest.mark.parametrize(("naming", "ending"), [({"task": 1}, {"done": 1}), ({}, {})])
def test_the_operator_starts_another_order_and_is_followed(naming, ending):
    mill = two_waiting()
    commands = mill.status("jet-1", "running", order="B", operation="dye", **naming)
    assert of_type(commands, FloorStarted)[0].advised == ("A", "dye")
    assert mill.status("jet-1", "running", order="B", operation="dye", **naming) == []
    assert of_type(mill.wait(HOUR), Resend) == []
    (following,) = of_type(mill.status("jet-1", "idle", **ending), StartTask)
    assert (following.portions[0].order, following.changeover.kind) == ("A", "boil-out")
    assert mill.status("jet-1", "running", order="B", operation="dye", **naming) == []
    assert [task.order for task in mill.history.tasks] == ["B"]


def test_the_displaced_command_is_cancelled_and_followed_if_it_runs_after_all():
    mill = two_waiting()
    assert CancelTask(1, "jet-1") in mill.status("jet-1", "running", order="B")
    mill.status("jet-1", "running", task=1)
    assert mill.task("jet-1").portions[0].order == "A"
    mill.status("jet-1", "idle", done=1)
    assert ([task.order for task in mill.history.tasks], mill.task("jet-1")) == (["B", "A"], None)


def test_a_task_started_on_another_machine_moves_there():
    mill = Mill(plant_of(loom(), loom("loom-2")))
    mill.orders(order("A", weave()))
    assert CancelTask(1, "loom-1") in mill.status("loom-2", "running", task=1)
    assert started(mill.status("loom-1", "idle", done=1, result="aborted")) == []
    mill.status("loom-2", "idle", done=1)
    assert [(task.order, task.machine) for task in mill.history.tasks] == [("A", "loom-2")]


def test_two_machines_that_claim_one_task_raise_a_conflict():
    mill = Mill(plant_of(loom(), loom("loom-2")))
    mill.orders(order("A", weave()))
    mill.begin("loom-1")
    mill.status("loom-2", "running", task=1)
    assert mill.alerts == {"conflict:loom-2": "it reports A weave, which is running on loom-1"}
    assert started(mill.orders(order("B", weave()))) == []
    mill.send(events.Acknowledge, machine="loom-2")
    assert mill.alerts == {}


def test_unknown_work_raises_a_conflict_and_confirms_nothing():
    mill = two_waiting()
    mill.status("jet-1", "running", order="sample")
    mill.status("jet-1", "idle")
    assert (list(mill.alerts), mill.history.tasks) == (["conflict:jet-1"], ())


def test_shadow_mode_advises_and_follows_but_commands_nothing():
    mill = two_waiting(shadow=True)
    mill.status("jet-1", "running", task=9001, order="B", operation="dye")
    mill.wait(HOUR)
    mill.status("jet-1", "idle", done=9001)
    mill.orders(cancels=["A"])
    commands = [command for _, _, answer in mill.log for command in answer]
    assert of_type(commands, StartTask | Resend | CancelTask) == []
    assert [each.order for each in of_type(commands, Advice)] == ["A", "A"]
    assert [(each.command.portions[0].order, each.advised) for each in of_type(commands, FloorStarted)] == [
        ("B", ("A", "dye"))
    ]
    assert order_view(mill.core, "B").state == "finished"


def run_taking(mill, minutes, material=NAVY):
    mill.orders(order(f"O{len(mill.log)}", dye(material, minutes=100)))
    expected_minutes = (mill.task("jet-1").end - mill.task("jet-1").start) / MINUTE
    mill.wait(mill.task("jet-1").start - mill.now)
    mill.begin("jet-1")
    mill.wait(minutes * MINUTE)
    mill.status("jet-1", "idle", done=mill.task("jet-1").task)
    return expected_minutes


def test_a_machines_real_pace_is_learnt_by_fabric_and_not_moved_by_outliers():
    mill = Mill(plant_of(tank()))
    expected = [run_taking(mill, minutes) for minutes in (121, 119, 350, 120, 120, 30, 120)]
    assert expected == [100] * 5 + [120] * 2
    assert run_taking(mill, 100, replace(NAVY, fabric="wool")) == 100
    assert mill.core.problem().paces == {("jet-1", "cotton"): 1.2}


def test_mere_noise_teaches_nothing():
    mill = Mill(plant_of(tank()))
    assert {run_taking(mill, minutes) for minutes in (115, 88, 104, 121, 93, 108, 84, 110)} == {100}


def test_a_lot_that_the_operator_puts_off_keeps_its_tank():
    mill = Mill(plant_of(tank(max_kg=500), tank("jet-2", max_kg=500)))
    mill.orders(order("A", dye(kg=1000)), order("B", dye(kg=100, pin="jet-1"), due_hours=200))
    mill.finish("jet-1")
    assert started(mill.status("jet-1", "running", task=2, order="B")) == []
    assert started(mill.status("jet-1", "idle", done=2)) == [("jet-1", "A")]


def test_a_displaced_task_goes_to_no_other_machine_until_its_cancelling_is_answered():
    mill = Mill(plant_of(tank(), tank("jet-2")))
    mill.orders(order("A", dye()), order("B", dye(), held=True))
    assert started(mill.status("jet-1", "running", order="B")) == []
    assert started(mill.status("jet-1", "running", done=1, result="aborted")) == [("jet-2", "A")]


def test_a_run_aborted_after_its_setup_is_taken_to_have_darkened_the_tank():
    mill = Mill(plant_of(tank(holds=WHITE)))
    mill.orders(order("black", dye(BLACK)))
    mill.status("jet-1", "setup", task=1)
    mill.wait(30 * MINUTE)
    mill.orders(order("white", dye(WHITE), due_hours=2))
    mill.status("jet-1", "idle", done=1, result="aborted")
    assert mill.task("jet-1").changeover.kind == "boil-out"


def test_a_cancelled_order_that_the_floor_runs_is_followed_and_reported():
    mill = two_waiting()
    mill.orders(cancels=["B"])
    mill.status("jet-1", "running", task=1, order="B")
    assert mill.alerts == {"conflict:jet-1": "it runs B dye, which is cancelled"}
    assert started(mill.status("jet-1", "idle", done=1)) == [("jet-1", "A")]
    assert mill.task("jet-1").changeover.kind == "boil-out"


def test_a_task_under_whose_number_unknown_work_ran_does_not_count_as_done():
    mill = two_waiting()
    mill.status("jet-1", "running", task=1, order="sample")
    assert started(mill.status("jet-1", "idle", done=1) + mill.wait(60)) == []
    assert (set(mill.alerts), mill.history.tasks) == ({"conflict:jet-1", "unknown-fate:jet-1"}, ())


def test_a_task_that_was_settled_as_not_run_and_is_done_after_all_calls_off_its_twin():
    mill = Mill(plant_of(tank(holds=WHITE), tank("jet-2", holds=WHITE)))
    mill.orders(order("A", dye(BLACK)))
    mill.status("jet-1", "offline")
    assert started(mill.send(events.Settle, task=1, outcome="not-run")) == [("jet-2", "A")]
    assert CancelTask(2, "jet-2") in mill.status("jet-1", "idle", done=1)
    assert (order_view(mill.core, "A").state, mill.core.state.machines["jet-1"].holds) == ("finished", BLACK)


@pytest.mark.parametrize("word", [{"state": "running", "task": 1}, {"state": "idle", "done": 1}])
def test_work_that_two_machines_ran_is_reported(word):
    sharing = {"shares_loads": True, "max_kg": 400}
    mill = Mill(plant_of(tank(**sharing), tank("jet-2", **sharing)))
    mill.orders(order("A", dye(kg=100)), order("B", dye(kg=100)))
    mill.status("jet-2", "running", order="A")
    mill.status("jet-1", **word)
    assert mill.alerts == {"conflict:jet-1": "it has taken up A dye, which another machine ran"}
