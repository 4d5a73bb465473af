"""The knitting paper's example, and its largest size of instance."""

from collections.abc import Iterator
from functools import partial

from benchmarks.published.harness import Bench, Figures, instance, print_table, solved

_EXAMPLE = "knitting-example"
_GA_EVALUATIONS = 500_000


def run(bench: Bench) -> None:
    header = ("instance", "by", "tardiness", "spread", "lots", "utilisation", "time")
    rows = [[_EXAMPLE, "printed", "2.63", "78.4", "", "92%", ""], *_rows(bench)]
    print_table("Knitting: tardiness and spread in hours", header, rows)


def _rows(bench: Bench) -> Iterator[list[str]]:
    for name in (_EXAMPLE, "knitting-108-a", "knitting-108-b"):
        for method in ("lot-splitting", "ga"):
            ours, target = (
                bench.measured(f"{name}, {method}", partial(_measure, name, method)),
                f"{name}, {method}",
            )
            late, spread, seconds = ours["tardiness"], ours["spread"], ours["seconds"]
            # Rounding to whole pieces moves each lot's end by up to a minute.
            on_target = late <= 1.5 if method == "ga" else abs(late - 2.63) <= 1 / 60
            as_printed = method == "ga" or abs(spread - 78.4) <= ours["lots"] / 60
            yield [
                name,
                f"`{method}`",
                bench.judged(f"{late:.2f}", name != _EXAMPLE or on_target, target),
                bench.judged(f"{spread:,.1f}", name != _EXAMPLE or as_printed, target),
                f"{ours['lots']:.0f}",
                f"{ours['utilisation']:.0f}%" if "utilisation" in ours else "",
                bench.judged(f"{seconds:.3f} s", method == "ga" or seconds < 0.1, target),
            ]


def _measure(name: str, method: str) -> Figures:
    result = solved(instance(name), method, "tardiness,spread", _GA_EVALUATIONS)
    figures = {
        "tardiness": result.metrics.tardiness / 60,
        "spread": result.metrics.spread / 60,
        "lots": len(result.solution.plan.tasks),
        "seconds": result.cpu_seconds,
    }
    if method != "ga":
        figures["utilisation"] = float(result.solution.notes["utilisation_percent"])
    return figures
