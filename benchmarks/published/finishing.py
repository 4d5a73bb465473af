"""The finishing paper's nine jobs, under both rankings."""

from collections.abc import Iterator
from functools import partial

from benchmarks.published.harness import Bench, Figures, instance, print_table, solved

# The paper's 40 chromosomes and 20 generations.
_EVALUATIONS = {"flowshop-ga": 800, "ga": 200_000}


def run(bench: Bench) -> None:
    header = ("ranking", "printed", "`flowshop-ga`", "`ga`")
    print_table("Finishing: makespan (and idle time of opener and stenter) in minutes", header, _rows(bench))


def _rows(bench: Bench) -> Iterator[list[str]]:
    rankings = (("makespan,hot_idle", "1,780 (one stop)", 1780), ("hot_idle,makespan", "2,020 (0)", 1890))
    for objective, printed, optimum in rankings:
        cells = []
        for method in _EVALUATIONS:
            name = f"finishing-example, {objective}, {method}"
            ours = bench.measured(name, partial(_measure, method, objective))
            met = ours["makespan"] == optimum and (objective.startswith("makespan") or ours["hot_idle"] == 0)
            cells.append(bench.judged(f"{ours['makespan']:,.0f} ({ours['hot_idle']:,.0f})", met, name))
        yield [f"`{objective}`", printed, *cells]


def _measure(method: str, objective: str) -> Figures:
    metrics = solved(instance("finishing-example"), method, objective, _EVALUATIONS[method]).metrics
    return {"makespan": metrics.makespan, "hot_idle": metrics.hot_idle}
