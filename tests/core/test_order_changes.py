from dataclasses import replace

import pytest

from dispatcher.core import events
from dispatcher.core.commands import CancelTask, OrderFinished, Resend
from dispatcher.core.views import order_view
from dispatcher.model.orders import Operation, Rates
from dispatcher.model.setups import ColourSetup
from tests.support.mill import (
    BLACK,
    BLUE,
    DAY,
    HOUR,
    MINUTE,
    NAVY,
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


def test_the_same_order_twice_changes_nothing_at_any_stage():
    mill, same = Mill(plant_of(loom())), order("A", weave())
    mill.orders(same)
    assert mill.orders(same) == []
    assert of_type(mill.finish("loom-1"), OrderFinished) == [OrderFinished("A", -99 * HOUR)]
    assert mill.orders(same) == []


def test_an_order_forgotten_long_after_it_closed_is_not_run_again():
    mill = Mill(plant_of(loom()))
    mill.orders(order("A", weave()))
    mill.finish("loom-1")
    mill.wait(30 * DAY)
    assert mill.core.state.orders == {}
    commands = mill.orders(order("A", weave()), order("B", weave()))
    assert (refusal(commands), started(commands)) == (
        "closed long ago and not taken again: 'A'",
        [("loom-1", "B")],
    )


def test_a_new_due_date_reorders_the_queue():
    mill = Mill(plant_of(loom()))
    mill.orders(*(order(name, weave(), due_hours=due) for due, name in enumerate("ABC")))
    mill.orders(order("B", weave(), due_hours=50))
    assert mill.sequence("loom-1") == ["A", "C", "B"]


def test_a_larger_quantity_adds_lots_after_work_has_begun():
    mill = Mill(plant_of(tank(max_kg=500)))
    mill.orders(order("A", dye(kg=800)))
    mill.orders(order("A", dye(kg=1300)))
    mill.sequence("jet-1")
    assert [round(task.kg) for task in mill.history.tasks] == [400, 450, 450]


def test_a_quantity_cut_to_what_is_under_way_ends_the_operation():
    mill = Mill(plant_of(tank(max_kg=500)))
    mill.orders(order("A", dye(kg=800)))
    mill.orders(order("A", dye(kg=350)))
    assert mill.sequence("jet-1") == ["A"]
    assert order_view(mill.core, "A").state == "finished"


def test_more_units_for_a_finished_order_run_only_the_difference():
    mill, knit = (
        Mill(plant_of(loom())),
        Operation("knit", {"looms": None}, units=70, rates=Rates(60), split=True),
    )
    mill.orders(order("A", knit))
    mill.finish("loom-1")
    mill.orders(order("A", replace(knit, units=93)))
    mill.sequence("loom-1")
    assert [task.units for task in mill.history.tasks] == [70, 23]


def test_an_operation_can_be_added_while_the_order_runs():
    mill = Mill(plant_of(tank(), loom()))
    mill.orders(order("A", dye()))
    mill.orders(order("A", dye(), weave(after=("dye",))))
    assert started(mill.finish("jet-1")) == [("loom-1", "A")]


def test_an_update_that_would_undo_begun_work_is_refused_with_all_that_came_with_it():
    mill = Mill(plant_of(tank(), loom()))
    mill.orders(order("A", dye(NAVY)))
    assert "has begun in navy" in refusal(mill.orders(order("B", weave()), order("A", dye(BLUE))))
    assert "cannot be removed" in refusal(mill.orders(order("A", weave())))
    assert list(mill.core.state.orders) == ["A"]


def test_cancelling_lets_a_running_task_finish_and_starts_nothing_more():
    mill, same = Mill(plant_of(tank(max_kg=500), loom())), order("A", dye(kg=800), weave(after=("dye",)))
    mill.orders(same)
    mill.begin("jet-1")
    assert mill.orders(cancels=["A"]) == []
    assert started(mill.finish("jet-1") + mill.orders(same)) == []
    assert order_view(mill.core, "A").state == "cancelled"


def test_cancelling_calls_off_a_task_that_has_not_begun():
    mill = Mill(plant_of(tank(holds=WHITE)))
    mill.orders(order("A", dye(BLACK), due_hours=1), order("B", dye(WHITE)))
    assert mill.orders(cancels=["A"]) == [CancelTask(1, "jet-1")]
    repeats = mill.wait(10)
    assert (of_type(repeats, Resend), len(of_type(repeats, CancelTask))) == ([], 2)
    mill.status("jet-1", "idle", done=1, result="aborted")
    assert (mill.task("jet-1").portions[0].order, mill.task("jet-1").changeover.seconds) == ("B", 0)


def test_cancelling_an_unknown_order_is_reported():
    assert refusal(Mill(plant_of(loom())).orders(cancels=["X"])) == "no such order to cancel: 'X'"


def test_the_erps_update_does_not_undo_the_planners_hold():
    mill = Mill(plant_of(loom()), idle=False)
    mill.orders(order("A", weave()))
    mill.send(events.Hold, order="A")
    mill.orders(order("A", weave(), due_hours=5))
    assert started(mill.status("loom-1", "idle")) == []


def test_the_plant_changes_without_losing_state():
    mill = Mill(plant_of(tank(), loom()))
    mill.orders(
        order("A", dye(BLACK), due_hours=1), order("B", dye(WHITE)), order("C", weave()), order("D", weave())
    )
    mill.configure(plant_of(tank(), loom(), loom("loom-2"), setups={"wash": ColourSetup(45 * MINUTE)}))
    assert started(mill.status("loom-2", "idle")) == [("loom-2", "D")]
    mill.finish("jet-1")
    assert mill.task("jet-1").changeover.seconds == 45 * MINUTE


def test_a_machine_that_leaves_the_plant_finishes_its_task_and_its_work_is_reported():
    mill = Mill(plant_of(tank(), loom()))
    mill.orders(order("A", weave(), due_hours=1), order("B", weave()))
    mill.configure(plant_of(tank()))
    assert "no machine or group called looms" in mill.alerts["stranded:B"]
    assert started(mill.finish("loom-1")) == []
    assert order_view(mill.core, "A").state == "finished"
    assert started(mill.configure(plant_of(tank(), loom()))) == [("loom-1", "B")]
    assert "stranded:B" not in mill.alerts


@pytest.mark.parametrize("corrected", [{"kg": 400, "metres": 2_400}, {"kg": 408, "metres": 1_800}])
def test_a_corrected_figure_does_not_dye_finished_cloth_again(corrected):
    mill = Mill(plant_of(tank(max_kg=450)))
    mill.orders(order("A", dye(kg=400, metres=1_800)))
    mill.finish("jet-1")
    assert mill.orders(order("A", dye(**corrected))) == []
    assert order_view(mill.core, "A").state == "finished"


def test_a_cut_calls_off_a_lot_that_is_no_longer_needed():
    mill = Mill(plant_of(tank(max_kg=200), tank("jet-2", max_kg=200)))
    mill.orders(order("A", dye(kg=400)))
    mill.finish("jet-1")
    assert mill.orders(order("A", dye(kg=200))) == [CancelTask(2, "jet-1")]
    mill.status("jet-2", "running", order="A")
    assert "conflict:jet-2" in mill.alerts


def test_a_tank_that_comes_back_into_the_plant_is_not_clean():
    mill = Mill(plant := plant_of(tank(), loom()))
    mill.orders(order("black", dye(BLACK)))
    mill.finish("jet-1")
    mill.configure(plant_of(loom()))
    mill.configure(plant)
    assert mill.core.state.machines["jet-1"].holds == BLACK
