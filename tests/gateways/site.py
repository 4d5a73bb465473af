"""A client of the test's broker, and `dispatcher run` as a process."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace

from adapters.mqtt.broker_address import Broker
from tests.dialects.wired import as_bytes

PATIENCE_SECONDS = 60


def wait_for(condition, explain=lambda: ""):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, f"waited in vain\n{explain()}"
        time.sleep(0.01)
    return found


def orders(*names):
    operations = [{"id": "dye", "on": "jet-1", "minutes": 60}]
    return [
        {"id": name, "due": f"2100-01-{day:02}", "operations": operations}
        for day, name in enumerate(names, 1)
    ]


class Client:
    """It hears all that it may."""

    def __init__(self, broker, username=None, password=None, **address):
        login = replace(Broker.at(broker.url), username=username, password=password, **address)
        self.messages, self._answers = [], {}
        self._client = login.client(five=True)
        self._client.on_message = lambda _client, _data, message: self.messages.append(message)
        self._client.on_connect = lambda _client, _data, _flags, reason, _props: self._answers.update(
            {0: reason}
        )
        self._client.on_publish = self._client.on_subscribe = self._answered
        self._client.connect(login.host, login.port)
        self._client.loop_start()
        wait_for(lambda: 0 in self._answers)
        self.is_in = not self._answers[0].is_failure
        if self.is_in:
            self._answer(self._client.subscribe("#", 1)[1])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def _answered(self, _client, _data, mid, reason, _props):
        self._answers[mid] = reason

    def _answer(self, mid):
        wait_for(lambda: mid in self._answers)
        return self._answers.pop(mid)

    def publish(self, topic, payload, retain=False):
        """Whether the broker took it."""
        return not self._answer(self._client.publish(topic, as_bytes(payload), 1, retain).mid).is_failure

    def publish_all(self, messages, retain=False):
        for topic, payload in messages:
            assert self.publish(topic, payload, retain)

    def flood(self, topic, payloads):
        for mid in [self._client.publish(topic, as_bytes(payload), 1).mid for payload in payloads]:
            self._answer(mid)

    def on(self, topic):
        return [message.payload for message in list(self.messages) if message.topic == topic]

    def latest(self, topic):
        return json.loads((self.on(topic) or [b"{}"])[-1])


@contextmanager
def running(command, client, folder):
    """Yields the process and a `wait_for` that shows its log. `command` is what follows `dispatcher`."""
    log, before = folder / "service.log", len(client.on("mill/dispatcher/status"))
    with log.open("a") as file:
        process = subprocess.Popen([sys.executable, "-m", "adapters.cli", *map(str, command)], stderr=file)

    def wait(condition):
        found = wait_for(lambda: condition() or process.poll() is not None, log.read_text)
        assert process.poll() is None, log.read_text()
        return found

    try:
        wait(lambda: any(b"true" in each for each in client.on("mill/dispatcher/status")[before:]))
        yield process, wait
    finally:
        process.terminate()
        process.wait(PATIENCE_SECONDS)


def run_command(plant, broker, folder):
    rules_only = ["--policy", "edd", "--reoptimise-every", "0", "--http", "off"]
    return ["run", plant, "--broker", broker.url, "--db", folder / "journal.db", *rules_only]
