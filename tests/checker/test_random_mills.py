"""The checker accepts what the planners make of random mills, and rejects each kind of damage to it."""

from functools import cache
from itertools import islice

import pytest

from dispatcher.model.checker import KINDS, check_plan
from dispatcher.model.objective import Objective
from dispatcher.model.problem import problem_of
from policies.methods.catalogue import method_named
from policies.rules import RULE_NAMES
from policies.search import Budget
from simulator.generators.random_mill import random_mill
from tests.checker.damages import DAMAGES, Planned

OBJECTIVES = ("tardiness+setup", "makespan,hot_idle", "hot_idle,makespan", "max_lateness", "tardiness,spread")


@cache
def planned(seed, method):
    plant, orders, start = random_mill(seed)
    objective = Objective.parse(OBJECTIVES[seed % len(OBJECTIVES)])
    budget = Budget(evaluations=1000, seed=seed)
    return Planned(
        plant, orders, method_named(method)(problem_of(plant, orders, start), objective, budget).plan
    )


@pytest.mark.parametrize("method", [*RULE_NAMES, "ga"])
def test_every_plan_is_accepted(method):
    for seed in range(50):
        assert [str(violation) for violation in check_plan(*planned(seed, method))] == [], f"seed {seed}"


@pytest.mark.parametrize(("kind", "spoil"), DAMAGES, ids=[spoil.__name__ for _, spoil in DAMAGES])
def test_damage_is_rejected(kind, spoil):
    spoilt = ((seed, case) for seed in range(80) for case in islice(spoil(planned(seed, "edd")), 5))
    tried = 0
    for seed, case in islice(spoilt, 60):
        assert kind in {violation.kind for violation in check_plan(*case)}, f"seed {seed}"
        tried += 1
    assert tried >= 10


def test_every_kind_of_violation_has_a_damage():
    assert {kind for kind, _ in DAMAGES} == set(KINDS)


def test_a_seed_gives_one_mill():
    assert random_mill(3) == random_mill(3) != random_mill(4)
