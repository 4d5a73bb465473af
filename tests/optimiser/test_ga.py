from dataclasses import astuple, replace
from random import Random

import pytest

from dispatcher.core.rollout import roll_out
from dispatcher.model.checker import check_plan
from dispatcher.model.material import ForbiddenChange, Match
from dispatcher.model.metrics import METRIC_NAMES, measure
from dispatcher.model.objective import Objective
from dispatcher.model.plant import Machine
from dispatcher.model.problem import problem_of, sequences_of
from dispatcher.model.setups import ColourSetup
from policies.optimiser.allowance import Allowance
from policies.optimiser.ga import solve, warm_up
from policies.optimiser.goal import METRIC_UNITS, Goal
from policies.optimiser.improvers import improver_for
from policies.optimiser.improvers.annealer import Annealer
from policies.optimiser.improvers.base import Lesson
from policies.optimiser.improvers.line_annealer import LineAnnealer
from policies.optimiser.improvers.tabu_searcher import TabuSearcher
from policies.optimiser.kernels.anneal import anneal
from policies.optimiser.kernels.build import build, raise_keys
from policies.optimiser.kernels.lines import anneal_lines, list_changeovers
from policies.optimiser.kernels.reorder import reorder
from policies.optimiser.kernels.tabu import tabu_search
from policies.optimiser.kernels.tasks import list_tasks
from policies.optimiser.plans import plan_of
from policies.optimiser.scoring import metrics_of, score_of
from policies.optimiser.workbench import encode_in_full
from policies.rules import RULE_NAMES, make_rule
from policies.search import Budget
from simulator.generators.random_mill import random_mill
from tests.support.mill import (
    BLACK,
    HOUR,
    MINUTE,
    NAVY,
    START,
    WHITE,
    dye,
    instance,
    loom,
    order,
    plant_of,
    tank,
    weave,
)
from tests.support.small_shops import optimum, small_shop

OBJECTIVES = (
    *METRIC_NAMES,
    "tardiness+setup",
    "hot_idle,makespan",
    "tardiness,spread",
    "max_lateness+hot_idle+0.5*spread",
)


def solved(plant, orders, objective, evaluations=3_000, start=START, **budget):
    solution = solve(
        problem_of(plant, orders, start),
        Objective.parse(objective),
        Budget(evaluations=evaluations, **budget),
    )
    assert check_plan(plant, orders, solution.plan) == []
    return solution, measure(plant, orders, solution.plan)


@pytest.mark.parametrize("seed", range(52))
def test_plans_for_random_mills_are_sound_and_no_worse_than_any_rule(seed):
    plant, orders, start = random_mill(seed)
    text = OBJECTIVES[seed % len(OBJECTIVES)]
    problem, objective = problem_of(plant, orders, start), Objective.parse(text)
    solution, _ = solved(plant, orders, text, 6_000, start, seed=seed)
    own = score_of(problem, objective, solution.plan)
    assert own <= min(score_of(problem, objective, roll_out(problem, make_rule(name))) for name in RULE_NAMES)
    assert solution.lower_bound is None or solution.lower_bound <= own[1]


