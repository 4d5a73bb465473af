"""The knit dyehouse paper's comparison: its four variants, and seeded against random starts."""

from collections.abc import Iterator
from functools import partial
from statistics import fmean

from benchmarks.published.harness import Bench, Figures, instance, print_table, solved

_VARIANTS = ("heuristic", "plain", "seeded", "full")
_OBJECTIVE = "tardiness+setup"
# An evaluation of `gavns` decodes a whole plan, and one of `ga` tries one move.
_EVALUATIONS, _GA_EVALUATIONS = 15_000, 500_000


def run(bench: Bench) -> None:
    header = ("instance", "first population, seeded / random", *_VARIANTS, "`ga`")
    rows = [["printed", f"152 / 315 = {152.07 / 315.29:.2f}", *[""] * 5], *_rows(bench)]
    print_table("Knit dyehouse: weighted tardiness plus setup in minutes", header, rows)


def _rows(bench: Bench) -> Iterator[list[str]]:
    for name in ("dyehouse-42-a", "dyehouse-42-b"):
        costs = bench.measured(name, partial(_measure, name, 1 if bench.quick else 3))
        seeded, random = costs["seeded start"], costs["plain start"]
        ga_is_best = costs["ga"] < min(costs[variant] for variant in _VARIANTS)
        yield [
            name,
            f"{seeded:,.0f} / {random:,.0f} = {seeded / random:.2f}",
            *(f"{costs[variant]:,.0f}" for variant in _VARIANTS),
            bench.judged(f"{costs['ga']:,.0f}", ga_is_best, f"{name}, ga"),
        ]


def _measure(name: str, seeds: int) -> Figures:
    mill, figures = instance(name), {}
    for label in (*_VARIANTS, "ga"):
        method, evaluations = (
            ("ga", _GA_EVALUATIONS) if label == "ga" else (f"gavns:variant={label}", _EVALUATIONS)
        )
        results = [solved(mill, method, _OBJECTIVE, evaluations, seed) for seed in range(seeds)]
        figures[label] = fmean(each.metrics.tardiness + each.metrics.setup for each in results)
        if label != "ga":
            figures[f"{label} start"] = fmean(
                float(each.solution.notes["first_population_mean"]) for each in results
            )
    return figures
