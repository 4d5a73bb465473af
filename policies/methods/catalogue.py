"""Every planning method by name. A method's code is imported only when it is asked for."""

from functools import partial
from importlib import import_module

from dispatcher.core.rollout import roll_out
from dispatcher.errors import BadInput, suggestion
from dispatcher.model.objective import Objective
from dispatcher.model.orders import Operation, Order
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.problem import Problem, problem_of
from policies.optimiser.rolling import DEFAULT_EVALUATIONS
from policies.rules import RULE_NAMES, make_rule
from policies.search import Budget, Method, Solution

DEFAULT_METHOD = "ga"
# Each is a module of this package with `Settings` and `solve`.
PUBLISHED_METHODS = ("virtual-factory", "two-level-ga", "gavns", "lot-splitting", "flowshop-ga")
METHOD_NAMES: tuple[str, ...] = (DEFAULT_METHOD, *RULE_NAMES, *PUBLISHED_METHODS)
# An evaluation is anything from one move to a whole simulation; these take some tenths of a second.
_EVALUATIONS_A_ROUND = {
    DEFAULT_METHOD: DEFAULT_EVALUATIONS,
    "virtual-factory": 5,
    "two-level-ga": 12_000,
    "gavns": 300,
    "flowshop-ga": 500,
}
_WITH_KERNELS = (DEFAULT_METHOD, "virtual-factory", "two-level-ga", "gavns", "flowshop-ga")


def method_named(name: str) -> Method:
    """The method for `NAME` or `NAME:key=value,key=value`."""
    name, settings = _split(name)
    method: Method
    if name in PUBLISHED_METHODS:
        module = import_module(f"policies.methods.{name.replace('-', '_')}")
        method = partial(module.solve, settings=module.Settings.parse(name, settings))
    elif settings:
        raise BadInput(f"method {name} takes no settings after its name")
    elif name == DEFAULT_METHOD:
        method = import_module("policies.optimiser.ga").solve
    else:
        method = partial(_by_rule, name)
    return method


def needs_kernels(name: str) -> bool:
    """Whether the method runs compiled code, which takes a while to build on first use."""
    return _split(name)[0] in _WITH_KERNELS


def default_evaluations(name: str) -> int:
    """The budget of one round of re-planning. A method that does not search needs one evaluation."""
    return _EVALUATIONS_A_ROUND.get(_split(name)[0], 1)


def warm_up(name: str) -> None:
    """Compiles or loads just the method's own kernels, so that its budget is spent on searching."""
    name = _split(name)[0]
    if name == DEFAULT_METHOD:
        import_module("policies.optimiser.ga").warm_up()
    elif name in _WITH_KERNELS:
        plant = Plant("", (Machine("tank", "dye_tank"), Machine("loom", "loom")))
        route = (Operation("dye", {"tank": 1}), Operation("weave", {"loom": 1}, ("dye",)))
        orders = [Order(order, 0, route[:1] if name == "gavns" else route) for order in "ab"]
        method_named(name)(problem_of(plant, orders, 0), Objective.parse("tardiness"), Budget(evaluations=1))


def _split(text: str) -> tuple[str, str]:
    name, _, settings = text.partition(":")
    name = name.strip().lower()
    if name not in METHOD_NAMES:
        hint = suggestion(name, METHOD_NAMES) or f"; the methods are {', '.join(METHOD_NAMES)}"
        raise BadInput(f"there is no method called {name[:40]!r}{hint}")
    return name, settings.strip()


def _by_rule(name: str, problem: Problem, objective: Objective, budget: Budget) -> Solution:
    return Solution(roll_out(problem, make_rule(name)), evaluations=1)
