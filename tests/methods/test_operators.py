"""Operators and interfaces, on the papers' own illustrations where they have one."""

from dispatcher.model.orders import Operation, Order
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.problem import Job
from policies.methods.flowshop_ga import crossed, inserted
from policies.methods.gavns.chromosome import Gene, with_segment
from policies.methods.gavns.neighbourhoods import inserted_earlier, moved_within_tank, swapped
from policies.methods.two_level_ga import earliest_starts, yarn_dues
from simulator.generators.scenario import Scenario
from tests.methods.cases import solved


def genes(jobs, tanks=None):
    return [Gene(int(job), int(tank)) for job, tank in zip(jobs, tanks or "1" * len(jobs), strict=True)]


def test_eox_brings_the_segment_s_tanks_along():
    assert with_segment(genes("123456"), genes("52", "77")) == genes("152346", "177111")


def test_swap():
    assert list(swapped(genes("186597324"), 1, 4)) == [genes("196587324")]


def test_insert_earlier():
    assert list(inserted_earlier(genes("12345"), 3, 1)) == [genes("14235")]


def test_every_position_within_a_tank():
    tanks = "31333"
    assert list(moved_within_tank(genes("39267", tanks), 2, 0)) == [
        genes(jobs, tanks) for jobs in ("29367", "39627", "39672")
    ]


def test_flowshop_crossover_and_mutation():
    assert crossed(list("43152"), list("35124"), 2) == list("43512")
    assert inserted(list("43152"), 0, 3) == list("31542")


def job(name, after=(), lag_seconds=0, ready=0):
    return Job("o", Operation(name, {}, after, lag_seconds), (), ready, after, due=999)


def test_the_interfaces_between_weaving_and_dyeing():
    yarns = [job("red"), job("blue"), job("spare")]
    rolls = [job("a", ("red", "blue"), 10), job("b", ("blue",), 30), job("c", (), ready=5)]
    starts = {("o", "a"): 100, ("o", "b"): 110, ("o", "c"): 5}
    assert yarn_dues(yarns, rolls, starts) == {("o", "red"): 90, ("o", "blue"): 80, ("o", "spare"): 999}
    ends = {("o", "red"): 70, ("o", "blue"): 20}
    assert earliest_starts(rolls, ends) == {("o", "a"): 80, ("o", "b"): 50, ("o", "c"): 5}


def test_no_knitting_lot_runs_across_one_that_takes_no_time():
    def garment(name, release, due, seconds):
        return Order(name, due, (Operation("body", {"k": seconds}, units=1, split=True),), release)

    mill = Scenario(Plant("p", (Machine("k"),)), (garment("a", 100, 100, 0), garment("b", 0, 150, 80)), 0)
    assert [(task.order, task.end) for task in solved(mill, "lot-splitting")[0].plan.tasks] == [
        ("b", 100),
        ("a", 100),
    ]
