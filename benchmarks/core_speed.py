"""Decision times at two sizes of mill, and the speed of replay: python -m benchmarks.core_speed."""

import argparse
import heapq
import time
from pathlib import Path
from random import Random
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from adapters.files.orders_file import read_orders
from adapters.files.plant_file import read_plant
from adapters.journal.bulk import recording_to
from adapters.journal.recording import open_recording
from dispatcher.core.commands import StartTask
from dispatcher.core.core import Core
from dispatcher.core.events import Configured, Event, MachineStatus, OrdersReceived, Tick
from dispatcher.core.settings import DEFAULT_POLICY, HOUR, Settings
from dispatcher.model.colour import Colour
from dispatcher.model.material import Material
from dispatcher.model.orders import Operation, Order
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.setups import ColourSetup, MatrixSetup
from policies.rules import RULE_NAMES, rule_for
from simulator.replay import replay
from simulator.trial import Trial

START = 1_767_571_200
STREAM = Path(__file__).parents[1] / "tests" / "instances" / "mill-30d-a"


def generated_plant(machines: int) -> Plant:
    """Four groups only, so that ten times the mill has queues ten times as long."""
    tanks = [
        Machine(f"jet-{n}", "dye_tank", "jets", max_kg=(450, 600, 1000)[n % 3], setup="wash")
        for n in range(machines * 15 // 100)
    ]
    stenters = [
        Machine(f"stenter-{n}", "stenter", "stenters", setup="heat") for n in range(machines * 5 // 100)
    ]
    knitters = [Machine(f"knitter-{n}", "knitter", "knitters") for n in range(machines * 40 // 100)]
    looms = [Machine(f"loom-{n}", "loom", "looms") for n in range(machines * 40 // 100)]
    setups = {"wash": ColourSetup(6_600, rinse_seconds=900), "heat": MatrixSetup(default_seconds=1_200)}
    return Plant("generated", (*knitters, *looms, *tanks, *stenters), setups=setups)


def generated_order(number: int, now: int, dice: Random) -> Order:
    """One in three is for greige cloth from stock, so that the tanks have a long queue from the start."""
    colour = Colour(dice.uniform(0, 100), dice.uniform(0, 60), dice.uniform(0, 360))
    material = Material(dice.choice(("cotton", "polyester")), colour)
    made = (
        []
        if number % 3 == 0
        else [Operation("make", {("knitters", "looms")[number % 2]: dice.uniform(6, 20) * HOUR})]
    )
    after = tuple(each.id for each in made)
    dye = Operation("dye", {"jets": dice.uniform(3, 5) * HOUR}, after, 0, material, dice.uniform(150, 1400))
    heat = Material(family=dice.choice(("hot", "warm")))
    finish = Operation("finish", {"stenters": dice.uniform(1, 2) * HOUR}, ("dye",), 1_800, heat)
    return Order(f"SO-{number}", now + round(dice.uniform(12, 200) * HOUR), (*made, dye, finish))


class _BusyMill:
    """Each finished operation is made up for by new orders, so that the open work stays as large."""

    def __init__(self, machines: int, operations: int, policy: str) -> None:
        self.seconds: list[float] = []
        self._core, self._dice = Core(rule_for), Random(0)
        self._ends: list[tuple[int, int, str]] = []
        self._orders, self._missing_operations = 0, operations
        plant = generated_plant(machines)
        self._handle(Configured(at=START, plant=plant, settings=Settings(policy=policy)))
        self._top_up(START)
        for machine in plant.machines:
            self._handle(MachineStatus(at=START, machine=machine.id, state="idle"))
        self.seconds.clear()

    def step(self) -> None:
        wake = self._core.next_wake()
        if wake is not None and wake < self._ends[0][0]:
            self._handle(Tick(at=wake))
            return
        at, task, machine = heapq.heappop(self._ends)
        self._missing_operations += (
            not self._core.state.machines[machine].task.command.portions[0].lots_to_follow
        )
        self._handle(MachineStatus(at=at, machine=machine, state="idle", done=task))
        self._top_up(at)

    def _top_up(self, now: int) -> None:
        while self._missing_operations > 0:
            self._orders += 1
            order = generated_order(self._orders, now, self._dice)
            self._missing_operations -= len(order.operations)
            self._handle(OrdersReceived(at=now, orders=(order,)))

    def _handle(self, event: Event) -> None:
        began = time.perf_counter()
        commands = self._core.handle(event)
        seconds = time.perf_counter() - began
        starts = [command for command in commands if isinstance(command, StartTask)]
        if starts:
            self.seconds.append(seconds)
        for start in starts:
            heapq.heappush(self._ends, (start.end, start.task, start.machine))
            self._handle(MachineStatus(at=event.at, machine=start.machine, state="running", task=start.task))


def decision_milliseconds(policy: str, decisions: int) -> list[tuple[float, float]]:
    """Median and p99 at a tenth of the size and at full size. They take turns, to share any noise."""
    mills = _BusyMill(200, 2_000, policy), _BusyMill(2_000, 20_000, policy)
    for goal in range(200, decisions + 1, 200):
        for mill in mills:
            while len(mill.seconds) < goal:
                mill.step()
    return [(1e3 * median(mill.seconds), 1e3 * quantiles(mill.seconds, n=100)[98]) for mill in mills]


def replay_rates() -> tuple[int, float, float]:
    """Events, and events a second with and without reading them from the journal; the best of three."""
    plant_file = read_plant(STREAM / "plant.json")
    trial = Trial(plant_file.plant, tuple(read_orders(STREAM / "orders.json", plant_file)), START)
    with TemporaryDirectory() as folder:
        with recording_to(Path(folder) / "run.db") as record:
            trial.run(record)
        with open_recording(Path(folder) / "run.db") as recording:
            entries = list(recording.entries())
            rates = []
            for source in (recording.entries, lambda: entries):
                times = []
                for _ in range(3):
                    began = time.perf_counter()
                    assert replay(source()).difference is None
                    times.append(time.perf_counter() - began)
                rates.append(len(entries) / min(times))
    return len(entries), *rates


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="the default rule only")
    policies = [DEFAULT_POLICY] if parser.parse_args().quick else RULE_NAMES
    print("| rule | 200 machines: median, p99 (ms) | 2,000 machines: median, p99 (ms) | ratio of p99 |")
    print("| --- | --- | --- | --- |")
    for policy in policies:
        small, large = decision_milliseconds(policy, 5_000)
        cells = " | ".join(f"{middle:.2f}, {p99:.2f}" for middle, p99 in (small, large))
        print(f"| `{policy}` | {cells} | {large[1] / small[1]:.2f} |", flush=True)
    events, from_journal, in_memory = replay_rates()
    print(
        f"\nReplay of {events:,} events: {from_journal:,.0f} a second; {in_memory:,.0f} without reading them"
    )


if __name__ == "__main__":
    main()
