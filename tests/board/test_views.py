from dataclasses import replace

import pytest

from adapters.board.chart import Outage, breaks_of
from adapters.board.views import forecast
from adapters.board.views.attention import concerns_of
from adapters.board.views.chronicle import Chronicle
from adapters.board.views.floor import figures_of, floor_of
from adapters.board.views.machines import Pace, machine_detail
from adapters.board.views.orders import order_detail, order_list
from adapters.board.views.picture import Picture
from adapters.board.views.schedule import schedule_of
from adapters.board.views.waits import waits_of
from dispatcher.core import events
from dispatcher.core.core import Core
from dispatcher.core.settings import Settings
from dispatcher.model.calendar import Calendar, Shift
from dispatcher.service.journal import Entry
from policies.rules import rule_for
from simulator.arrivals import arrivals
from simulator.fate import Disturbances, SeededFate
from simulator.generators.random_mill import random_mill
from simulator.simulation import Simulation
from tests.support.mill import (
    DAY,
    HOUR,
    MINUTE,
    NAVY,
    START,
    WHITE,
    Mill,
    dye,
    loom,
    order,
    plant_of,
    tank,
    weave,
)

DAYS_ONLY = {"days": Calendar(shifts=tuple(Shift(day, 0, 8 * 60) for day in range(7)))}


def picture_of(log, now=0):
    core, chronicle = Core(rule_for), Chronicle()
    for entry in map(Entry._make, log):
        core.restore(entry.event, entry.commands)
        chronicle.observe(entry, core.state)
    return Picture(core, chronicle, now)


def seen(mill):
    return picture_of(mill.log, mill.now)


