"""What the doctor has to say."""

from dataclasses import dataclass
from typing import Literal

from adapters.dialects.messages import printable

Verdict = Literal["ok", "note", "warn", "FAIL"]
_MOST_DETAILS = 50


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    subject: str
    text: str
    details: tuple[str, ...] = ()

    def __str__(self) -> str:
        details = list(self.details[:_MOST_DETAILS])
        if len(self.details) > _MOST_DETAILS:
            details.append(f"and {len(self.details) - _MOST_DETAILS} more")
        lines = [f"{self.verdict:<5} {self.subject}: {self.text}", *(f"        {each}" for each in details)]
        return "\n".join(printable(line, 1_000) for line in lines)
