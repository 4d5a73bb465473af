"""When a gateway's machines report: once their tags have settled, and as `offline` when they go dead."""

from collections.abc import Iterable, Sequence
from typing import Any

from adapters.dialects.messages import Routed, printable, unreadable
from adapters.dialects.tags.deadlines import Deadlines, earliest
from adapters.dialects.tags.machine_tags import HANDSHAKE, MachineTags, Meanings, Reading
from dispatcher.core.events import MachineStatus

# A gateway that sends every tag at every scan would otherwise fill the journal.
REPEAT_SECONDS = 5
# How long a machine whose tags were forgotten has to send them again.
GRACE_SECONDS = 10

_SETTLING = (*HANDSHAKE, "order", "operation")


class Reporter:
    def __init__(
        self, machines: Iterable[str], meanings: Meanings, settle_seconds: float, heartbeat_seconds: float
    ) -> None:
        self._meanings = meanings
        self.tags = {machine: MachineTags(meanings) for machine in machines}
        self._settling = Deadlines(settle_seconds)
        self._beats = Deadlines(heartbeat_seconds)
        self._awaited = Deadlines(GRACE_SECONDS)
        self._has_heartbeat = "heartbeat" in meanings.fields
        # True once the heartbeat was seen to change, False once it has stood still for too long.
        self._alive: dict[str, bool] = {}
        self._topics: dict[str, str] = {}
        self._last: dict[str, tuple[dict[str, Any], float]] = {}

    def take_over(self, before: "Reporter", machines: Iterable[str], now: float) -> None:
        """Go on with what was known of these machines before the plant was reloaded."""
        for machine in machines:
            self.tags[machine] = before.tags[machine]
            if machine in before._alive:
                self._alive[machine] = before._alive[machine]
            if machine in before._settling:
                self._settling.start(machine, now)
            if machine in before._beats:
                self._beats.start(machine, now)

    def update(
        self,
        machine: str,
        readings: Sequence[Reading],
        topic: str,
        retained: bool,
        now: float,
        routed: Routed,
    ) -> None:
        """The readings of one message. None at all is a sign of life."""
        tags, self._topics[machine] = self.tags[machine], topic
        if readings and not self._meanings.changes_only:
            tags.keep_only({reading.field for reading in readings})
        unsettled = machine not in self._settling
        for reading in readings:
            if tags.has_unreported_state and tags.changes_state(reading):
                self._report(machine, now, routed, settled=False)  # or a short run would never be seen
            had_value = reading.field in tags.values
            try:
                changed = tags.take(reading, retained)
            except ValueError as error:
                routed.events.append(unreadable(topic, b"", f"{machine}, {reading.field}: {error}", now))
                changed = True
            unsettled |= changed and reading.field in _SETTLING
            if reading.field == "heartbeat" and changed and had_value and reading.good and not retained:
                self._alive[machine] = True
                self._beats.start(machine, now)
        if "state" in tags.values:
            self._awaited.stop(machine)
        if self._has_heartbeat and machine not in self._beats and self._alive.get(machine) is not False:
            self._beats.start(machine, now)
        if not self._settling.seconds:
            self._report(machine, now, routed)
        elif unsettled:
            self._settling.start(machine, now)

    def lose(self, machine: str, source: str, now: float, routed: Routed, retained: bool = False) -> None:
        """The gateway says that the machine is gone. A retained word of that may be long out of date."""
        if not retained:
            if machine in self._settling:
                self._report(machine, now, routed)
            self._forget(machine)
        self._emit(machine, {"state": "offline", "retained": retained}, source, now, routed)

    def await_anew(self, machine: str, now: float) -> None:
        """What is known may be out of date. The machine is offline unless it soon says otherwise."""
        self._forget(machine)
        if machine not in self._awaited:
            self._awaited.start(machine, now)

    def pause_heartbeats(self) -> None:
        """While the broker is away, silence says nothing about a machine."""
        self._beats = Deadlines(self._beats.seconds)

    def resume_heartbeats(self, now: float) -> None:
        for machine in self.tags if self._has_heartbeat else ():
            self._beats.start(machine, now)

    def next_wake(self) -> float | None:
        return earliest(self._settling.earliest(), self._beats.earliest(), self._awaited.earliest())

    def wake(self, now: float, routed: Routed) -> None:
        for machine in self._settling.due(now):
            self._report(machine, now, routed)
        for machine in self._beats.due(now):
            self._alive[machine] = False
            self._report(machine, now, routed)
        for machine in self._awaited.due(now):
            self._offline(machine, "it has not sent its tags again", now, routed)

    def trouble(self, machine: str) -> list[str]:
        """What an engineer would want to know about a machine's tags."""
        tags = self.tags[machine]
        notes = [f"{field}: {fault}" for field, fault in tags.faults.items()]
        unheard = sorted(self._meanings.fields - tags.values.keys() - tags.faults.keys())
        if unheard and (tags.values or tags.faults) and self._meanings.changes_only:
            notes.append(f"tags not heard: {', '.join(unheard)}")
        if "heartbeat" in tags.values and not self._alive.get(machine):
            notes.append("its heartbeat has not changed")
        if tags.awaits_result and tags.values.get("task") in (None, tags.values["done"]):
            notes.append("`done` is set without a `result`, and so ends no task")
        return notes

    def _forget(self, machine: str) -> None:
        self.tags[machine].forget()
        self._alive.pop(machine, None)
        self._settling.stop(machine)
        self._beats.stop(machine)

    def _report(self, machine: str, now: float, routed: Routed, settled: bool = True) -> None:
        tags = self.tags[machine]
        alive = self._alive.get(machine) if self._has_heartbeat else True
        cause = tags.distrust or ("its heartbeat stands still" if alive is False else None)
        if cause is not None:
            self._offline(machine, cause, now, routed)
        elif alive and (fields := tags.report(settled)) is not None:
            fields["retained"] = tags.state_is_retained
            self._emit(machine, fields, self._topics.get(machine, ""), now, routed)

    def _offline(self, machine: str, cause: str, now: float, routed: Routed) -> None:
        source = f"{self._topics.get(machine, '')} ({cause})".lstrip()
        self._emit(machine, {"state": "offline"}, source, now, routed)

    def _emit(self, machine: str, fields: dict[str, Any], source: str, now: float, routed: Routed) -> None:
        self._awaited.stop(machine)
        said = {field: value for field, value in fields.items() if field != "ts"}
        last = self._last.get(machine)
        if last is None or last[0] != said or not 0 <= now - last[1] < REPEAT_SECONDS:
            self._last[machine] = said, now
            status = MachineStatus(at=int(now), source=printable(source, 400), machine=machine, **fields)
            routed.events.append(status)
