"""The seeded fault simulation over many seeds: python -m benchmarks.faults [--seeds N] [--first N]."""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor

from adapters.cli.progress import progress_bar
from adapters.journal.store import SqliteJournal
from simulator.faults.storm import Outcome, weather_storm
from simulator.faults.witness import BrokenPromise


def run_seed(seed: int) -> Outcome:
    with SqliteJournal(None, durable=False) as journal:
        return weather_storm(seed, journal, lambda: map(journal.tables.decoded, journal.tables.lines(1)))


def _outcome_or_failure(seed: int) -> Outcome | str:
    try:
        return run_seed(seed)
    except BrokenPromise as failure:
        return str(failure)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    options = parser.parse_args()
    outcomes, failures = [], 0
    seeds = range(options.first, options.first + options.seeds)
    with ProcessPoolExecutor(options.processes) as pool, progress_bar("Storms") as on_progress:
        for count, outcome in enumerate(pool.map(_outcome_or_failure, seeds, chunksize=20), 1):
            if isinstance(outcome, str):
                failures += 1
                print(outcome, flush=True)
            else:
                outcomes.append(outcome)
            on_progress(count / len(seeds))
    events, tasks, crashes = (
        sum(getattr(each, name) for each in outcomes) for name in ("events", "tasks", "crashes")
    )
    print(f"{len(seeds):,} seeds, {failures} failed; {events:,} events, {tasks:,} tasks, {crashes:,} crashes")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
