"""Prints each publication's figures beside ours and the default `ga`'s. Exit 1 if a target is missed."""

import gc
from argparse import ArgumentParser
from pathlib import Path

from benchmarks.published import dyehouse, dyeing_line, finishing, knitting, layouts, yarn_dyed
from benchmarks.published.harness import Bench

CASES = {
    "dyeing-line": dyeing_line.run,
    "layouts": layouts.run,
    "yarn-dyed": yarn_dyed.run,
    "dyehouse": dyehouse.run,
    "knitting": knitting.run,
    "finishing": finishing.run,
}


def main() -> int:
    parser = ArgumentParser("python -m benchmarks.published", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer and smaller instances; a smoke test")
    parser.add_argument("--case", action="append", choices=CASES, help="only this case; may be repeated")
    parser.add_argument(
        "--resume", type=Path, metavar="FILE", help="keep results here, and skip those it has"
    )
    arguments = parser.parse_args()
    gc.set_threshold(200_000)  # or the collector keeps going through the layouts' 140,000 jobs
    bench = Bench(arguments.quick, arguments.resume)
    for name in arguments.case or CASES:
        CASES[name](bench)
    if bench.quick:
        print("These samples are too small to be held to the targets.")
        return 0
    print("\n".join(f"Missed: {miss}" for miss in bench.missed) or "Every target is met.")
    return 1 if bench.missed else 0


if __name__ == "__main__":
    raise SystemExit(main())
