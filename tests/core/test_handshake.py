import pytest

from dispatcher.core import events
from dispatcher.core.commands import CancelTask, Resend, TaskEnded
from dispatcher.core.tasks import LAST_TASK_NUMBER
from tests.support.mill import HOUR, Mill, loom, of_type, order, plant_of, refusal, started, weave


@pytest.fixture
def mill():
    """Task 1 (order A) is commanded and unconfirmed; B and C wait."""
    mill = Mill(plant_of(loom()))
    mill.orders(*(order(name, weave(), due_hours=due) for due, name in enumerate("ABC", 10)))
    return mill


@pytest.mark.parametrize("state", [None, "running", "setup", "down", "offline"])
def test_a_machine_gets_work_only_after_it_has_reported_idle(state):
    mill = Mill(plant_of(loom()), idle=False)
    if state:
        mill.status("loom-1", state)
    assert started(mill.orders(order("A", weave()))) == []
    assert started(mill.status("loom-1", "idle")) == [("loom-1", "A")]


def test_idle_while_unconfirmed_neither_completes_nor_draws_another(mill):
    first = mill.task("loom-1")
    assert mill.status("loom-1", "idle") == []
    assert mill.task("loom-1") == first


def test_an_unconfirmed_command_is_sent_again_with_back_off_and_raises_an_alert(mill):
    first = mill.task("loom-1")
    resends = of_type(mill.wait(200), Resend)
    times = [event.at - first.start for _, event, commands in mill.log if of_type(commands, Resend)]
    assert times == [2, 6, 14, 30, 62, 122, 182]
    assert {each.command for each in resends} == {first}
    assert mill.alerts == {"unconfirmed:loom-1": "it has not confirmed task 1"}
    mill.begin("loom-1")
    assert (mill.wait(600), mill.alerts) == ([], {})


def test_done_completes_a_task_once(mill):
    assert started(mill.status("loom-1", "idle", done=1)) == [("loom-1", "B")]
    assert mill.status("loom-1", "idle", done=1) == []
    assert [task.order for task in mill.history.tasks] == ["A"]


@pytest.mark.parametrize("confirmed", [False, True])
@pytest.mark.parametrize(
    "late",
    [
        {"state": "idle", "done": 1},
        {"state": "idle", "task": 1},
        {"state": "running", "task": 1, "progress": 0.9},
        {"state": "setup", "task": 1},
        {"state": "running", "done": 1},
        {"state": "idle", "done": 1, "result": "aborted"},
        {"state": "running", "task": 1, "order": "C", "operation": "weave"},
    ],
)
def test_a_status_that_repeats_the_past_leaves_the_current_task_alone(mill, late, confirmed):
    mill.finish("loom-1")
    if confirmed:
        mill.begin("loom-1")
    before = repr(mill.core.state.machines["loom-1"].task)
    assert mill.status("loom-1", **late) == []
    assert repr(mill.core.state.machines["loom-1"].task) == before
    assert mill.core.state.machines["loom-1"].state == ("running" if confirmed else "idle")


def test_a_late_running_does_not_keep_a_free_machine_from_work():
    mill = Mill(plant_of(loom()))
    mill.orders(order("A", weave()))
    mill.finish("loom-1")
    mill.status("loom-1", "running", task=1)
    assert started(mill.orders(order("B", weave()))) == [("loom-1", "B")]


def test_a_machine_that_keeps_its_last_done_in_every_status(mill):
    mill.finish("loom-1")
    mill.status("loom-1", "running", task=2, done=1)
    assert started(mill.status("loom-1", "idle", task=2, done=2)) == [("loom-1", "C")]


def test_a_machine_that_names_no_tasks(mill):
    mill.status("loom-1", "running")
    assert of_type(mill.wait(HOUR), Resend) == []
    assert started(mill.status("loom-1", "idle")) == [("loom-1", "B")]
    assert mill.status("loom-1", "idle") == []


