"""The public Python API. Nothing outside this module is promised to stay as it is."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from pathlib import Path

from adapters.files import orders_file, plan_file
from adapters.files.plant_file import PlantFile, read_plant
from adapters.files.times import parse_time
from dispatcher.errors import BadInput
from dispatcher.model.checker import check_plan
from dispatcher.model.metrics import measure
from dispatcher.model.objective import DEFAULT_OBJECTIVE, Objective
from dispatcher.model.orders import Order
from dispatcher.model.plan import Plan
from dispatcher.model.problem import problem_of
from policies.methods.catalogue import DEFAULT_METHOD, method_named, warm_up
from policies.search import DEFAULT_SECONDS, Budget

__all__ = ["BadInput", "check", "metrics", "plan", "read_orders", "read_plant", "write_plan"]


def read_orders(path: Path | str, plant: PlantFile) -> list[Order]:
    return orders_file.read_orders(path, plant)


def plan(
    plant: PlantFile,
    orders: Sequence[Order],
    start: datetime | str,
    *,
    objective: str = DEFAULT_OBJECTIVE,
    method: str = DEFAULT_METHOD,
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    cores: int = 1,
) -> Plan:
    """As `dispatcher plan`."""
    limits = {"seconds": seconds, "evaluations": evaluations, "cores": cores}
    if problems := [
        f"{name} has to be more than 0" for name, n in limits.items() if n is not None and not n > 0
    ]:
        raise BadInput(*problems)
    solve, goal = method_named(method), Objective.parse(objective)
    problem = problem_of(plant.plant, orders, parse_time(start, plant.plant.timezone, "start"))
    warm_up(method)
    seconds = DEFAULT_SECONDS if seconds is None and evaluations is None else seconds
    return solve(problem, goal, Budget(seconds, evaluations, seed, cores)).plan


def check(plant: PlantFile, orders: Sequence[Order], plan: Plan) -> list[str]:
    """One line for each broken constraint."""
    return [str(violation) for violation in check_plan(plant.plant, orders, plan)]


def metrics(plant: PlantFile, orders: Sequence[Order], plan: Plan) -> dict[str, float]:
    return asdict(measure(plant.plant, orders, plan))


def write_plan(path: Path | str, plant: PlantFile, orders: Sequence[Order], plan: Plan) -> None:
    """The format follows the path's ending."""
    plan_file.write_plan(path, plant.plant, orders, plan)
