"""The clock, the rate limits and the spacing of commands, on a clock that the test moves."""

from dataclasses import replace

import pytest

from dispatcher.core.commands import CancelTask, Resend, StartTask
from dispatcher.core.core import Core
from dispatcher.core.events import Configured, MachineStatus, OrdersReceived, Rush, Unreadable
from dispatcher.core.settings import Settings
from dispatcher.model.orders import Operation, Order
from dispatcher.model.plant import Machine, Plant
from dispatcher.service import gate as limits
from dispatcher.service.clock import MOST_FOLLOWED_SECONDS, SETTLING_SECONDS, Clock
from dispatcher.service.health import Health
from dispatcher.service.outbox import Outbox
from policies.rules import rule_for

ORDER = Order("SO-1", 10_000, (Operation("weave", {"loom": 60}),))


class Computer:
    seconds, wall_offset = 0.0, 1_000_000.0

    def monotonic(self):
        return self.seconds

    def wall(self):
        return self.seconds + self.wall_offset

    def run(self, clock, seconds):
        for _ in range(seconds):
            before = clock.exact()
            clock.follow_wall()
            self.seconds += 1
            assert clock.exact() > before


@pytest.fixture
def computer():
    return Computer()


@pytest.fixture
def core():
    core = Core(rule_for)
    core.handle(Configured(at=1, plant=Plant("", (Machine("loom"), Machine("jet"))), settings=Settings()))
    core.handle(OrdersReceived(at=1, orders=(ORDER,)))
    return core


@pytest.fixture
def gate(computer):
    return limits.Gate(Health(), lambda topic: topic.startswith("known"), monotonic=computer.monotonic)


def status(state, machine="loom", **fields):
    return MachineStatus(at=1, machine=machine, state=state, **fields)


@pytest.mark.parametrize(
    ("jump", "seconds", "lag"),
    [
        (3_600, SETTLING_SECONDS - 1, 3_600),
        (3_600, SETTLING_SECONDS + 1, 0),
        (-100, 100, -50),
        (-100, 300, -1),
        (2 * MOST_FOLLOWED_SECONDS, 100, 2 * MOST_FOLLOWED_SECONDS),
        (-2 * MOST_FOLLOWED_SECONDS, 100, -2 * MOST_FOLLOWED_SECONDS),
    ],
)
def test_the_clock_follows_a_believable_jump_and_never_goes_back(computer, jump, seconds, lag):
    clock = Clock(wall=computer.wall, monotonic=computer.monotonic)
    computer.wall_offset += jump
    computer.run(clock, seconds)
    assert clock.lag_seconds == lag


def test_a_simulated_clock_ignores_the_wall(computer):
    clock = Clock(500, 60, computer.wall, computer.monotonic)
    computer.run(clock, 20)
    assert (clock.now(), clock.real_seconds_until(1_760)) == (1_700, 1)


def test_a_flooding_machine_still_changes_state_ends_its_task_and_has_its_last_word_taken(gate, core):
    [start] = core.handle(status("idle"))
    core.handle(status("running", task=start.task))
    flood = [status("running", task=start.task, progress=n / 5_000) for n in range(5_000)]
    assert sum(gate.admit(each, core.state) is not None for each in flood) == limits.STATUS_BURST
    last_word, summary = gate.release(9)
    assert (last_word, "3,999 messages" in summary.cause) == (replace(flood[-1], at=9), True)
    assert gate.admit(status("idle", "jet"), core.state)
    assert (
        sum(gate.admit(status("down"), core.state) is not None for _ in range(5_000)) == limits.STATUS_BURST
    )
    assert gate.admit(status("idle", done=start.task), core.state)
    assert gate.release(10) == []


def test_rubbish_on_ever_new_topics_leaves_a_bounded_trace(gate, core, computer):
    taken = 0
    for number in range(20_000):
        computer.seconds += 0.5
        taken += gate.admit(Unreadable(at=1, source=f"topic-{number}", cause=""), core.state) is not None
    assert taken <= limits.REFUSALS_A_TOPIC.burst + computer.seconds * limits.REFUSALS_A_TOPIC.per_second
    assert gate.admit(Unreadable(at=1, source="known", cause=""), core.state)


def test_new_orders_always_pass_and_repeats_only_up_to_a_limit(gate, core):
    repeat, new = OrdersReceived(at=1, orders=(ORDER,)), replace(ORDER, id="SO-2")
    assert sum(gate.admit(repeat, core.state) is not None for _ in range(11_000)) == 10_000
    assert gate.admit(replace(repeat, orders=(ORDER, new)), core.state).orders == (new,)


def test_deeds_past_their_limit_are_refused(gate, core):
    *_, last, refused = (gate.admit(Rush(at=1, order="x"), core.state) for _ in range(limits.DEEDS.burst + 1))
    assert (type(last), type(refused)) == (Rush, Unreadable)


@pytest.mark.parametrize(("gap_seconds", "waits_after_an_answer"), [(None, False), (0.06, True)])
def test_commands_to_one_machine_keep_their_gap(core, computer, gap_seconds, waits_after_an_answer):
    outbox, [start] = Outbox(gap_seconds, computer.monotonic), core.handle(status("idle"))
    for command in (start, Resend(start, 1), CancelTask(7, "loom"), CancelTask(8, "jet")):
        outbox.put(command)
    assert list(outbox.due(core.state)) == [start, CancelTask(8, "jet")]
    assert outbox.seconds_until_due() > 0.05
    outbox.heard_from("loom")
    assert (list(outbox.due(core.state)) == []) == waits_after_an_answer


@pytest.mark.parametrize(
    "news", [status("running"), status("idle", done=1), OrdersReceived(at=1, cancels=("SO-1",))]
)
def test_a_repeat_that_the_floor_has_overtaken_is_not_sent(core, news):
    outbox, [start] = Outbox(), core.handle(status("idle"))
    assert isinstance(start, StartTask)
    outbox.put(Resend(start, 1))
    assert list(outbox.due(core.state, repeats=False)) == []
    core.handle(news)
    assert list(outbox.due(core.state)) == []
