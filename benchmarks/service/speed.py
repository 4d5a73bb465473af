"""From status to command through Mosquitto, beside the echo. Rounds alternate, and medians are compared."""

import json
import random
import subprocess
import time
from contextlib import contextmanager
from statistics import median, quantiles
from tempfile import mkdtemp

from adapters.files.times import format_time
from benchmarks.service.driver import Driver
from tests.service.mill import run_arguments
from tests.support.mosquitto import Mosquitto
from tests.support.processes import Process

JETS = [f"jet-{number}" for number in range(1, 61)]
_PAUSE_SECONDS = 0.004
_COMPILING_SECONDS = 900


def write_dyehouse(folder, lots):
    """One queue for all jets, far longer than the rule's window: every decision is as dear as it gets."""
    dice, now = random.Random(0), int(time.time())
    machines = [{"id": name, "kind": "dye_tank", "group": "jets", "setup": "boil-out"} for name in JETS]
    setups = {"boil-out": {"model": "colour", "minutes": 110, "rinse_minutes": 15}}
    shades = [
        {"L": dice.uniform(10, 95), "C": dice.uniform(0, 60), "h": dice.uniform(0, 359)} for _ in range(60)
    ]
    orders = [
        {
            "id": f"SO-{number}",
            "due": format_time(now + 240 * number + dice.randrange(86_400)),
            "operations": [
                {
                    "id": "dye",
                    "on": "jets",
                    "minutes": dice.randrange(120, 360),
                    "colour": dice.choice(shades),
                }
            ],
        }
        for number in range(lots)
    ]
    (folder / "plant.json").write_text(json.dumps({"setups": setups, "machines": machines}))
    (folder / "orders.json").write_text(json.dumps(orders))


def megabytes(pid):
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(pid)])) * 1_024 / 1e6


@contextmanager
def _started(kind, folder):
    with Mosquitto(folder) as broker:
        db = f"{mkdtemp(dir=folder)}/speed.db"
        if kind == "echo":
            process = Process(broker.url, db, program=("-m", "benchmarks.service.echo"))
        else:
            # A period shorter than a round keeps the search going without a break.
            arguments = run_arguments(folder / "plant.json", broker.url, db, every=2 if kind == "ga" else 0)
            process = Process(*arguments, "--orders", folder / "orders.json", "--reoptimise-seconds", 3)
        with process:
            process.says("connected to")
            driver = Driver(broker.url, JETS)
            if kind == "ga":
                process.says("is in force", seconds=_COMPILING_SECONDS)
            yield process, driver
            driver.close()


def measure(folder, quick):
    """Yields (what, figure, target, whether it is met)."""
    rounds, samples, tasks = (1, 500, 1_500) if quick else (3, 2_000, 2_500)
    write_dyehouse(folder, samples + tasks + 500)
    runs = {kind: [] for kind in ("echo", "rules", "ga")}
    for _ in range(rounds):
        for kind, results in runs.items():
            with _started(kind, folder) as (process, driver):
                centiles = quantiles(driver.latencies(samples, _PAUSE_SECONDS), n=100)
                results.append(
                    (1e3 * centiles[49], 1e3 * centiles[98], driver.rate(tasks), megabytes(process.pid))
                )
    figures = {
        kind: [median(column) for column in zip(*results, strict=True)] for kind, results in runs.items()
    }
    for kind, (p50, p99, rate, _) in figures.items():
        yield kind, f"p50 {p50:.2f} ms, p99 {p99:.2f} ms, {rate:,.0f} statuses/s", "", True
    echo, rules, ga = figures.values()
    yield "p99 to the echo's", f"{rules[1] / echo[1]:.2f}", "at most 2", rules[1] <= 2 * echo[1]
    yield "the same while the GA runs", f"{ga[1] / echo[1]:.2f}", "at most 3", ga[1] <= 3 * echo[1]
    yield "rate to the echo's", f"{rules[2] / echo[2]:.2f}", "at least 0.5", rules[2] >= echo[2] / 2
    most = max(rules[3], ga[3])
    yield "memory without the optimiser", f"{most:.0f} MB", "under 200 MB", most < 200
