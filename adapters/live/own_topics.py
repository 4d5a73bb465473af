"""The topics on which the service speaks for itself."""

import json
from dataclasses import dataclass
from typing import Any

from adapters.dialects.topics import Topics

_MOST_REPORT_BYTES = 100_000


@dataclass(frozen=True)
class OwnTopics:
    topics: Topics
    # A shadow keeps off the live dispatcher's topics.
    shadow: bool = False

    @property
    def status(self) -> str:
        return f"{self._home}/status"

    @property
    def health(self) -> str:
        return f"{self._home}/health"

    def sheet(self, request: str) -> str:
        return f"{self.topics.prefix}/sheets/{request}"

    def sheet_result(self, request: str) -> str:
        return f"{self._home}/sheets/{request}"

    @property
    def _home(self) -> str:
        return f"{self.topics.prefix}/dispatcher{'/shadow' * self.shadow}"


def fields_of(payload: bytes, most_bytes: int = _MOST_REPORT_BYTES) -> dict[str, Any]:
    """A JSON table, or an empty one for anything else."""
    try:
        fields = json.loads(payload) if len(payload) <= most_bytes else None
    except (ValueError, RecursionError):
        return {}
    return fields if isinstance(fields, dict) else {}
