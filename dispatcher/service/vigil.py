"""Troubles with PLCs' connections, which show only in how their messages come."""

import time
from collections import deque
from collections.abc import Callable, Iterable

from dispatcher.core.events import MachineStatus
from dispatcher.service.health import Health

DROPS_TO_REPORT = 3
DROP_WINDOW_SECONDS = 120
_MOST_NAMED = 10


class Vigil:
    def __init__(self, health: Health, monotonic: Callable[[], float] = time.monotonic) -> None:
        self._health = health
        self._monotonic = monotonic
        self._drops: dict[str, deque[float]] = {}
        self._offline: set[str] = set()
        self._unheard: set[str] = set()
        self._report_unheard_at = 0.0

    def hear(self, status: MachineStatus) -> None:
        """Only of the plant's own machines."""
        name = status.machine
        if status.retained:
            return
        self._unheard.discard(name)
        if status.state != "offline":
            self._offline.discard(name)
        elif name not in self._offline:
            self._offline.add(name)
            self._drops.setdefault(name, deque(maxlen=DROPS_TO_REPORT)).append(self._monotonic())

    def await_word_from(self, machines: Iterable[str], patience_seconds: float) -> None:
        """The broker was away, and some PLCs never connect again by themselves."""
        self._unheard = set(machines)
        self._report_unheard_at = self._monotonic() + patience_seconds

    def review(self, machines: Iterable[str]) -> None:
        now = self._monotonic()
        since = now - DROP_WINDOW_SECONDS
        self._drops = {name: drops for name, drops in self._drops.items() if drops[-1] > since}
        flapping = [
            n for n, drops in self._drops.items() if len(drops) == DROPS_TO_REPORT and drops[0] > since
        ]
        if flapping:
            advice = "do two PLCs share a client id?"
            self._health.report("flapping", f"going offline again and again: {_listed(flapping)}; {advice}")
        else:
            self._health.resolve("flapping")
        if self._unheard:
            self._unheard.intersection_update(machines)
        if not self._unheard:
            self._health.resolve("unheard", "every machine has reported since the broker came back")
        elif now >= self._report_unheard_at:
            self._health.report(
                "unheard", f"no word since the broker came back from {_listed(self._unheard)}"
            )


def _listed(names: Iterable[str]) -> str:
    ordered = sorted(names)
    return ", ".join(ordered[:_MOST_NAMED]) + (" and more" if ordered[_MOST_NAMED:] else "")