def test_a_machine_that_names_only_what_is_done(mill):
    mill.status("loom-1", "running")
    assert started(mill.status("loom-1", "idle", done=1)) == [("loom-1", "B")]
    mill.status("loom-1", "running", done=1)
    assert of_type(mill.wait(60), Resend) == []
    assert started(mill.status("loom-1", "idle", done=1)) == []
    assert started(mill.status("loom-1", "idle", done=2)) == [("loom-1", "C")]


def test_task_zero_means_none(mill):
    mill.status("loom-1", "running", task=0, done=0)
    assert started(mill.status("loom-1", "idle", task=0, done=0)) == [("loom-1", "B")]


def test_a_bare_running_confirms_nothing_on_a_machine_that_names_tasks(mill):
    mill.finish("loom-1")
    mill.status("loom-1", "running")
    assert of_type(mill.status("loom-1", "idle"), TaskEnded) == []
    assert [each.command.task for each in of_type(mill.wait(2), Resend)] == [2]


@pytest.mark.parametrize(
    "statuses",
    [
        [{"state": "running", "task": 1}, {"state": "idle"}],
        [{"state": "running", "task": 1}, {"state": "idle", "task": 1}],
        [{"state": "setup"}, {"state": "idle"}],
        [{"state": "running"}, {"state": "down"}, {"state": "idle"}],
        [{"state": "running"}, {"state": "offline"}, {"state": "idle"}, {"state": "idle"}],
        [{"state": "running"}, {"state": "idle", "retained": True}],
    ],
)
def test_an_unknown_fate_is_never_guessed(mill, statuses):
    commands = [command for status in statuses for command in mill.status("loom-1", **status)]
    assert of_type(commands + mill.wait(60), TaskEnded) == []
    assert list(mill.alerts) == ["unknown-fate:loom-1"]
    assert started(mill.send(events.Settle, task=1, outcome="done")) == [("loom-1", "B")]
    assert mill.alerts == {}


def test_a_nameless_machine_that_was_only_cut_off_completes_with_idle(mill):
    for state in ("running", "offline"):
        mill.status("loom-1", state)
    mill.wait(HOUR)
    assert started(mill.status("loom-1", "idle")) == [("loom-1", "B")]


@pytest.mark.parametrize("state", ["down", "offline"])
def test_a_task_that_may_have_arrived_goes_to_no_other_machine_until_someone_says_so(state):
    mill = Mill(plant_of(loom(), loom("loom-2")))
    mill.orders(order("A", weave()))
    mill.status("loom-1", state)
    assert started(mill.wait(48 * HOUR) + mill.status("loom-2", "idle")) == []
    commands = mill.send(events.Settle, task=1, outcome="not-run")
    assert started(commands) == [("loom-2", "A")]
    assert CancelTask(1, "loom-1") in commands
    assert mill.task("loom-2").task == 2


def test_a_machine_can_say_that_a_task_did_not_run():
    mill = Mill(plant_of(loom(), loom("loom-2")))
    mill.orders(order("A", weave()))
    assert started(mill.status("loom-1", "down", done=1, result="aborted")) == [("loom-2", "A")]
    assert mill.history.tasks == ()


@pytest.mark.parametrize(("remembered", "first"), [(1, 2), (500, 501), (LAST_TASK_NUMBER, 1)])
def test_a_new_journal_numbers_its_tasks_above_what_a_machine_remembers(remembered, first):
    mill = Mill(plant_of(loom()), idle=False)
    mill.status("loom-1", "idle", done=remembered)
    mill.orders(order("A", weave()))
    assert mill.task("loom-1").task == first
    assert mill.status("loom-1", "idle", done=remembered) == []


def test_task_numbers_stop_at_32_bits(mill):
    mill.core.state.next_task = LAST_TASK_NUMBER + 1
    with pytest.raises(OverflowError):
        mill.core.handle(events.MachineStatus(at=mill.now, machine="loom-1", state="idle", done=1))


