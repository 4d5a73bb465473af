"""What each published method has to do, whatever its algorithm."""

from dataclasses import replace

import pytest

from dispatcher.core.events import OptimiserFailed, PlanProposed
from dispatcher.errors import BadInput
from dispatcher.model.checker import check_plan
from dispatcher.model.objective import Objective
from dispatcher.model.problem import problem_of
from policies.methods.catalogue import (
    METHOD_NAMES,
    PUBLISHED_METHODS,
    default_evaluations,
    method_named,
    needs_kernels,
    warm_up,
)
from policies.reoptimise import Reoptimiser
from policies.search import Budget
from simulator.fate import Disturbances
from simulator.simulation import Reoptimising
from simulator.trial import Trial
from tests.methods.cases import instance, mill_for, solved

each_method = pytest.mark.parametrize("method", PUBLISHED_METHODS)
TARDINESS = Objective.parse("tardiness")


@each_method
def test_random_mills_in_its_scope_get_a_sound_plan(method):
    warm_up(method)
    evaluations = 6 if method == "virtual-factory" else 60
    plans = [
        solved(mill_for(method, seed), method, evaluations=evaluations, seed=seed)[0].plan
        for seed in range(30)
    ]
    assert sum(len(plan.tasks) for plan in plans) > 100


@each_method
def test_the_same_seed_gives_the_same_plan(method):
    assert solved(mill_for(method, 1), method, evaluations=200) == solved(
        mill_for(method, 1), method, evaluations=200
    )


@each_method
@pytest.mark.parametrize("orders", [0, 1])
@pytest.mark.parametrize("evaluations", [0, 100])
def test_next_to_no_work_or_budget(method, orders, evaluations):
    mill = mill_for(method, 1)
    solution, _ = solved(mill._replace(orders=mill.orders[:orders]), method, evaluations=evaluations)
    assert bool(solution.plan.tasks or solution.plan.unplanned) == bool(orders)


@each_method
def test_work_whose_machines_are_missing_is_reported(method):
    for seed in range(8):
        problem = problem_of(*mill_for(method, seed))
        left = {name: state for name, state in problem.machines.items() if seed and not name.endswith("-1")}
        plan = method_named(method)(replace(problem, machines=left), TARDINESS, Budget(evaluations=60)).plan
        assert {task.machine for task in plan.tasks} <= set(left)
        accounted_for = {(each.order, each.operation) for each in (*plan.tasks, *plan.unplanned)}
        assert accounted_for >= {job.key for job in problem.jobs}


@each_method
def test_it_re_plans_a_disturbed_floor(method):
    events = []
    disturbances = Disturbances(noise=0.15, hours_between_breakdowns=30, redye_share=0.1)
    for seed in (1, 2):
        mill = mill_for(method, seed)
        reoptimising = Reoptimising(Reoptimiser(method), evaluations=min(30, default_evaluations(method)))
        trial = Trial(*mill, disturbances=disturbances, seed=seed, reoptimising=reoptimising)
        run = trial.run(lambda event, _: events.append(event))
        assert [str(each) for each in check_plan(mill.plant, run.orders, run.plan)] == []
    assert [event.cause for event in events if isinstance(event, OptimiserFailed)] == []
    assert sum(isinstance(event, PlanProposed) for event in events) > 5


@pytest.mark.parametrize(
    ("method", "name", "message"),
    [
        (
            "gavns",
            "finishing-example",
            r"operations that follow others \(order J1, operation dye and 26 more\)",
        ),
        ("gavns", "knitting-example", "split operations"),
        ("lot-splitting", "dyehouse-42-a", "not split(.|\n)*changeovers"),
        ("flowshop-ga", "yarn-dyed-16-a", "routes that join or branch"),
        ("two-level-ga", "finishing-example", "dye_tank and loom(.|\n)*dyeing and then weaving"),
    ],
)
def test_it_says_what_it_cannot_handle(method, name, message):
    with pytest.raises(BadInput, match=f"{method} cannot handle .*{message}"):
        solved(instance(name), method)


def test_progress_rises_to_the_whole_budget():
    shares = []
    budget = Budget(evaluations=500, on_progress=shares.append)
    solution = method_named("gavns")(problem_of(*instance("dyehouse-42-a")), TARDINESS, budget)
    assert solution.evaluations == 500
    assert shares == sorted(shares)
    assert 0.98 <= shares[-1] <= 1


def test_every_name_leads_to_a_method():
    assert all(callable(method_named(name)) for name in METHOD_NAMES)
    assert [needs_kernels(name) for name in ("edd", "lot-splitting", "ga", "GAVNS:variant=plain")] == [
        False,
        False,
        True,
        True,
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gavsn", "did you mean 'gavns'"),
        ("", "the methods are ga, fifo"),
        ("gavns:varient=plain", "no setting 'varient'; did you mean 'variant'"),
        ("gavns:variant=best", "variant='best': it should be 'heuristic', 'plain', 'seeded' or 'full'"),
        ("gavns:variant", "write the setting as variant=VALUE"),
        ("gavns:population=2,population=3", "given twice"),
        ("gavns:population=1,mutation=nan", "population='1'.*\n.*mutation='nan'"),
        ("virtual-factory:rule=ed", "rule='ed': the rules are fifo, edd"),
        ("lot-splitting:x=1", "it has none"),
        ("edd:x=1", "takes no settings"),
    ],
)
def test_a_bad_name_or_setting_says_what_is_wrong(text, message):
    with pytest.raises(BadInput, match=message):
        method_named(text)
