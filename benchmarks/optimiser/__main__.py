"""Measures what the results file lacks, then prints the tables. Exits 1 if a target is missed."""

import argparse
import re
from pathlib import Path

from benchmarks.optimiser.plot import draw
from benchmarks.optimiser.public import PUBLIC_SETS
from benchmarks.optimiser.report import report
from benchmarks.optimiser.results import Results
from benchmarks.optimiser.suites import SUITES, Choices

_TABLES = re.compile(r"(?<=<!-- results -->\n).*(?=<!-- end of results -->)", re.DOTALL)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.optimiser", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds wtsds/, brandimarte/ and jobshop/")
    parser.add_argument("--quick", action="store_true", help="one seed and a few instances")
    parser.add_argument(
        "--suites", nargs="*", choices=list(SUITES), default=list(SUITES), help="none: only report"
    )
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--noisy-seeds", type=int, default=10)
    parser.add_argument("--no-cp-sat", action="store_true")
    parser.add_argument("--results", type=Path, default=Path("optimiser-results.jsonl"))
    parser.add_argument("--plot", type=Path, default=Path("optimiser.png"))
    parser.add_argument("--page", type=Path, help="a Markdown page whose results are to be replaced")
    given = parser.parse_args()
    for suite in set(given.suites) & set(PUBLIC_SETS):
        if not (given.folder / suite / "best_known.csv").exists():
            parser.error(f"{given.folder / suite} has no best_known.csv")

    results = Results(given.results)
    seeds = (1, 1) if given.quick else (given.seeds, given.noisy_seeds)
    for suite in given.suites:
        SUITES[suite](Choices(given.folder, results, *seeds, given.quick, not given.no_cp_sat))
    text, all_met = report(results)
    if given.quick:
        text = f"The quick subset, on one seed. The targets are meant for whole sets.\n\n{text}"
    print(text)
    draw(results, given.plot)
    if given.page is not None:
        given.page.write_text(_TABLES.sub(lambda _: text + "\n", given.page.read_text("utf-8")), "utf-8")
    raise SystemExit(0 if all_met or given.quick else 1)


if __name__ == "__main__":
    main()
