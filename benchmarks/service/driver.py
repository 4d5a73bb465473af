"""Machines that finish every task at once, and time what comes back."""

import json
import select
import time
from collections import deque

from adapters.mqtt.broker_address import Broker

_PATIENCE_SECONDS = 120


class Driver:
    """Each task makes two statuses, as on a real floor: `running` at its command, and `idle` with `done`."""

    def __init__(self, url, machines):
        broker = Broker.at(url)
        self._machines = deque(machines)
        self._tasks = {}
        self._answered = deque()
        self._client = broker.client("driver")
        self._client.max_inflight_messages_set(0)
        self._client.on_message = self._hear
        self._client.connect(broker.host, broker.port, keepalive=0)
        self._client.subscribe("mill/machines/+/command", 1)
        self._all_finish()

    def close(self):
        self._client.disconnect()

    def latencies(self, count, pause_seconds):
        """Seconds from a status to its command, one machine at a time."""
        seconds = []
        for _ in range(count):
            machine = self._machines[0]
            self._machines.rotate(-1)
            began = time.perf_counter()
            self._finish(machine)
            _, heard_at = self._next_answer()
            seconds.append(heard_at - began)
            self._begin(machine)
            until = time.perf_counter() + pause_seconds
            while (left := until - time.perf_counter()) > 0:
                self._read(left)
        return seconds

    def rate(self, tasks):
        """Statuses a second, with every machine at it at once."""
        began = time.perf_counter()
        self._all_finish(tasks - len(self._machines))
        return 2 * tasks / (time.perf_counter() - began)

    def _all_finish(self, more_tasks=0):
        for machine in self._machines:
            self._finish(machine)
        for answered in range(len(self._machines) + more_tasks):
            machine, _ = self._next_answer()
            self._begin(machine)
            if answered < more_tasks:
                self._finish(machine)

    def _begin(self, machine):
        self._say(machine, {"state": "running", "task": self._tasks[machine]})

    def _finish(self, machine):
        self._say(machine, {"state": "idle", "done": self._tasks.get(machine)})

    def _say(self, machine, status):
        self._client.publish(f"mill/machines/{machine}/status", json.dumps(status), 1)

    def _hear(self, _client, _data, message):
        heard_at, machine = time.perf_counter(), message.topic.split("/")[2]
        task = json.loads(message.payload)["task"]
        if task != self._tasks.get(machine):
            self._tasks[machine] = task
            self._answered.append((machine, heard_at))

    def _next_answer(self):
        while not self._answered:
            if not self._read(_PATIENCE_SECONDS):
                raise TimeoutError("no command came")
        return self._answered.popleft()

    def _read(self, seconds):
        if self._client.want_write():
            self._client.loop_write()
        is_readable = select.select([self._client.socket()], [], [], seconds)[0]
        if is_readable:
            self._client.loop_read()
        return is_readable
