"""Table 3.7 of Cho's dissertation: five layouts on a rolling horizon, against the lower bound."""

from collections.abc import Iterator
from functools import partial

from benchmarks.published.harness import Bench, Figures, insist_on_sound, print_table
from benchmarks.published.rolling_horizon import roll_horizon
from dispatcher.model.problem import problem_of
from policies.methods.catalogue import method_named
from policies.search import Budget
from simulator.generators.factories import factories

LOADS = (80, 90, 95)
PRINTED = {
    "one factory": (0.15, 0.28, 0.49),
    "two in series": (0.35, 0.48, 0.78),
    "three in series": (0.59, 0.46, 0.81),
    "two feeding one": (0.44, 0.63, 0.86),
    "one feeding two": (0.42, 0.47, 0.71),
}
# The printed figure is the worst over due date ranges, and the text finds it among the narrowest.
_DUE_RANGE_DAYS = 0
_GA_EVALUATIONS_A_DAY = 20_000


def run(bench: Bench) -> None:
    header = ("layout", *(f"{load}% load" for load in LOADS))
    print_table("Five layouts: maximum lateness less the bound in days, printed / ours", header, _rows(bench))


def _rows(bench: Bench) -> Iterator[list[str]]:
    def gap_days(method: str, layout: str, load: int) -> float:
        figures = bench.measured(
            f"{layout}, {load}%, {method}", partial(_measure, method, layout, load, bench.quick)
        )
        return figures["max_lateness_days"] - figures["bound_days"]

    for layout, printed in PRINTED.items():
        gaps = [gap_days("virtual-factory", layout, load) for load in LOADS]
        cells = (
            bench.judged(f"{figure:.2f} / {gap:.2f}", gap <= 1, f"{layout}, {load}%")
            for load, figure, gap in zip(LOADS, printed, gaps, strict=True)
        )
        yield [layout, *cells]
    yield ["one factory, by `ga`", *(f"{gap_days('ga', 'one factory', load):.2f}" for load in LOADS)]


def _measure(method: str, layout: str, load: int, quick: bool) -> Figures:
    days, warm_up_days, machines = (15, 3, 5) if quick else (100, 10, 25)
    mill = factories(layout, load, _DUE_RANGE_DAYS, seed=load, days=days, machines=machines)
    budget = Budget(evaluations=_GA_EVALUATIONS_A_DAY)
    outcome = roll_horizon(problem_of(*mill), method_named(method), budget, days, warm_up_days)
    insist_on_sound(mill, outcome.plan)
    return {"max_lateness_days": outcome.max_lateness_days, "bound_days": outcome.bound_days}
