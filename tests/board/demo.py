"""The running demo, nearly at a standstill, with one tank left to the operator's page."""

from contextlib import contextmanager

import httpx

from adapters.files.times import format_time
from tests.support.processes import PATIENCE_SECONDS, Process, wait_until

MANUAL = "package-1"


class Demo:
    def __init__(self, process, url):
        self.process, self.url = process, url
        self.api = httpx.Client(base_url=f"{url}/api", timeout=PATIENCE_SECONDS, trust_env=False)

    def get(self, path, **query):
        return self.api.get(path, params=query).raise_for_status().json()

    def post(self, path, **body):
        return self.api.post(path, json=body).raise_for_status().json()

    def add_order(self, name, due_hours=500, release_hours=None, rush=False, **operation):
        """One dyeing. With a release in the future it stays a planned bar."""
        now = self.get("history")["now"]
        release = release_hours and format_time(now + release_hours * 3_600)
        work = {"id": "dye", "on": "jets", "minutes": 300, "kg": 150, "colour": "navy", **operation}
        due = format_time(now + due_hours * 3_600)
        self.post("orders", id=name, due=due, release=release, rush=rush, operations=[work])

    def machine(self, name):
        return self.get("machine", id=name)["machine"]

    def operation(self, order):
        return self.get("order", id=order)["operations"][0]

    def last_deed(self):
        deed = self.get("floor")["deeds"][0]
        return deed["by"], deed["what"]


@contextmanager
def running_demo(folder):
    options = ("--http", "127.0.0.1:0", "--speed", 1, "--reoptimise-every", 0, "--manual", MANUAL)
    with Process("demo", *options, "--db", folder / "demo.db") as process:
        url = wait_until(lambda: process.out.partition("Board: ")[2].partition("\n")[0], lambda: process.log)
        demo = Demo(process, url)
        with demo.api:
            wait_until(lambda: demo.api.get(f"{url}/healthz").is_success, lambda: process.log)
            yield demo
