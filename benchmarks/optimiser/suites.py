"""What is measured. The checker has to pass every plan that is counted."""

import csv
import resource
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter

from adapters.files.orders_file import read_orders
from adapters.files.plant_file import read_plant
from benchmarks.optimiser.large_mill import large_mill
from benchmarks.optimiser.public import PUBLIC_SETS, best_known
from benchmarks.optimiser.results import Case, Figures, Results
from dispatcher.core.rollout import roll_out
from dispatcher.core.settings import Settings
from dispatcher.model.checker import check_plan
from dispatcher.model.metrics import measure
from dispatcher.model.objective import DEFAULT_OBJECTIVE, Objective
from dispatcher.model.plan import Plan
from dispatcher.model.problem import problem_of
from policies.methods import lot_splitting
from policies.optimiser import ga
from policies.optimiser.rolling import DEFAULT_EVALUATIONS
from policies.reoptimise import Reoptimiser
from policies.rules import RULE_NAMES, make_rule
from policies.search import Budget
from simulator.arrivals import arrivals
from simulator.fate import Disturbances, SeededFate
from simulator.generators.scenario import MONDAY, Scenario
from simulator.simulation import Reoptimising, Simulation

INSTANCES = Path(__file__).parents[2] / "tests" / "instances"
CORES, SECONDS = 2, 10.0
STATIC_SECONDS, CP_SAT_SECONDS = (0.25, 1.0, 3.0, SECONDS), (1.0, SECONDS)
STREAMS = ("mill-30d-a", "mill-30d-b")
DISTURBANCES = Disturbances(noise=0.15, hours_between_breakdowns=200, repair_hours=2, redye_share=0.05)
QUICK = {
    "dyehouse-42-a",
    "wet-line-50-a",
    "yarn-dyed-16-a",
    "wt_sds_41",
    "mk10",
    "ta21",
    "knitting-108-a",
    STREAMS[0],
}


@dataclass(frozen=True)
class Choices:
    folder: Path
    results: Results
    seeds: int
    noisy_seeds: int
    quick: bool
    cp_sat: bool

    def wanted(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if name in QUICK or not self.quick]


@cache
def references() -> dict[tuple[str, str], dict[str, str]]:
    with (INSTANCES / "reference.csv").open(newline="") as file:
        return {(row["instance"], row["objective"]): row for row in csv.DictReader(file)}


def static(choices: Choices) -> None:
    objectives = {name: objective for name, objective in references() if name not in STREAMS}
    for name in choices.wanted(list(objectives)):
        _contest(choices, "static", name, _instance(name), objectives[name], STATIC_SECONDS)


def public(suite: str, choices: Choices) -> None:
    read, objective = PUBLIC_SETS[suite]
    known = best_known(choices.folder / suite)
    for name in choices.wanted(list(known)):
        choices.results.measure(Case(suite, name, "best known"), partial(dict, value=known[name][1]))
        _contest(choices, suite, name, read(known[name][0]), objective, [SECONDS])


def knitting(choices: Choices) -> None:
    objective = Objective.parse("tardiness,spread")
    for name in choices.wanted(["knitting-108-a", "knitting-108-b"]):
        scenario = _instance(name)
        listed = lot_splitting.solve(problem_of(*scenario), objective, Budget()).plan
        choices.results.measure(Case("knitting", name, "list"), partial(_judged, scenario, objective, listed))
        for seed in range(choices.seeds):
            choices.results.measure(
                Case("knitting", name, "ga", SECONDS, seed), partial(_ga, scenario, objective, SECONDS, seed)
            )


def streams(suite: str, choices: Choices) -> None:
    for name in choices.wanted(STREAMS):
        for seed in range(choices.noisy_seeds if suite == "noisy" else choices.seeds):
            fate = SeededFate(DISTURBANCES, seed + 1) if suite == "noisy" else SeededFate()
            for method in ("edd", "atcs", "ga"):
                choices.results.measure(
                    Case(suite, name, method, 0.0, seed), partial(_simulated, name, method, fate, seed)
                )


def large(choices: Choices) -> None:
    """Each run has a process of its own, so that its peak memory is its own."""
    for seed in range(0 if choices.quick else choices.seeds):
        for case in (
            Case("large", "mill-20000", "best rule"),
            Case("large", "mill-20000", "ga", SECONDS, seed),
        ):
            choices.results.measure(case, partial(_in_new_process, case))