@pytest.mark.parametrize("seed", range(100, 152))
def test_incremental_figures_and_delays_agree_with_the_model(seed):
    plant, orders, start = random_mill(seed)
    problem, objective = problem_of(plant, orders, start), Objective.parse(OBJECTIVES[seed % len(OBJECTIVES)])
    encoding = encode_in_full(problem)
    annealer = Annealer(encoding, Goal.of(objective))
    found = annealer.improve(Lesson(encoding.blank.copy(), seed, heat=5.0), Allowance(2_000))
    annealer.anneal(500, 3.0)
    wandered = plan_of(encoding, annealer.bench.lots)
    figures = annealer.bench.schedule.figures[: len(METRIC_NAMES)] * METRIC_UNITS
    expected = dict(zip(METRIC_NAMES, astuple(metrics_of(problem, wandered)), strict=True))
    for name, figure in zip(METRIC_NAMES, figures, strict=True):
        if name not in ("makespan", "max_lateness") or objective.uses(name):
            assert figure == pytest.approx(expected[name], abs=1e-5), name
    assert [each for each in check_plan(plant, orders, wandered) if each.kind != "unplanned"] == []
    finished = annealer.finished(found)
    assert finished.score == pytest.approx(score_of(problem, objective, plan_of(encoding, finished.lots)))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("text", "steps", "setups", "kind"),
    [
        ("tardiness+setup", 1, True, LineAnnealer),
        ("tardiness+cleaning_water+30*boil_outs", 1, True, LineAnnealer),
        ("makespan", 2, False, TabuSearcher),
        ("max_lateness", 2, False, TabuSearcher),
        ("tardiness,setup", 2, True, Annealer),
        ("max_lateness,cleaning_cost", 2, True, Annealer),
    ],
)
def test_each_local_search_finds_the_optimum_of_small_shops(seed, text, steps, setups, kind):
    plant, orders = small_shop(Random(seed), steps, setups, releases=kind is not LineAnnealer)
    problem, objective = problem_of(plant, orders, START), Objective.parse(text)
    encoding = encode_in_full(problem)
    assert improver_for(encoding, Goal.of(objective)) is kind
    _, metrics = solved(plant, orders, text, 8_000)
    assert objective.value(metrics) == pytest.approx(optimum(plant, orders, objective))


@pytest.mark.parametrize(
    ("name", "objective"), [("dyehouse-42-a", "tardiness+setup"), ("knitting-example", "tardiness,spread")]
)
def test_evaluations_and_seed_give_the_same_plan_on_any_number_of_cores(name, objective):
    one, three, other = (
        solved(*instance(name), objective, 50_000, cores=c, seed=s)[0] for c, s in ((1, 5), (3, 5), (1, 6))
    )
    assert one == three
    assert one.plan != other.plan
    assert 49_900 <= one.evaluations <= 50_000


@pytest.mark.parametrize(
    ("name", "objective", "evaluations", "most"),
    [
        ("finishing-example", "makespan", 20_000, (1_780,)),
        ("finishing-example", "hot_idle,makespan", 100_000, (0, 1_890)),
        ("knitting-example", "tardiness", 100_000, (90,)),
        ("dyehouse-42-a", "tardiness+setup", 200_000, (18_900,)),
        ("wet-line-50-a", "max_lateness", 60_000, (2_346,)),
        ("yarn-dyed-16-b", "tardiness", 100_000, (12_000,)),
        ("knitting-108-b", "tardiness,spread", 12_000, (0, 48_000)),
    ],
)
def test_quality(name, objective, evaluations, most):
    _, metrics = solved(*instance(name), objective, evaluations)
    assert Objective.parse(objective).value(metrics) <= most


def test_a_hot_machine_starts_late_on_purpose():
    plant = plant_of(loom(), Machine("stenter", hot=True))
    orders = [order(name, weave(100), weave(10, "set", "stenter", after=("weave",))) for name in "AB"]
    solution, metrics = solved(plant, orders, "makespan,hot_idle")
    assert (metrics.makespan, metrics.hot_idle) == (210, 0)
    assert [(task.operation, task.start) for task in solution.plan.tasks if task.delayed] == [
        ("set", START + 190 * MINUTE)
    ]


def test_spread_delays_a_part_but_not_its_order():
    orders = [order("A", weave(100, "body"), weave(40, "sleeve"), due_hours=50)]
    solution, metrics = solved(plant_of(loom(), loom("loom-2")), orders, "tardiness,spread")
    assert (metrics.spread, metrics.makespan) == (0, 100)
    assert [task.operation for task in solution.plan.tasks if task.delayed] == ["sleeve"]


def test_small_lots_share_loads():
    plant = plant_of(tank(max_kg=300, max_lots=2, shares_loads=True))
    _, metrics = solved(plant, [order(str(n), dye(kg=90)) for n in range(6)], "makespan")
    assert metrics.makespan == 3 * 60


