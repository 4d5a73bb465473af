"""What all cases share: checked runs, results that survive an interruption, and Markdown tables."""

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from time import process_time

from adapters.files.orders_file import read_orders
from adapters.files.plant_file import read_plant
from dispatcher.model.checker import check_plan
from dispatcher.model.metrics import Metrics, measure
from dispatcher.model.objective import Objective
from dispatcher.model.plan import Plan
from dispatcher.model.problem import problem_of
from policies.methods.catalogue import method_named, warm_up
from policies.search import Budget, Solution
from simulator.generators.scenario import MONDAY, Scenario

_INSTANCES = Path(__file__).parents[2] / "tests" / "instances"
Figures = dict[str, float]


@dataclass(frozen=True)
class Result:
    solution: Solution
    metrics: Metrics
    cpu_seconds: float


def instance(name: str) -> Scenario:
    plant_file = read_plant(_INSTANCES / name / "plant.json")
    orders = read_orders(_INSTANCES / name / "orders.json", plant_file)
    return Scenario(plant_file.plant, tuple(orders), MONDAY)


def solved(scenario: Scenario, method: str, objective: str, evaluations: int, seed: int = 0) -> Result:
    """The time is the method's alone: without reading files, compiling or checking."""
    warm_up(method)
    solve, problem, began = method_named(method), problem_of(*scenario), process_time()
    solution = solve(problem, Objective.parse(objective), Budget(evaluations=evaluations, seed=seed))
    cpu_seconds = process_time() - began
    insist_on_sound(scenario, solution.plan)
    return Result(solution, measure(scenario.plant, scenario.orders, solution.plan), cpu_seconds)


def insist_on_sound(scenario: Scenario, plan: Plan) -> None:
    if faults := [*check_plan(scenario.plant, scenario.orders, plan), *plan.unplanned]:
        raise SystemExit(f"{scenario.plant.name}: {faults[0]}")


@dataclass
class Bench:
    quick: bool
    # Holds each finished measurement, so that a run that was stopped can go on.
    store: Path | None
    missed: list[str] = field(default_factory=list)

    def measured(self, name: str, measure_it: Callable[[], Figures]) -> Figures:
        name += " (quick)" * self.quick
        stored = json.loads(self.store.read_text()) if self.store and self.store.exists() else {}
        if name not in stored:
            began = process_time()
            stored[name] = measure_it()
            print(f"{name}: {process_time() - began:.1f} s", file=sys.stderr)
            if self.store:
                draft = self.store.with_name(self.store.name + ".new")
                draft.write_text(json.dumps(stored, indent=1))
                draft.replace(self.store)
        return dict(stored[name])

    def judged(self, text: str, met: bool, target: str) -> str:
        """The text of a table cell, marked if it misses its target."""
        if not met:
            self.missed.append(f"{target}: {text}")
        return text if met else f"**{text}**"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = ("| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows))
    print(f"{title}\n", *lines, "", sep="\n", flush=True)
