"""`python -m benchmarks.service [--quick] [speed] [endurance] [kills]`. It exits 1 if a target is missed."""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.service import endurance, speed
from tests.service.kills import kill_under_load
from tests.support.mosquitto import Mosquitto


def kills(folder, quick):
    count = 5 if quick else 50
    with Mosquitto(folder) as broker:
        outcome = kill_under_load(folder, broker, count)
    faults = outcome.lost, outcome.doubled, outcome.reused_numbers
    figure = "{} lost, {} run twice, {} task numbers reused".format(*faults)
    yield f"{count} kills, {outcome.orders:,} orders", figure, "none", not any(faults)
    yield "replay after the kills", "matches" if outcome.replays else "differs", "matches", outcome.replays


PARTS = {"speed": speed.measure, "endurance": endurance.measure, "kills": kills}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; default: all")
    parser.add_argument("--quick", action="store_true", help="smaller, to see that it runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - PARTS.keys():
        parser.error(f"there is no part {unknown.pop()!r}")
    all_met = True
    for name in arguments.parts or PARTS:
        with TemporaryDirectory() as folder:
            for what, figure, target, is_met in PARTS[name](Path(folder), arguments.quick):
                print(f"{what:<34}{figure:<50}{target}{'' if is_met else '  MISSED'}".rstrip(), flush=True)
                all_met &= is_met
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
