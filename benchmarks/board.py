"""`python -m benchmarks.board [--quick] [latency] [chart]`. It exits 1 if a target is missed.

latency: from a status to its command through Mosquitto, with 20 boards open and with none. Rounds alternate
on one running service, and their medians are compared. The boards ask what the pages ask, but draw
nothing, since a mill's browsers run on other computers. One more is stuck, and reads nothing.

chart: frames in Chromium, without a graphics card, while 5,000 bars are all in sight and panned.
"""

import argparse
import http.client
import json
import multiprocessing
import os
import random
import socket
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

from adapters.report import ReportRun, write_report
from benchmarks.service.driver import Driver
from benchmarks.service.speed import JETS, write_dyehouse
from dispatcher.core.rollout import roll_out
from dispatcher.model.colour import Colour
from dispatcher.model.material import Material
from dispatcher.model.problem import problem_of
from policies.rules import make_rule
from tests.support.browser import WALL, chromium, page_in
from tests.support.mill import START, dye, order, plant_of, tank
from tests.support.mosquitto import Mosquitto
from tests.support.processes import Process, wait_until

VIEWS = ["floor"] * 8 + ["schedule"] * 4 + ["orders"] * 2 + [f"machine?id={name}" for name in JETS[:6]]
BARS = 5_000
_PAUSE_SECONDS = 0.01
_PAN = """async (frames) => {
  const canvas = document.querySelector("canvas");
  const times = [];
  for (let frame = 0; frame <= frames; frame++) {
    canvas.dispatchEvent(new WheelEvent("wheel", { deltaX: frame % 20 < 10 ? 3 : -3, cancelable: true }));
    times.push(await new Promise(requestAnimationFrame));
  }
  return times.slice(1).map((time, position) => time - times[position]);
}"""


def _watch(address, view, served):
    pulses, version = http.client.HTTPConnection(*address), None
    pulses.request("GET", "/api/pulse")
    for line in pulses.getresponse():
        if line.strip() and (latest := json.loads(line.removeprefix(b"data: "))["version"]) != version:
            version, asking = latest, http.client.HTTPConnection(*address)
            asking.request("GET", f"/api/{view}", headers={"Accept-Encoding": "gzip"})
            answer = asking.getresponse()
            assert answer.read() and answer.status == 200
            asking.close()
            with served.get_lock():
                served.value += 1


def _be_browsers(address, served):
    os.nice(19)
    with socket.create_connection(address) as stuck:
        stuck.sendall(b"GET /api/schedule HTTP/1.1\r\nHost: localhost\r\n\r\n" * 100)
        for view in VIEWS:
            threading.Thread(target=_watch, args=(address, view, served)).start()
            time.sleep(1 / len(VIEWS))
        threading.Event().wait()


@contextmanager
def _boards_open(address):
    context = multiprocessing.get_context("spawn")
    served = context.Value("i")
    browsers = context.Process(target=_be_browsers, args=(address, served), daemon=True)
    browsers.start()
    try:
        wait_until(lambda: served.value >= len(VIEWS), "the boards")
        yield served
    finally:
        browsers.kill()
        browsers.join()


def latency(folder, quick):
    rounds, samples = (1, 500) if quick else (5, 600)
    write_dyehouse(folder, 2 * rounds * samples + 500)
    runs, renewals = {"none": [], "20": []}, 0
    with Mosquitto(folder) as broker:
        files = (folder / "plant.json", "--orders", folder / "orders.json", "--db", folder / "board.db")
        options = ("--broker", broker.url, "--reoptimise-every", 0, "--http", "127.0.0.1:0")
        with Process("run", *files, *options) as service:
            service.says("connected to")
            url = urlsplit(wait_until(lambda: service.out.partition("Board: ")[2].partition("\n")[0]))
            driver = Driver(broker.url, JETS)
            for _ in range(rounds):
                with _boards_open((url.hostname, url.port)) as served:
                    before = served.value
                    runs["20"].append(driver.latencies(samples, _PAUSE_SECONDS))
                    renewals += served.value - before
                time.sleep(2)  # for the board to finish what it was last asked
                runs["none"].append(driver.latencies(samples, _PAUSE_SECONDS))
            driver.close()
    yield "views served while measuring", f"{renewals:,}", "some", renewals > 0
    for name, centile in (("p50", 49), ("p99", 98)):
        none, twenty = (1e3 * median(quantiles(each, n=100)[centile] for each in runs[key]) for key in runs)
        figure = f"{twenty:.2f} ms / {none:.2f} ms = {twenty / none:.2f}"
        yield f"{name}, 20 boards to none", figure, "at most 1.5", twenty <= 1.5 * none


def write_crowded_report(path, bars):
    dice = random.Random(0)
    plant = plant_of(*(tank(f"jet-{number}") for number in range(1, 26)))
    shades = [Colour(dice.uniform(10, 95), dice.uniform(0, 60), dice.uniform(0, 359)) for _ in range(40)]
    orders = [
        order(
            f"SO-{number}",
            dye(Material("cotton", dice.choice(shades)), dice.randrange(120, 360)),
            due_hours=number / 5 + dice.uniform(0, 48),
        )
        for number in range(bars)
    ]
    plan = roll_out(problem_of(plant, orders, START), make_rule("edd"))
    write_report(path, f"{bars:,} bars", plant, [ReportRun("edd", orders, plan)])


def chart(folder, quick):
    frames = {}
    with chromium() as browser:
        for bars in (50, BARS):
            write_crowded_report(folder / f"{bars}.html", bars)
            with page_in(browser, WALL) as page:
                page.goto((folder / f"{bars}.html").as_uri())
                page.locator("canvas").scroll_into_view_if_needed()
                frames[bars] = median(page.evaluate(_PAN, 60 if quick else 300))
    figure = f"{frames[BARS]:.1f} ms / {frames[50]:.1f} ms = {frames[BARS] / frames[50]:.2f}"
    yield f"a frame, {BARS:,} bars to 50", figure, "at most 2", frames[BARS] <= 2 * frames[50]


PARTS = {"latency": latency, "chart": chart}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; default: both")
    parser.add_argument("--quick", action="store_true", help="smaller, to see that it runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - PARTS.keys():
        parser.error(f"there is no part {unknown.pop()!r}")
    all_met = True
    for name in arguments.parts or PARTS:
        with TemporaryDirectory() as folder:
            for what, figure, target, is_met in PARTS[name](Path(folder), arguments.quick):
                print(f"{what:<34}{figure:<36}{target}{'' if is_met else '  MISSED'}", flush=True)
                all_met &= is_met
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
