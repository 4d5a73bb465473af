from copy import deepcopy

import pytest

from dispatcher.core.planning import proposal
from dispatcher.core.rollout import roll_out
from dispatcher.errors import BadInput
from policies.quote import Delay, quote
from policies.rules import make_rule
from tests.support.mill import HOUR, START, Mill, dye, loom, order, plant_of, weave


@pytest.fixture
def mill():
    """A runs for an hour; B is due at 3 h and C at 2 days."""
    mill = Mill(plant_of(loom()))
    mill.orders(
        order("A", weave(), due_hours=1), order("B", weave(), due_hours=3), order("C", weave(), due_hours=48)
    )
    return mill


def test_a_quote_comes_true_and_leaves_the_live_state_alone(mill):
    before, enquiry = deepcopy(mill.core.state), order("new", weave(minutes=120), due_hours=2)
    answer = quote(mill.core.problem(), enquiry, mill.settings)
    assert mill.core.state == before
    assert (answer.end, answer.late_seconds) == (START + 3 * HOUR, HOUR)
    assert answer.delays == (
        Delay("B", START + 2 * HOUR, START + 4 * HOUR, START + 3 * HOUR),
        Delay("C", START + 3 * HOUR, START + 5 * HOUR, START + 48 * HOUR),
    )
    mill.orders(enquiry)
    mill.sequence("loom-1")
    assert [(task.order, task.end) for task in mill.history.tasks[1:]] == [
        ("new", answer.end),
        *((each.order, each.after) for each in answer.delays),
    ]


def test_with_a_plan_in_force_the_order_is_fitted_in_where_it_does_least_harm(mill):
    problem = mill.core.problem()
    mill.core.handle(
        proposal(problem, roll_out(problem, make_rule("edd")), mill.core.state.events, START, "edd", True)
    )
    answer = quote(mill.core.problem(), order("new", weave(minutes=120), due_hours=4), mill.settings)
    assert (answer.end, [each.order for each in answer.delays]) == (START + 4 * HOUR, ["C"])


def test_an_order_that_cannot_run_gets_the_cause_and_no_date(mill):
    answer = quote(mill.core.problem(), order("new", dye()), mill.settings)
    assert (answer.end, answer.unplanned[0].cause) == (None, "the plant has no machine or group called jets")


def test_an_open_order_cannot_be_quoted(mill):
    with pytest.raises(BadInput, match="open already"):
        quote(mill.core.problem(), order("B", weave()), mill.settings)