SUITES: dict[str, Callable[[Choices], None]] = {
    "static": static,
    **{name: partial(public, name) for name in PUBLIC_SETS},
    "knitting": knitting,
    "closed-loop": partial(streams, "closed-loop"),
    "noisy": partial(streams, "noisy"),
    "large": large,
}


def _instance(name: str) -> Scenario:
    plant_file = read_plant(INSTANCES / name / "plant.json")
    return Scenario(
        plant_file.plant, tuple(read_orders(INSTANCES / name / "orders.json", plant_file)), MONDAY
    )


def _judged(scenario: Scenario, objective: Objective, plan: Plan) -> Figures:
    if faults := [*check_plan(scenario.plant, scenario.orders, plan), *plan.unplanned]:
        raise SystemExit(f"{scenario.plant.name}: {faults[0]}")
    metrics = measure(scenario.plant, scenario.orders, plan)
    return {"value": objective.value(metrics)[0], "setup": metrics.setup, "spread": metrics.spread}


def _ga(scenario: Scenario, objective: Objective, seconds: float, seed: int) -> Figures:
    ga.warm_up()
    problem, began = problem_of(*scenario), perf_counter()
    solution = ga.solve(problem, objective, Budget(seconds, seed=seed, cores=CORES))
    figures = {"took": perf_counter() - began, "evaluations": solution.evaluations}
    return figures | {"megabytes": _peak_megabytes()} | _judged(scenario, objective, solution.plan)


def _best_rule(scenario: Scenario, objective: Objective) -> Plan:
    problem = problem_of(*scenario)
    plans = (roll_out(problem, make_rule(name)) for name in RULE_NAMES)
    return min(plans, key=lambda plan: objective.value(measure(scenario.plant, scenario.orders, plan)))


def _contest(
    choices: Choices, suite: str, name: str, scenario: Scenario, text: str, limits: Sequence[float]
) -> None:
    objective, measured = Objective.parse(text), choices.results.measure
    best_rule = cache(partial(_best_rule, scenario, objective))
    measured(Case(suite, name, "best rule"), lambda: _judged(scenario, objective, best_rule()))
    for seconds in limits:
        for seed in range(choices.seeds):
            measured(Case(suite, name, "ga", seconds, seed), partial(_ga, scenario, objective, seconds, seed))
        if choices.cp_sat and seconds in CP_SAT_SECONDS:
            measured(
                Case(suite, name, "cp-sat", seconds),
                partial(_cp_sat, scenario, objective, best_rule, seconds),
            )


def _cp_sat(scenario: Scenario, objective: Objective, start: Callable[[], Plan], seconds: float) -> Figures:
    from benchmarks.optimiser import cp_sat

    problem = problem_of(*scenario)
    if not cp_sat.can_model(problem, objective):
        return {}
    plans = start(), cp_sat.improve(problem, objective, start(), seconds, CORES)
    return min((_judged(scenario, objective, plan) for plan in plans), key=lambda figures: figures["value"])


def _simulated(name: str, method: str, fate: SeededFate, seed: int) -> Figures:
    plant, orders, start = _instance(name)
    settings, reoptimising = Settings(), None
    if method == "ga":
        ga.warm_up()
        reoptimising = Reoptimising(Reoptimiser(), DEFAULT_EVALUATIONS, seed=seed, cores=CORES)
    else:
        settings = Settings(policy=method)
    began = perf_counter()
    run = Simulation(plant, start, arrivals(orders, start), settings, fate, reoptimising).run()
    figures = {"took": perf_counter() - began, "nervousness": run.nervousness.share}
    return figures | _judged(Scenario(plant, run.orders, start), Objective.parse("tardiness"), run.plan)


def _in_new_process(case: Case) -> Figures:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_on_large_mill, case).result()


def _on_large_mill(case: Case) -> Figures:
    scenario, objective = large_mill(20_000, 2_000), Objective.parse(DEFAULT_OBJECTIVE)
    if case.method == "ga":
        return _ga(scenario, objective, case.seconds, case.seed)
    return _judged(scenario, objective, _best_rule(scenario, objective))


def _peak_megabytes() -> float:
    """Linux hands a parent's peak down to its child in `getrusage`, but not in /proc."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
