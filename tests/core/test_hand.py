import pytest

from dispatcher.core import events
from dispatcher.core.views import order_view
from dispatcher.model.material import ForbiddenChange, Match
from tests.support.mill import (
    BLACK,
    SKY,
    WHITE,
    Mill,
    dye,
    loom,
    order,
    plant_of,
    refusal,
    started,
    tank,
    weave,
)

NO_WHITE_AFTER_BLACK = (ForbiddenChange(Match(colours=(BLACK.colour,)), Match(colours=(WHITE.colour,))),)


@pytest.fixture
def mill():
    """A runs on loom-1; B to E wait in that order; loom-2 has not reported."""
    mill = Mill(plant_of(loom(), loom("loom-2"), tank(max_kg=500, min_kg=100)), idle=False)
    mill.status("loom-1", "idle")
    mill.orders(*(order(name, weave(), due_hours=due) for due, name in enumerate("ABCDE", 10)))
    return mill


def pin(mill, name, machine, place=None, operation="weave"):
    return mill.send(events.Pin, order=name, operation=operation, machine=machine, place=place)


def test_a_pinned_job_waits_for_its_machine_until_it_is_unpinned(mill):
    pin(mill, "B", "loom-2")
    assert mill.sequence("loom-1") == ["A", "C", "D", "E"]
    assert started(pin(mill, "B", None)) == [("loom-1", "B")]


@pytest.mark.parametrize(("place", "sequence"), [(1, "AEBCD"), (2, "ABECD"), (3, "ABCED"), (9, "ABCDE")])
def test_a_job_takes_the_place_that_it_is_pinned_to(mill, place, sequence):
    pin(mill, "E", "loom-1", place)
    assert mill.sequence("loom-1") == list(sequence)


def test_a_place_holds_against_later_urgent_work_and_earlier_places_move_back(mill):
    pin(mill, "E", "loom-1", 2)
    pin(mill, "D", "loom-1", 1)
    mill.orders(order("urgent", weave(), due_hours=0, rush=True))
    assert mill.sequence("loom-1") == ["A", "D", "B", "E", "urgent", "C"]


def test_a_place_cannot_block_the_work_that_it_waits_for():
    mill = Mill(plant_of(loom()), idle=False)
    mill.orders(order("A", weave(name="first"), weave(after=("first",))))
    pin(mill, "A", "loom-1", 1)
    mill.status("loom-1", "idle")
    assert mill.sequence("loom-1") == ["A", "A"]


def test_pins_that_cannot_hold_are_refused_with_the_cause(mill):
    assert refusal(pin(mill, "A", "loom-2")) == "A weave has already been given to a machine"
    assert "not one of its machines" in refusal(pin(mill, "B", "jet-1"))
    assert "did you mean 'weave'" in refusal(pin(mill, "B", "loom-1", operation="waeve"))
    assert "a place needs a machine" in refusal(pin(mill, "B", None, 1))
    assert refusal(pin(mill, "Z", "loom-1")) == "there is no order 'Z'"
    assert mill.sequence("loom-1") == list("ABCDE")


def test_hold_and_release(mill):
    mill.send(events.Hold, order="B")
    assert mill.sequence("loom-1") == ["A", "C", "D", "E"]
    assert (order_view(mill.core, "B").state, order_view(mill.core, "B").expected_end) == ("held", None)
    assert started(mill.send(events.Hold, order="B", held=False)) == [("loom-1", "B")]


def test_a_rush_order_goes_first_and_says_so(mill):
    mill.send(events.Rush, order="E")
    mill.finish("loom-1")
    assert (mill.task("loom-1").portions[0].order, mill.task("loom-1").why.reason[:10]) == ("E", "rush order")


def test_a_machine_out_of_service_finishes_its_task_and_what_needs_it_is_reported(mill):
    pin(mill, "B", "loom-1")
    mill.send(events.SetService, machine="loom-1", in_service=False)
    assert mill.alerts == {"stranded:B": "weave cannot run: loom-1 is out of service"}
    assert mill.sequence("loom-1") == ["A"]
    assert started(mill.send(events.SetService, machine="loom-1", in_service=True)) == [("loom-1", "B")]
    assert "stranded:B" not in mill.alerts


def test_equal_lots_are_set_free_when_their_tank_is_taken_out_of_service():
    mill = Mill(plant_of(tank(max_kg=500), tank("jet-2", max_kg=500)))
    mill.orders(order("A", dye(kg=1000)))
    assert started(mill.send(events.SetService, machine="jet-1", in_service=False)) == [("jet-2", "A")]


def test_work_stranded_by_a_forbidden_change_is_reported_until_the_tank_is_declared_clean():
    mill = Mill(plant_of(tank(holds=BLACK, forbidden=NO_WHITE_AFTER_BLACK)))
    assert started(mill.orders(order("A", dye(WHITE)))) == []
    assert mill.alerts == {"stranded:A": "dye cannot run: white may not follow black on jet-1"}
    assert order_view(mill.core, "A").state == "stranded"
    assert started(mill.send(events.Cleaned, machine="jet-1")) == [("jet-1", "A")]
    assert mill.alerts == {}


def test_another_shade_bridges_a_forbidden_change():
    mill = Mill(plant_of(tank(holds=BLACK, forbidden=NO_WHITE_AFTER_BLACK)))
    mill.orders(order("A", dye(WHITE), due_hours=1))
    mill.orders(order("B", dye(SKY)))
    assert mill.alerts == {}
    assert mill.sequence("jet-1") == ["B", "A"]


def test_a_rule_does_not_strand_white_by_running_black_first():
    mill = Mill(plant_of(tank(forbidden=NO_WHITE_AFTER_BLACK)))
    mill.orders(order("black", dye(BLACK), due_hours=1), order("white", dye(WHITE)))
    assert mill.sequence("jet-1") == ["white", "black"]


def test_only_an_open_task_can_be_settled(mill):
    assert refusal(mill.send(events.Settle, task=7, outcome="done")) == "task 7 is not open"


def test_a_task_that_did_not_run_keeps_its_place(mill):
    pin(mill, "E", "loom-1", 1)
    mill.finish("loom-1")
    assert started(mill.send(events.Settle, task=2, outcome="not-run")) == [("loom-1", "E")]


def test_a_stranded_alert_stands_through_a_restart():
    mill = Mill(plant := plant_of(tank(holds=BLACK, forbidden=NO_WHITE_AFTER_BLACK)))
    mill.orders(order("A", dye(WHITE)))
    mill.wait(60)
    assert (mill.configure(plant), list(mill.alerts)) == ([], ["stranded:A"])


def test_a_persons_down_stands_above_the_controllers_heartbeat_until_it_is_taken_back():
    mill = Mill(plant_of(loom()))
    mill.status("loom-1", "down", by="Ana")
    assert started(mill.orders(order("A", weave())) + mill.status("loom-1", "idle")) == []
    assert started(mill.status("loom-1", "idle", by="Ana")) == [("loom-1", "A")]


def test_a_persons_down_ends_at_its_until():
    mill = Mill(plant_of(loom()))
    mill.status("loom-1", "down", until=mill.now + 60, by="Ana")
    assert started(mill.orders(order("A", weave())) + mill.status("loom-1", "idle") + mill.wait(60)) == []
    assert started(mill.status("loom-1", "idle")) == [("loom-1", "A")]