def test_the_dispatchers_clock_orders_events_and_never_runs_back(mill):
    mill.status("loom-1", "running", task=1, ts="2000-01-01T00:00:00Z")
    began = mill.now
    mill.now -= HOUR
    mill.status("loom-1", "idle", done=1, ts="2099-01-01T00:00:00Z")
    assert (mill.history.tasks[0].start, mill.history.tasks[0].end) == (began, began)


def test_a_retained_offline_does_not_outlive_the_outage(mill):
    mill.begin("loom-1")
    assert mill.status("loom-1", "offline", retained=True) == []
    assert mill.core.state.machines["loom-1"].state == "running"


def test_an_unknown_machine_is_refused_with_a_suggestion(mill):
    assert refusal(mill.status("lom-1", "idle")) == "the plant has no machine 'lom-1'; did you mean 'loom-1'?"


def test_a_machine_silent_past_the_limit_is_offline_until_it_speaks():
    mill = Mill(plant_of(loom()), silence_seconds=300)
    mill.wait(299)
    assert mill.alerts == {}
    mill.wait(1)
    assert list(mill.alerts) == ["silent:loom-1"]
    assert started(mill.orders(order("A", weave()))) == []
    assert started(mill.status("loom-1", "idle")) == [("loom-1", "A")]
    assert mill.alerts == {}


def test_without_a_limit_a_machine_is_silent_once_its_task_is_far_overdue(mill):
    mill.begin("loom-1")
    mill.wait(2 * HOUR - 1)
    assert mill.alerts == {}
    mill.wait(1)
    assert set(mill.alerts) == {"silent:loom-1", "overdue:loom-1"}


def test_a_gateway_that_repeats_running_for_ever_raises_an_alert(mill):
    for _ in range(13):
        mill.begin("loom-1")
        mill.wait(600)
    assert list(mill.alerts) == ["overdue:loom-1"]


def test_a_machine_that_never_reports_raises_an_alert():
    mill = Mill(plant_of(loom()), idle=False)
    mill.wait(600)
    assert mill.alerts == {"silent:loom-1": "it has never reported"}


def test_time_while_the_service_was_stopped_is_not_held_against_a_machine():
    mill = Mill(plant := plant_of(loom()), silence_seconds=300)
    mill.now += HOUR
    assert mill.configure(plant) == []


def test_an_operators_button_does_not_change_how_the_controller_is_understood(mill):
    mill.status("loom-1", "running", task=1, by="operator")
    assert started(mill.status("loom-1", "idle", by="operator")) == []
    assert started(mill.status("loom-1", "idle")) == [("loom-1", "B")]


@pytest.mark.parametrize("state", ["idle", "down"])
def test_a_result_belongs_to_the_task_that_is_done(mill, state):
    mill.status("loom-1", "idle", done=1, result="aborted")
    mill.begin("loom-1")
    assert of_type(mill.status("loom-1", state, task=2, done=1, result="aborted"), TaskEnded) == []


def test_a_late_copy_of_an_old_breakdown_does_not_stop_the_repeats(mill):
    mill.begin("loom-1")
    mill.status("loom-1", "down", task=1)
    mill.finish("loom-1")
    assert mill.status("loom-1", "down", task=1) == []
    assert len(of_type(mill.wait(2), Resend)) == 1


def test_a_machine_at_work_without_a_task_raises_an_alert():
    mill = Mill(plant_of(loom()))
    mill.status("loom-1", "running")
    mill.wait(HOUR)
    assert list(mill.alerts) == ["overdue:loom-1"]
    mill.status("loom-1", "idle")
    assert mill.alerts == {}


def test_settling_does_not_make_a_machine_that_names_tasks_nameless(mill):
    mill.begin("loom-1")
    mill.status("loom-1", "idle")
    mill.send(events.Settle, task=1, outcome="done")
    assert of_type(mill.status("loom-1", "running") + mill.status("loom-1", "idle"), TaskEnded) == []
