"""What a controller's own codes mean."""

import re
from collections.abc import Mapping

from adapters.dialects.payloads import unpadded
from adapters.dialects.status import RESULTS, STATES

# A state on the way between two others, which says nothing new.
UNCHANGED = "unchanged"

# Only Idle may be `idle`: that word draws a command, and ends the task of a machine that names none.
# A held or suspended machine still has its lot. Resetting follows Complete as well as Stopped.
_PACKML = {
    "undefined": "offline",
    "clearing": "down",
    "stopped": "down",
    "starting": "setup",
    "idle": "idle",
    "suspended": "running",
    "execute": "running",
    "stopping": "down",
    "aborting": "down",
    "aborted": "down",
    "holding": "running",
    "held": "running",
    "unholding": "running",
    "suspending": "running",
    "unsuspending": "running",
    "resetting": UNCHANGED,
    "completing": "running",
    "complete": "running",
}
_OPC_40001 = {
    "notavailable": "offline",
    "outofservice": "down",
    "notexecuting": "idle",
    "executing": "running",
}

# Each standard's states, in the order of their numbers.
STANDARDS = {"packml": _PACKML, "opc-40001": _OPC_40001}
USUAL_RESULTS: Mapping[str, str] = {**RESULTS, "1": "ok", "2": "aborted", "3": "redo"}

_SPACING = re.compile(r"[\s_]+|(?<=.)-|(?<=\d)\.0+$")
_NAME_AND_NUMBER = re.compile(r"[A-Za-z]+_(\d+)")


def code_of(value: object) -> str:
    """4, 4.0, "4" and OPC UA's "Idle_4" are one code; so are "Not executing" and "NotExecuting"."""
    text = unpadded(str(value)[:200])
    if numbered := _NAME_AND_NUMBER.fullmatch(text):
        return numbered[1]
    return _SPACING.sub("", text).lower()


def state_map(standard: str | None, own: Mapping[str, str]) -> dict[str, str]:
    """The mill's own entries go on top. To name a standard's state is to name its number too."""
    codes = {code_of(code): state for code, state in own.items()}
    if standard is None:
        return {**STATES, **codes}
    known = {}
    for number, (name, state) in enumerate(STANDARDS[standard].items()):
        known[name] = known[str(number)] = codes.get(name) or codes.get(str(number)) or state
    return known | codes
