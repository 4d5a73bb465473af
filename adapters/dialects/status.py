"""A machine's status, to and from plain data. This is the hot path, so it does without pydantic."""

from collections.abc import Callable, Mapping
from datetime import tzinfo
from typing import Any, TypeVar, get_args

from adapters.dialects.limits import LAST_TASK, MOST_STATUS_BYTES
from adapters.dialects.messages import printable
from adapters.dialects.payloads import check_size, read_value, to_json, unpadded
from adapters.files.faults import shown
from adapters.files.fields import number_check
from adapters.files.limits import MOST_QUANTITY
from adapters.files.names import clean_name
from adapters.files.order_json import stated
from adapters.files.times import format_time, seconds_of
from dispatcher.core.events import MachineStatus, ReportedState
from dispatcher.errors import BadInput, suggestion
from dispatcher.model.plan import Outcome

Word = TypeVar("Word", bound=str)

STATES: dict[str, ReportedState] = {state: state for state in get_args(ReportedState)}
RESULTS: dict[str, Outcome] = {"ok": "ok", "aborted": "aborted", "redo": "redo"}
FIELDS = ("state", "task", "done", "result", "progress", "units", "until", "order", "operation", "ts")

_KNOWN = frozenset(FIELDS)
_MOST_TS_CHARACTERS = 40
# As seconds this is the year 5138, and as milliseconds 1973.
_MILLISECONDS_FROM = 10**11
_LAST_SECOND = 7_258_118_399  # the end of 2199

_task = number_check(0, LAST_TASK, whole=True)
_share = number_check(0, 1)
_units = number_check(0, MOST_QUANTITY, whole=True)
_epoch = number_check(0, 1_000 * _LAST_SECOND)


def parse_status(
    payload: bytes, machine: str, zone: tzinfo, at: int, source: str = "", retained: bool = False
) -> MachineStatus:
    """Raises BadInput."""
    check_size(payload, MOST_STATUS_BYTES)
    value = read_value(payload)
    if isinstance(value, str):
        value = {"state": value}
    elif not isinstance(value, dict):
        raise BadInput(f'a status has to be a word or a table, as in {{"state": "idle"}}, not {shown(value)}')
    elif not value.keys() <= _KNOWN:
        value = {key.strip().lower(): part for key, part in value.items()} | value
    return status_of(value, machine, zone, at, source, retained)


def status_of(
    fields: Mapping[str, Any], machine: str, zone: tzinfo, at: int, source: str = "", retained: bool = False
) -> MachineStatus:
    """Null and empty text count as left out. Raises BadInput, which names every field at fault."""
    read: dict[str, Any] = {}
    problems = []
    for name, value in fields.items():
        if type(value) is str:
            value = unpadded(value)
        if value is None or value == "" or name not in _KNOWN:
            continue
        try:
            read[name] = _moment(value, zone) if name == "until" else _READERS[name](value)
        except ValueError as error:
            problems.append(f"{name}: {error}")
    if problems or "state" not in read:
        raise BadInput(*problems or [f"state: is missing; it is one of {', '.join(STATES)}"])
    return MachineStatus(at=at, source=source, machine=machine, retained=retained, **read)


def read_field(name: str, value: object, zone: tzinfo) -> Any:
    """Raises ValueError."""
    value = unpadded(value) if isinstance(value, str) else value
    return _moment(value, zone) if name == "until" else _READERS[name](value)


def status_payload(status: MachineStatus) -> bytes:
    """What a controller would send for this status."""
    fields = {name: getattr(status, name) for name in FIELDS}
    return to_json(stated(**fields | {"until": None if status.until is None else format_time(status.until)}))


def _word_in(words: Mapping[str, Word]) -> Callable[[object], Word]:
    def read(value: object) -> Word:
        word = words.get(value) or words.get(value.strip("'").lower()) if isinstance(value, str) else None
        if word is None:
            hint = suggestion(value, words) if isinstance(value, str) else ""
            raise ValueError(f"has to be one of {', '.join(words)}, not {shown(value)}{hint}")
        return word

    return read


def _task_number(value: object) -> float | None:
    return (value if type(value) is int and 0 <= value <= LAST_TASK else _task(value)) or None


def _name(value: object) -> str | None:
    return None if type(value) is int and value == 0 else clean_name(value)


def _moment(value: object, zone: tzinfo) -> int | None:
    if isinstance(value, str) and not (value.isdigit() and len(value) != len("20260131")):
        # The zero of a controller's date type (year 1, 1601 or 1970) says that there is no estimate.
        return None if value.startswith(("0001-", "1601-", "1970-")) else seconds_of(value, zone)
    number = _epoch(value)
    return min(int(number / 1_000 if number >= _MILLISECONDS_FROM else number), _LAST_SECOND) or None


def _as_written(value: object) -> str:
    return printable(value if isinstance(value, str) else shown(value), _MOST_TS_CHARACTERS)


_READERS: dict[str, Callable[[object], object]] = {
    "state": _word_in(STATES),
    "task": _task_number,
    "done": _task_number,
    "result": _word_in(RESULTS),
    "progress": _share,
    "units": _units,
    "order": _name,
    "operation": _name,
    "ts": _as_written,
}
