"""Compiles the kernels, or loads them from Numba's cache, by running them on the smallest of problems."""

from functools import cache

from dispatcher.model.objective import Objective
from dispatcher.model.orders import Operation, Order
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.problem import problem_of
from policies.optimiser.allowance import Allowance
from policies.optimiser.encoding import Encoding, encode
from policies.optimiser.goal import Goal
from policies.optimiser.improvers.annealer import Annealer
from policies.optimiser.improvers.base import Improver, Lesson
from policies.optimiser.improvers.line_annealer import LineAnnealer
from policies.optimiser.improvers.tabu_searcher import TabuSearcher
from policies.optimiser.plans import plan_of
from policies.optimiser.workbench import Workbench

_OBJECTIVES: dict[type[Improver], str] = {
    Annealer: "tardiness",
    LineAnnealer: "tardiness",
    TabuSearcher: "makespan",
}


def warm_up() -> None:
    """Makes every kernel ready, so that no later search waits for one."""
    for kind in _OBJECTIVES:
        warm_up_one(kind)


@cache
def warm_up_decoder() -> None:
    encoding = _tiny_problem(steps=1)
    bench = Workbench(encoding, Goal.of(Objective.parse("tardiness")))
    bench.decode(encoding.blank.copy())
    plan_of(encoding, bench.lots)


@cache
def warm_up_one(kind: type[Improver]) -> None:
    warm_up_decoder()
    if kind is Annealer:  # for its bottlenecks
        warm_up_one(LineAnnealer)
    encoding = _tiny_problem(steps=1 if kind is LineAnnealer else 2)
    improver = kind(encoding, Goal.of(Objective.parse(_OBJECTIVES[kind])))
    improver.improve(Lesson(encoding.blank.copy(), 0), Allowance(32))


def _tiny_problem(steps: int) -> Encoding:
    plant = Plant("", (Machine("a", group="all"), Machine("b", group="all")))
    route = (Operation("first", {"all": 1}), Operation("second", {"all": 1}, ("first",)))
    return encode(problem_of(plant, [Order(name, 0, route[:steps]) for name in "xyz"], 0))
