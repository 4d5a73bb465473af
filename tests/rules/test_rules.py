from dataclasses import dataclass
from random import Random

import pytest

from dispatcher.core.allocation.offer import Offer
from dispatcher.core.allocation.shades import setup_timer
from dispatcher.errors import BadInput
from dispatcher.model.colour import Colour, ColourClass, ColourRules
from dispatcher.model.material import Material
from dispatcher.model.setups import ColourSetup, MatrixSetup
from policies.rules import RULE_NAMES, make_rule
from tests.support.mill import (
    BLACK,
    BLUE,
    HOUR,
    MINUTE,
    NAVY,
    SKY,
    WHITE,
    Mill,
    dye,
    loom,
    order,
    plant_of,
    started,
    tank,
    weave,
)


def first_choice(policy, holds, *orders, setup=None):
    plant = plant_of(tank(holds=holds), **({"setups": {"wash": setup}} if setup else {}))
    mill = Mill(plant, policy=policy)
    mill.orders(*orders)
    return mill.task("jet-1")


def chosen(policy, holds, setup=None, **lots):
    """Each lot is (material, hours until due)."""
    orders = [order(name, dye(material), due_hours=due) for name, (material, due) in lots.items()]
    return first_choice(policy, holds, *orders, setup=setup).portions[0].order


# Table 5.1 of the dissertation: the jobs that may follow each without a setup; 0 is on the machine.
TABLE_5_1 = {0: {1, 4, 6}, 1: {2, 3}, 2: {6}, 3: {1, 4, 5, 6}, 4: {1, 2, 5}, 5: {2, 4, 6}, 6: {1, 3, 4, 5}}


@dataclass(frozen=True)
class TableRules(ColourRules):
    """The table is abstract: no seven real colour classes give it. Job n is hue class n here."""

    def classify(self, colour):
        return ColourClass(int(colour.hue), 1, 1)

    def needs_boil_out(self, last, following):
        return last.hue != following.hue and following.hue not in TABLE_5_1.get(last.hue, ())


def test_sstd_on_table_5_1():
    jobs = [Material(colour=Colour(50, 50, number)) for number in range(7)]
    orders = [order(f"job {n}", dye(jobs[n]), due_hours=n) for n in range(1, 7)]
    command = first_choice("sstd", jobs[0], *orders, setup=ColourSetup(HOUR, rules=TableRules()))
    assert command.portions[0].order == "job 6"
    assert "4 more lots can follow" in command.why.reason
    assert [each.order for each in command.why.runners_up] == ["job 4", "job 1", "job 3"]


@pytest.mark.parametrize("seed", range(25))
def test_counting_by_class_gives_what_counting_every_pair_gives(seed):
    dice, setup = Random(seed), ColourSetup(HOUR)
    holds, *queue = [
        Material(
            dice.choice(["cotton", "cotton", "wool", None]),
            Colour(*(dice.randrange(0, n, 9) for n in (99, 50, 99))),
        )
        for _ in range(40)
    ]

    def boils(last, following):
        return setup.between(last, following).kind == "boil-out"

    def merit(n):
        followers = sum(not boils(queue[n], other) for m, other in enumerate(queue) if m != n)
        return boils(holds, queue[n]), -followers, n

    lots = {f"n{n}": (material, n) for n, material in enumerate(queue)}
    assert chosen("sstd", holds, setup, **lots) == f"n{min(range(len(queue)), key=merit)}"


def test_sstd_breaks_ties_by_due_date_and_takes_the_same_colour_before_a_rinse():
    assert chosen("sstd", SKY, later=(NAVY, 9), sooner=(NAVY, 5)) == "sooner"
    rinsing = ColourSetup(HOUR, rinse_seconds=15 * MINUTE)
    assert chosen("sstd", BLUE, rinsing, navy=(NAVY, 1), blue=(BLUE, 9)) == "blue"


def test_sstd_on_a_matrix_takes_the_shortest_setup():
    matrix = MatrixSetup({"hot": {"warm": 30 * MINUTE, "mild": 20 * MINUTE}})
    hot, warm, mild = (Material(family=name) for name in ("hot", "warm", "mild"))
    assert chosen("sstd", hot, matrix, warm=(warm, 1), later=(mild, 9), sooner=(mild, 5)) == "sooner"


def test_fifo_takes_what_came_first():
    mill = Mill(plant_of(loom()), policy="fifo")
    mill.orders(*(order(f"SO-{n}", weave(), due_hours=50 - n) for n in range(8, 12)))
    assert mill.sequence("loom-1") == ["SO-8", "SO-9", "SO-10", "SO-11"]


def test_edd_goes_by_operation_due_dates():
    mill = Mill(plant_of(tank(), loom()))
    long_tail = order(
        "long tail", dye(), weave(minutes=600, after=("dye",), lag_seconds=2 * HOUR), due_hours=20
    )
    assert started(mill.orders(order("short", dye(), due_hours=9), long_tail)) == [("jet-1", "long tail")]


def test_subset_saves_setups_among_the_urgent_or_else_among_all():
    assert chosen("subset", BLUE, white=(WHITE, 5), sky=(SKY, 4), navy=(NAVY, 25)) == "white"
    assert chosen("subset", BLUE, white=(WHITE, 5), navy=(NAVY, 24)) == "navy"
    assert chosen("subset", BLUE, white=(WHITE, 30), navy=(NAVY, 90)) == "navy"


def test_algorithm_1():
    assert chosen("algorithm-1", BLUE, white=(WHITE, 2), navy=(NAVY, 23)) == "navy"
    assert chosen("algorithm-1", BLUE, white=(WHITE, 2), navy=(NAVY, 24)) == "white"
    assert chosen("algorithm-1", BLUE, white=(WHITE, -90), navy=(NAVY, -1)) == "navy"