def test_fewer_unplanned_ranks_before_the_objective():
    plant = plant_of(tank(forbidden=(ForbiddenChange(Match(max_lightness=10), Match(min_lightness=90)),)))
    orders = [order("black", dye(BLACK), due_hours=1), order("white", dye(WHITE), release=START + 9 * HOUR)]
    solution, metrics = solved(plant, orders, "tardiness")
    assert (solution.plan.unplanned, metrics.tardiness) == ((), 10 * 60)


def test_money_and_water_can_pull_apart():
    cheap, dry = (
        ColourSetup(HOUR, boil_out_cost=1, boil_out_litres=9),
        ColourSetup(HOUR, boil_out_cost=9, boil_out_litres=1),
    )
    plant = plant_of(
        *(tank(n, setup=n, holds=NAVY) for n in ("cheap", "dry")), setups={"cheap": cheap, "dry": dry}
    )
    plans = [
        solved(plant, [order("A", dye(WHITE))], each)[0].plan for each in ("cleaning_cost", "cleaning_water")
    ]
    assert [plan.tasks[0].machine for plan in plans] == ["cheap", "dry"]


def test_it_stops_at_the_bound_and_reports_progress():
    shares = []
    orders = [order(str(n), weave()) for n in range(4)]
    solution, metrics = solved(plant_of(loom(), loom("loom-2")), orders, "makespan", 10**12)
    assert solution.lower_bound == metrics.makespan == 120
    solved(*instance("dyehouse-42-a"), "tardiness", 60_000, on_progress=shares.append)
    assert shares == sorted(shares) and 0 < shares[0] < shares[-1] == pytest.approx(1, abs=0.01)


def test_the_plan_in_force_is_a_seed():
    plant, orders = instance("dyehouse-42-b")
    good, _ = solved(plant, orders, "tardiness", 30_000)
    problem = replace(problem_of(plant, orders, START), previous=sequences_of(good.plan))
    again = solve(problem, Objective.parse("tardiness"), Budget(evaluations=1))
    assert measure(plant, orders, again.plan).tardiness <= measure(plant, orders, good.plan).tardiness + 1e-6


@pytest.mark.parametrize(
    "budget", [Budget(evaluations=0), Budget(evaluations=1), Budget(seconds=0), Budget(1e-3, 50, cores=4)]
)
def test_the_smallest_budgets_give_a_whole_plan(budget):
    plant, orders = instance("yarn-dyed-16-a")
    plan = solve(problem_of(plant, orders[:3], START), Objective.parse("tardiness"), budget).plan
    assert plan.tasks and check_plan(plant, orders[:3], plan) == []


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "spread,hot_idle", "0*setup"])
def test_nothing_to_do_no_machines_and_no_run_times(objective):
    plant = plant_of(loom(), loom("loom-2", hot=True))
    assert solved(plant, [], objective)[0].plan.tasks == ()
    route = weave(0, "a"), weave(0, "b", after=("a",)), weave(0, "c", after=("b",))
    orders = [order(str(n), *route, due_hours=-1) for n in range(5)] + [order("long", weave(5), weight=0)]
    assert len(solved(plant, orders, objective)[0].plan.tasks) == 16
    deserted = replace(problem_of(plant, orders, START), machines={})
    assert len(solve(deserted, Objective.parse(objective), Budget(evaluations=500)).plan.unplanned) == 16


def test_after_the_warm_up_no_search_compiles_anything():
    warm_up()
    for name, objective in (
        ("wet-line-50-a", "makespan"),
        ("yarn-dyed-16-a", "tardiness,hot_idle"),
        ("finishing-example", "makespan"),
    ):
        plant, orders = instance(name)
        solved(plant, orders[:12], objective, 200)
    kernels = anneal, anneal_lines, build, list_changeovers, list_tasks, raise_keys, reorder, tabu_search
    assert [len(kernel.signatures) for kernel in kernels] == [1] * len(kernels)
