"""The papers' own examples, and their claims on generated instances of the same shape."""

from itertools import groupby

import pytest

from tests.methods.cases import instance, solved


def test_knitting_example_up_to_whole_pieces():
    solution, metrics = solved(instance("knitting-example"), "lot-splitting")
    # A piece takes at most a minute, so each lot may end a minute off.
    assert metrics.tardiness == pytest.approx(2.63 * 60, abs=1)
    assert metrics.spread == pytest.approx(78.4 * 60, abs=len(solution.plan.tasks))
    assert round(solution.notes["utilisation_percent"]) == 92
    assert solution.notes["orders_late"] == 1


def test_knitting_lots_that_wait_for_their_due_date_are_marked():
    tasks = solved(instance("knitting-example"), "lot-splitting")[0].plan.tasks
    on_knitter_1 = [(task.order, task.delayed) for task in tasks if task.machine == "knitter-1"]
    assert [key for key, _ in groupby(on_knitter_1)][-2:] == [("CM3", False), ("CS2", True)]


def test_finishing_example_by_makespan_first():
    _, metrics = solved(instance("finishing-example"), "flowshop-ga:ranking=makespan-first", evaluations=800)
    assert metrics.makespan == 1780


def test_finishing_example_with_no_stop_of_opener_or_stenter():
    solution, metrics = solved(instance("finishing-example"), "flowshop-ga", "hot_idle,makespan", 800)
    assert (metrics.hot_idle, metrics.makespan) == (0, 1890)
    assert any(task.delayed for task in solution.plan.tasks)


def test_two_level_ga_cuts_edd_s_tardiness_by_35_per_cent():
    mill = instance("yarn-dyed-16-b")
    _, metrics = solved(mill, "two-level-ga:runs=1", evaluations=150_000)
    assert metrics.tardiness <= 0.65 * solved(mill, "edd")[1].tardiness


def test_each_part_of_gavns_adds_something():
    mill, costs, starts = instance("dyehouse-42-b"), {}, {}
    for variant in ("heuristic", "plain", "seeded", "full"):
        solution, metrics = solved(mill, f"gavns:variant={variant}", "tardiness+setup", 3000)
        costs[variant], starts[variant] = (
            metrics.tardiness + metrics.setup,
            solution.notes["first_population_mean"],
        )
    assert costs["full"] < costs["seeded"] < min(costs["plain"], costs["heuristic"])
    assert 0.4 < starts["seeded"] / starts["plain"] < 0.6