def test_algorithm_3():
    assert chosen("algorithm-3", BLUE, white=(WHITE, 1), navy=(NAVY, 20)) == "navy"
    assert chosen("algorithm-3", BLUE, white=(WHITE, -4), navy=(NAVY, 20)) == "white"
    assert chosen("algorithm-3", BLUE, white=(WHITE, 3), navy=(NAVY, 24)) == "white"
    three_pale = {f"white{n}": (WHITE, n) for n in (1, 2, 3)}
    assert chosen("algorithm-3", BLUE, **three_pale, navy=(NAVY, 4)) == "white1"


def test_lao_takes_the_first_of_the_sequence_with_least_maximum_lateness():
    # White first leaves the later lot 20 minutes late; navy first, 50.
    assert chosen("lao", BLUE, white=(WHITE, 3), navy=(NAVY, 3.5)) == "white"
    # Between two whites, navy would cost a second boil-out.
    assert chosen("lao", WHITE, navy=(NAVY, 2.5), white=(WHITE, 3), more_white=(WHITE, 3.1)) == "white"


def test_atcs_weighs_weight_run_time_slack_and_setup():
    def first(*orders):
        return first_choice("atcs", BLUE, *orders).portions[0].order

    plain = order("plain", dye(), due_hours=0)
    assert first(plain, order("heavy", dye(), due_hours=0, weight=2)) == "heavy"
    assert first(plain, order("short", dye(minutes=30), due_hours=0)) == "short"
    assert first(plain, order("slack", dye(), due_hours=9, weight=2)) == "plain"
    assert first(order("boils", dye(WHITE), due_hours=0, weight=2), plain) == "plain"
    assert first(order("free", dye(), due_hours=0, weight=0), order("far", dye(), due_hours=9)) == "far"


def urgent_lot_on_its_way(policy, waiting_minutes):
    mill = Mill(plant_of(loom(), tank(holds=WHITE)), idle=False, policy=policy)
    mill.status("loom-1", "idle")
    mill.orders(
        order("urgent", weave(minutes=120), dye(WHITE, after=("weave",)), due_hours=3),
        order("waiting", dye(WHITE, minutes=waiting_minutes), due_hours=90),
    )
    mill.begin("loom-1")
    mill.status("jet-1", "idle")
    return mill


@pytest.mark.parametrize("policy", ["algorithm-1", "algorithm-3", "lao"])
def test_look_ahead_waits_for_an_urgent_lot_unless_another_ends_in_time(policy):
    assert urgent_lot_on_its_way(policy, 120).task("jet-1").portions[0].order == "waiting"
    mill = urgent_lot_on_its_way(policy, 121)
    assert mill.task("jet-1") is None
    assert started(mill.finish("loom-1")) == [("jet-1", "urgent")]


def test_look_ahead_gives_up_on_a_lot_that_does_not_come():
    mill = urgent_lot_on_its_way("algorithm-3", 300)
    assert started(mill.wait(2 * HOUR + mill.settings.patience_seconds)) == [("jet-1", "waiting")]


def test_only_one_tank_waits_for_a_lot():
    mill = Mill(plant_of(loom(), tank(), tank("jet-2")), policy="algorithm-3")
    mill.orders(order("urgent", weave(), dye(after=("weave",)), due_hours=2))
    assert len(started(mill.orders(order("A", dye(minutes=300)), order("B", dye(minutes=300))))) == 1


def test_a_reason_reads_as_a_planner_would_say_it():
    lots = [
        order("A", dye(NAVY), due_hours=7),
        *(order(f"B{n}", dye(BLACK)) for n in range(4)),
        order("C", dye(WHITE)),
    ]
    why = first_choice("sstd", NAVY, *lots).why
    assert why.chosen_by == "sstd"
    assert why.reason == "best colour run; no boil-out after navy; 4 more lots can follow; 6 h of slack"
    assert first_choice("edd", NAVY, order("C", dye(WHITE), due_hours=1)).why.reason == (
        "due first; 110 min boil-out after navy; 110 min behind"
    )


@pytest.mark.parametrize("policy", RULE_NAMES)
def test_every_rule_names_itself_and_its_runners_up(policy):
    why = first_choice(policy, BLUE, *(order(name, dye(), due_hours=n) for n, name in enumerate("ABC"))).why
    assert (why.chosen_by, len(why.runners_up)) == (policy, 2)


def test_a_misspelt_policy_gets_a_suggestion():
    with pytest.raises(BadInput, match="did you mean 'algorithm-3'"):
        make_rule("algorithm3")


@pytest.mark.parametrize("seed", range(10))
def test_the_quick_setup_times_of_a_queue_are_the_models(seed):
    dice = Random(seed)
    setup = dice.choice(
        [ColourSetup(HOUR, {"wool": 2 * HOUR}, MINUTE), MatrixSetup({"a": {"a": 5, "b": 9}}, 7)]
    )
    colours = [
        None,
        *(Colour(dice.uniform(0, 100), dice.uniform(0, 50), dice.uniform(0, 360)) for _ in range(8)),
    ]
    materials = [
        Material(dice.choice(["cotton", "wool", None]), dice.choice(colours), dice.choice(["a", "b", None]))
        for _ in range(60)
    ]
    mill = Mill(plant_of(tank(), setups={"wash": setup}), idle=False)
    mill.orders(*(order(f"n{n}", dye(material)) for n, material in enumerate(materials)))
    shop = mill.core.dispatch.allocator.shop
    queue = list(shop.queues.waiting("jet-1", "suited"))
    for holds in (None, *materials):
        offer = Offer(shop.plant, tank(), holds, mill.now, queue)
        assert list(map(setup_timer(offer), queue)) == [offer.changeover(each).seconds for each in queue]
