"""Hsu and others' yarn-dyed case: the two-level GA against EDD."""

from collections.abc import Iterator
from functools import partial
from statistics import fmean

from benchmarks.published.harness import Bench, Figures, instance, print_table, solved

_METHODS = {"two-level": "two-level-ga", "by yarn": "two-level-ga:dyeing_tardiness=by-yarn", "ga": "ga"}
# For `ga`, about what its default ten seconds give on one core.
_EVALUATIONS = {"two-level": 400_000, "by yarn": 400_000, "ga": 2_000_000}


def run(bench: Bench) -> None:
    header = ("instance", "EDD", "`two-level-ga`", "its time", "with `by-yarn`", "`ga`")
    rows = [["printed", "26.0", "17.0 (-35%)", "42 min", "", ""], *_rows(bench)]
    print_table("Yarn-dyed weaving: tardiness in days", header, rows)


def _rows(bench: Bench) -> Iterator[list[str]]:
    for name in ("yarn-dyed-16-a", "yarn-dyed-16-b"):
        days = bench.measured(name, partial(_measure, name, 1 if bench.quick else 3))
        changes = {method: days[method] / days["edd"] - 1 for method in _METHODS}
        texts = {method: f"{days[method]:.1f} ({change:+.0%})" for method, change in changes.items()}
        yield [
            name,
            f"{days['edd']:.1f}",
            bench.judged(texts["two-level"], changes["two-level"] <= -0.35, f"{name}, two-level-ga"),
            bench.judged(f"{days['seconds']:.1f} s", days["seconds"] < 10, f"{name}, time"),
            texts["by yarn"],
            bench.judged(texts["ga"], changes["ga"] <= -0.60, f"{name}, ga"),
        ]


def _measure(name: str, seeds: int) -> Figures:
    mill = instance(name)
    results = {
        label: [solved(mill, method, "tardiness", _EVALUATIONS[label], seed) for seed in range(seeds)]
        for label, method in _METHODS.items()
    }
    results["edd"] = [solved(mill, "edd", "tardiness", 1)]
    days = {label: fmean(each.metrics.tardiness for each in runs) / 1440 for label, runs in results.items()}
    return days | {"seconds": max(each.cpu_seconds for each in results["two-level"])}
