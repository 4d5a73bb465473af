"""One machine's last known tags, and the status that they add up to.

Tags change one by one and keep their values between tasks, so what is known may be half of a change, or
left over from the task before. A status says only what is sure to belong together:

- Nothing is said before the state is known, and a handshake tag that cannot be trusted means `offline`.
- `done` waits for its `result`, where the machine has such a tag.
- The progress, units and order of a finished task are left out until they change.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any, NamedTuple

from adapters.dialects.status import read_field
from adapters.dialects.tags.state_maps import UNCHANGED, code_of
from adapters.files.faults import shown
from adapters.files.fields import number_check

HANDSHAKE = ("state", "task", "done", "result")
_COUNTS = ("progress", "units")
_WORK = ("order", "operation")
_AT_WORK = ("setup", "running")
_BAD_QUALITY = "its quality is not good"


class Reading(NamedTuple):
    field: str
    value: Any
    good: bool = True
    ts: Any = None


@dataclass(frozen=True)
class Meanings:
    fields: frozenset[str]
    states: Mapping[str, str]
    results: Mapping[str, str]
    full_progress: float
    zone: tzinfo
    # False: a tag that a message leaves out has no value. True: it has not changed.
    changes_only: bool
    # In shadow mode the order is all that says what runs, also when it is the same as before.
    trusts_order: bool

    def value_of(self, field: str, raw: object) -> Any:
        """Raises ValueError."""
        if field == "heartbeat":
            return raw
        if field == "state":
            if raw is None or code_of(raw) not in self.states:
                raise ValueError(f"{shown(raw)} is in no state map")
            return self.states[code_of(raw)]
        if raw is None or code_of(raw) == "":
            return None
        if field == "result":
            if code_of(raw) not in self.results and code_of(raw) != "0":
                raise ValueError(f"{shown(raw)} is not among the `results`")
            return self.results.get(code_of(raw))
        if field == "progress":
            return number_check(0, self.full_progress)(raw) / self.full_progress
        return read_field(field, raw, self.zone)


class MachineTags:
    def __init__(self, meanings: Meanings) -> None:
        self._meanings = meanings
        self.values: dict[str, Any] = {}
        # Fields whose last reading cannot be used, and why.
        self.faults: dict[str, str] = {}
        self.state_is_retained = False
        self._reported: dict[str, Any] = {}
        self._last_done: int | None = None
        self._result_is_old = False
        self._spent: set[str] = set()

    def forget(self) -> None:
        self.values.clear()
        self.faults.clear()

    def changes_state(self, reading: Reading) -> bool:
        if reading.field != "state" or not reading.good:
            return False
        return self._meanings.states.get(code_of(reading.value)) not in (UNCHANGED, self.values.get("state"))

    @property
    def has_unreported_state(self) -> bool:
        return self.values.get("state") != self._reported.get("state")

    def take(self, reading: Reading, retained: bool) -> bool:
        """Whether anything has changed. Raises ValueError, once, for a value that has no meaning."""
        field = reading.field
        if not reading.good:
            return self._mark(field, _BAD_QUALITY)
        try:
            value = self._meanings.value_of(field, reading.value)
        except ValueError as error:
            was_senseless = self.faults.get(field, _BAD_QUALITY) != _BAD_QUALITY
            self._mark(field, str(error))
            if was_senseless:
                return False
            raise
        if field == "state":
            if retained and value == "offline" and "state" in self.values:
                return False  # a last will that has outlived its outage
            if value == UNCHANGED:
                return False
            self.state_is_retained = retained
        if reading.ts is not None and field in HANDSHAKE:
            self.values["ts"] = read_field("ts", reading.ts, self._meanings.zone)
        changed = field not in self.values or self.values[field] != value
        if changed:
            self._result_is_old &= field != "result"
            self._spent.difference_update(_WORK if field in _WORK else (field,))
        self.values[field] = value
        return self.faults.pop(field, None) is not None or changed

    def keep_only(self, fields: set[str]) -> None:
        for field in self._meanings.fields - fields:
            self.values.pop(field, None)
            self.faults.pop(field, None)

    def _mark(self, field: str, fault: str) -> bool:
        is_new = field not in self.faults
        self.faults[field] = fault
        return is_new

    @property
    def distrust(self) -> str | None:
        return next((f"{field}: {self.faults[field]}" for field in HANDSHAKE if field in self.faults), None)

    @property
    def awaits_result(self) -> bool:
        values, meanings = self.values, self._meanings
        if "result" not in meanings.fields or values.get("done") is None:
            return False
        if "result" not in values:
            return meanings.changes_only
        # A cancelled task, which was never taken up, must not pass as done by the last one's result.
        never_began = values.get("task") is not None and values["task"] == self._last_done != values["done"]
        return values["result"] is None or (never_began and values["result"] == "ok" and self._result_is_old)

    def report(self, settled: bool = True) -> dict[str, Any] | None:
        """The fields of a MachineStatus. Until the tags have `settled`, no task is said to have ended."""
        values = self.values
        if "state" not in values:
            return None
        if self._begins_a_run():
            self._spent.update(field for field in _COUNTS if values.get(field) == self._reported.get(field))
        left_out = {"heartbeat", *self._spent, *self.faults}
        task, done = values.get("task"), values.get("done")
        if done is None or self.awaits_result or not settled:
            left_out.update(("done", "result"))
            done = None
        if values["state"] == "idle" and done is not None and task not in (None, done):
            left_out.update(_COUNTS)  # they are of `task`, and would be taken for `done`'s
        if not settled:
            left_out.update(_WORK)
        fields = {field: value for field, value in values.items() if field not in left_out}
        if done is not None and done != self._last_done:
            if self._last_done is not None or task in (None, done):
                self._spent.update(_COUNTS, () if self._meanings.trusts_order else _WORK)
            self._last_done, self._result_is_old = done, True
        self._reported = dict(values)
        return fields

    def _begins_a_run(self) -> bool:
        now, before = self.values, self._reported
        if "task" in self._meanings.fields:
            return "task" in before and now.get("task") not in (None, before["task"])
        return before.get("state") == "idle" and now["state"] in _AT_WORK
