"""`kill -9` of the service, again and again, under load. The benchmark runs this too, with more kills."""

import json
import random
import threading
import time
from collections import Counter
from typing import NamedTuple

from adapters.journal.recording import open_recording
from tests.service.mill import order, replays, run_arguments, write_plant
from tests.support.processes import Client, Process, wait_until

NAMING = [f"loom-{number}" for number in range(1, 9)]
# These send bare words, and run whatever they are told while idle, a repeat too.
BARE = [f"loom-{number}" for number in range(9, 13)]


class Outcome(NamedTuple):
    orders: int
    lost: int
    doubled: int
    reused_numbers: int
    replays: bool


class Plcs:
    def __init__(self, url, dice):
        self.runs = Counter()
        self.work_of_task = {}
        self._dice = dice
        self._said = {}
        self._lock = threading.Lock()
        self.client = Client(url, ["mill/machines/+/command"], on_message=self._obey)

    def wake(self):
        for machine in NAMING + BARE:
            self._say(machine, "idle")

    def _say(self, machine, state, **numbers):
        self._said[machine] = state, numbers
        payload = state if machine in BARE else {"state": state, **numbers}
        self.client.send(f"mill/machines/{machine}/status", payload, wait=False)

    def _obey(self, message):
        machine, command = message.topic.split("/")[2], json.loads(message.payload)
        with self._lock:
            self.work_of_task.setdefault(command["task"], set()).add((machine, command["order"]))
            state, numbers = self._said[machine]
            if machine in NAMING and command["task"] in numbers.values():
                self._say(machine, state, **numbers)
            elif state == "idle":
                self.runs[command["order"]] += 1
                self._say(machine, "running", task=command["task"])
                seconds = self._dice.uniform(0.1, 0.3) if machine in BARE else self._dice.uniform(0, 0.02)
                threading.Timer(seconds, self._finish, (machine, command["task"])).start()

    def _finish(self, machine, task):
        with self._lock:
            self._say(machine, "idle", done=task)


def kill_under_load(folder, broker, kills, seed=0):
    dice, sent, db = random.Random(seed), [], folder / "kills.db"
    arguments = run_arguments(
        write_plant(folder, NAMING + BARE, "[dispatch]\nresend_seconds = 1"), broker.url, db
    )
    plcs = Plcs(broker.url, dice)

    def send_orders(count):
        for _ in range(count):
            sent.append(f"SO-{len(sent)}")
            plcs.client.send("mill/orders", order(sent[-1]), wait=False)
            time.sleep(0.001)

    with plcs.client:
        for life in range(kills + 1):
            with Process(*arguments, "--mqtt-version", ("5", "3.1.1")[life % 2]) as service:
                service.says("connected to")
                if life == 0:
                    plcs.wake()
                if life < kills:
                    send_orders(dice.randrange(5, 200))
                    service.kill()
                    send_orders(10)
                    continue
                with open_recording(db) as recording:
                    wait_until(
                        lambda: (
                            plcs.runs.total() >= len(sent)
                            and recording.core_at().state.totals.orders_finished >= len(sent)
                        ),
                        lambda: f"{set(sent) - plcs.runs.keys()}\n{service.log}",
                    )
                assert service.stop() == 0
    return Outcome(
        len(sent),
        lost=len(set(sent) - plcs.runs.keys()),
        doubled=sum(count > 1 for count in plcs.runs.values()),
        reused_numbers=sum(len(work) > 1 for work in plcs.work_of_task.values()),
        replays=replays(db),
    )
