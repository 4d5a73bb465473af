"""The `dispatcher` command as a real process, and an MQTT client to talk to it."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

from adapters.mqtt.broker_address import Broker

# Generous, because a busy computer is no failure.
PATIENCE_SECONDS = 90


def wait_until(condition, what="the condition", seconds=PATIENCE_SECONDS):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what() if callable(what) else what}"
        time.sleep(0.01)
    return result


def is_alive(pid):
    status = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return status.strip()[:1] not in ("", "Z")


class Process:
    """`dispatcher ARGUMENTS`, or another `program` of Python's. It is killed at the end of its `with`."""

    def __init__(self, *arguments, env=None, program=("-m", "adapters.cli")):
        inherited = {key: value for key, value in os.environ.items() if not key.startswith("DISPATCHER_")}
        self._popen = subprocess.Popen(
            [sys.executable, *program, *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env=inherited | (env or {}),
            cwd=Path(__file__).parents[2],
        )
        self.pid = self._popen.pid
        self._out, self._log = [], []
        self._readers = [
            threading.Thread(target=_collect, args=pair, daemon=True)
            for pair in ((self._popen.stdout, self._out), (self._popen.stderr, self._log))
        ]
        for reader in self._readers:
            reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def out(self):
        return "".join(self._out)

    @property
    def log(self):
        return "".join(self._log)

    @property
    def is_running(self):
        return self._popen.poll() is None

    def children(self, pattern):
        found = subprocess.run(["pgrep", "-P", str(self.pid), "-f", pattern], capture_output=True, text=True)
        return [int(pid) for pid in found.stdout.split()]

    def says(self, text, times=1, seconds=PATIENCE_SECONDS):
        """Waits for it on standard error."""
        wait_until(lambda: self.log.count(text) >= times or not self.is_running, lambda: self.log, seconds)
        if not self.is_running:
            self.wait()
        assert self.log.count(text) >= times, self.log

    def signal(self, number):
        self._popen.send_signal(number)

    def wait(self, seconds=PATIENCE_SECONDS):
        status = self._popen.wait(seconds)
        for reader in self._readers:
            reader.join(5)
        return status

    def stop(self):
        self.signal(signal.SIGTERM)
        return self.wait()

    def kill(self):
        self._popen.kill()
        self._popen.wait()


def _collect(stream, lines):
    with stream:
        for line in stream:
            lines.append(line)


def finished(*arguments, env=None):
    """Runs a command to its end. The result has `status`, `out` and `log`."""
    with Process(*arguments, env=env) as process:
        process.status = process.wait()
    return process


class Client:
    """Keeps all that it hears under `filters`."""

    def __init__(self, url, filters=("mill/#",), client_id="", will=None, on_message=None, **login):
        self.heard = []
        self._subscribed = threading.Event()
        broker = replace(Broker.at(url), **login)
        client = self.paho = broker.client(client_id)
        client.max_inflight_messages_set(0)
        if will is not None:
            client.will_set(*will, qos=1)
        client.on_connect = lambda *_: client.subscribe([(each, 1) for each in filters])
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_message = lambda _client, _data, message: (on_message or self.heard.append)(message)
        client.connect(broker.host, broker.port)
        client.loop_start()
        assert self._subscribed.wait(PATIENCE_SECONDS)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.paho.disconnect()
        self.paho.loop_stop()

    def send(self, topic, payload, retain=False, qos=1, wait=True):
        data = payload if isinstance(payload, str | bytes) else json.dumps(payload)
        sent = self.paho.publish(topic, data, qos, retain)
        if wait:
            sent.wait_for_publish(PATIENCE_SECONDS)

    def status(self, machine, state, **fields):
        self.send(f"mill/machines/{machine}/status", {"state": state, **fields})

    def on(self, topic):
        """All that has come on a topic, parsed."""
        return [json.loads(each.payload or "null") for each in list(self.heard) if each.topic == topic]

    def expect(self, topic, condition=lambda _: True, /, **fields):
        """The first message that has these fields and meets the condition."""

        def fits(value):
            return value is not None and fields.items() <= value.items() and condition(value)

        found = wait_until(
            lambda: list(filter(fits, self.on(topic))), lambda: f"{fields} in {self.on(topic)}"
        )
        return found[0]

    def command(self, machine, **fields):
        return self.expect(f"mill/machines/{machine}/command", **fields)

    def problem(self, subject):
        return self.expect("mill/dispatcher/health", lambda said: subject in said["problems"])["problems"][
            subject
        ]