def waits(mill, name):
    return [(wait.cause, wait.seconds // MINUTE, *wait.behind) for wait in waits_of(seen(mill), name)]


def test_an_order_waits_for_the_queue_and_its_boil_out():
    mill = Mill(plant_of(tank()))
    mill.orders(order("dark", dye(NAVY), due_hours=1), order("pale", dye(WHITE), due_hours=2))
    expected = [("setup", 110), ("queue", 60, "dark dye"), ("run", 60)]
    assert waits(mill, "pale") == expected
    mill.sequence("jet-1")
    assert waits(mill, "pale") == expected


def test_an_order_waits_for_its_release_its_slowest_branch_and_a_lag():
    mill = Mill(plant_of(tank(), loom(), loom("loom-2")))
    last = dye(after=("short", "long"), lag_seconds=HOUR)
    mill.orders(order("A", weave(30, "short"), weave(90, "long"), last, release=START + 2 * HOUR))
    assert waits(mill, "A") == [("release", 120), ("run", 90), ("lag", 60), ("run", 60)]


def test_an_order_waits_for_a_hold_a_breakdown_and_a_second_dyeing():
    mill = Mill(plant_of(tank()), idle=False)
    mill.orders(order("A", dye()))
    mill.send(events.Hold, order="A")
    mill.status("jet-1", "idle")
    mill.wait(3 * HOUR)
    mill.status("jet-1", "down")
    mill.send(events.Hold, order="A", held=False)
    mill.wait(2 * HOUR)
    mill.status("jet-1", "idle")
    mill.finish("jet-1", result="redo")
    mill.finish("jet-1")
    assert waits(mill, "A") == [("hold", 180), ("breakdown", 120), ("redo", 60), ("run", 60)]


@pytest.mark.parametrize(("machine", "break_minutes"), [(loom, 16 * 60), (tank, 17 * 60)])
def test_a_break_is_waited_for_within_a_run_or_before_it(machine, break_minutes):
    mill = Mill(plant_of(machine("m", group="jets", calendar="days"), calendars=DAYS_ONLY))
    mill.wait(7 * HOUR)
    mill.orders(order("A", dye(minutes=120)))
    assert waits(mill, "A") == [("break", break_minutes), ("run", 120)]


@pytest.mark.parametrize("seed", range(12))
def test_every_view_holds_at_any_moment_of_a_disturbed_mill(seed):
    plant, orders, start = random_mill(seed)
    log, mishaps = [], Disturbances(noise=0.2, hours_between_breakdowns=20, repair_hours=2, redye_share=0.1)
    note = lambda event, commands: log.append((len(log) + 1, event, commands))  # noqa: E731
    Simulation(plant, start, arrivals(orders, start), Settings(), SeededFate(mishaps, seed), None, note).run()
    for cut in (len(log) // 3, 2 * len(log) // 3, len(log)):
        picture = picture_of(log[:cut])
        assert 0 <= (floor_of(picture).figures.utilisation or 0) <= 1
        assert all(bar.setup_start <= bar.start <= bar.end for bar in schedule_of(picture, 30).chart.bars)
        for name, record in picture.state.orders.items():
            detail = order_detail(picture, name)
            assert all(task.why for operation in detail.operations for task in operation.tasks)
            if detail.order.end is not None:
                assert sum(wait.seconds for wait in detail.waits) == detail.order.end - record.received_at
        assert picture.core.state == picture_of(log[:cut]).core.state, "looking changed the replica"


def test_a_task_shows_who_chose_it_and_the_runners_up():
    mill = Mill(plant_of(tank()), replans=True)
    mill.orders(*(order(name, dye(), due_hours=hours) for hours, name in enumerate("ABCD", 5)))

    def why(name):
        found = order_detail(seen(mill), name).operations[0].tasks[0].why
        return found.chosen_by, [each.order for each in found.runners_up]

    assert why("A") == ("edd", ["B", "C", "D"])
    assert why("B") == ("edd", ["C", "D"])
    mill.plan({"jet-1": [("D", "dye", 1), ("C", "dye", 2), ("B", "dye", 3)]})
    assert why("D") == ("plan", ["C", "B"])
    mill.send(events.Pin, order="B", operation="dye", machine="jet-1", place=1)
    assert why("B")[0] == "planner"
    mill.finish("jet-1")
    assert why("A") == ("edd", ["B", "C", "D"])


def test_the_figures():
    mill = Mill(plant_of(tank(), loom()))
    mill.orders(order("early", dye(NAVY), due_hours=1), order("late", dye(WHITE), due_hours=2))
    mill.sequence("jet-1")
    mill.wait(START + 4 * HOUR - mill.now)
    mill.orders(
        order("doomed", weave(), due_hours=4.5), order("safe", weave()), order("lost", weave(on="none"))
    )
    figures = figures_of(seen(mill))
    assert (figures.finished, figures.on_time_share, figures.boil_outs) == (2, 0.5, 1)
    assert (figures.open_orders, figures.at_risk, figures.utilisation) == (3, 2, 2 / 8)
    assert [each.id for each in floor_of(seen(mill)).at_risk] == ["doomed", "lost"]
    assert [each.id for each in order_list(seen(mill), "WHITE cot", False, 9).orders] == ["late"]


def test_a_tile_has_the_dye_also_after_the_tank_and_stands_still_while_down():
    mill = Mill(plant_of(tank(), loom()))
    mill.orders(order("A", dye(), weave(120, after=("dye",))))
    mill.finish("jet-1")
    mill.begin("loom-1")
    mill.wait(30 * MINUTE)
    current = machine_detail(seen(mill), "loom-1").machine.current
    assert (current.stage, current.progress, current.run.lots[0].cloth.shade) == ("running", 0.25, "navy")
    mill.status("loom-1", "down")
    mill.wait(HOUR)
    assert machine_detail(seen(mill), "loom-1").machine.current.progress == 0.25
    assert schedule_of(seen(mill), 1).chart.rows[1].outages == (Outage(START + 90 * MINUTE, None, "down"),)


def test_learnt_factors_are_shown():
    mill = Mill(plant_of(tank()))
    mill.orders(*(order(str(number), dye()) for number in range(5)))
    while task := mill.task("jet-1"):
        mill.begin("jet-1")
        mill.wait(72 * MINUTE)
        mill.status("jet-1", "idle", done=task.task)
    assert machine_detail(seen(mill), "jet-1").paces == [Pace("cotton", 1.2, 5)]


def test_all_that_needs_attention_is_listed_the_gravest_first():
    mill = Mill(plant_of(tank(), tank("jet-2"), loom()))
    mill.status("loom-1", "idle", by="otto")
    mill.orders(order("A", weave()), order("B", weave(on="none")))
    for cause in ("first", "second"):
        mill.send(events.Unreadable, source="mill/orders", cause=cause)
    mill.status("jet-2", "offline")
    mill.status("jet-1", "down")
    mill.wait(2 * MINUTE)
    concerns = concerns_of(seen(mill))
    assert [each.kind for each in concerns] == ["down", "silent", "unconfirmed", "stranded", "rejected"]
    assert (concerns[2].task, concerns[2].text) == (1, "it has not confirmed task 1 on the operator's page")
    assert (concerns[4].text, concerns[4].count) == ("second", 2)
    assert "rejected" not in [each.kind for each in concerns_of(picture_of(mill.log, mill.now + DAY))]


def test_work_that_will_be_stranded_is_listed_before_its_turn_comes():
    mill = Mill(plant_of(tank(min_kg=100, shares_loads=True), loom()))
    mill.status("loom-1", "offline")
    mill.orders(order("light", weave(), dye(kg=10, after=("weave",))))
    assert [each.kind for each in concerns_of(seen(mill))] == ["silent"]
    mill.status("loom-1", "idle")
    (concern,) = concerns_of(seen(mill))
    assert (concern.kind, concern.order, mill.alerts) == ("stranded", "light", {})
    assert concern.text.startswith("dye will not be able to run")


def test_a_flood_of_orders_is_forecast_only_as_far_as_the_most_urgent(monkeypatch):
    monkeypatch.setattr(forecast, "MOST_JOBS", 3)
    mill = Mill(plant_of(tank()))
    mill.orders(*(order(str(hours), dye(), due_hours=hours) for hours in range(9, 0, -1)))
    schedule = schedule_of(seen(mill), 1)
    assert ([bar.order for bar in schedule.chart.bars], schedule.left_out) == (["1", "2", "3", "4"], 5)


def test_the_old_past_is_forgotten_but_not_a_breakdown_that_lasts():
    mill = Mill(plant_of(tank(), loom()))
    mill.orders(order("A", dye()))
    mill.status("loom-1", "down")
    mill.finish("jet-1")
    chronicle = seen(mill).chronicle
    chronicle.forget_before(mill.now + 1)
    assert (chronicle.ran, chronicle.whys, list(chronicle.outages)) == ({}, {}, ["loom-1"])


def test_a_setup_that_pauses_over_a_break_is_drawn_from_its_real_beginning():
    machine = replace(tank(calendar="days", holds=NAVY), pauses=True)
    mill = Mill(plant_of(machine, calendars=DAYS_ONLY))
    mill.orders(order("A", dye(WHITE), release=START + 7 * HOUR + 110 * MINUTE))
    (bar,) = schedule_of(seen(mill), 1).chart.bars
    assert (bar.setup_start, bar.start) == (START + 7 * HOUR, START + DAY + 50 * MINUTE)
    assert breaks_of(DAYS_ONLY["days"], START, START + DAY) == [(START + 8 * HOUR, START + DAY)]
