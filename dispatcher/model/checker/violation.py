"""What can be wrong with a plan."""

from dataclasses import dataclass
from typing import Literal, get_args

Kind = Literal[
    "unknown_name",
    "missing_work",
    "doubled_work",
    "not_eligible",
    "pin",
    "place",
    "held",
    "reserved",
    "lots",
    "load_limit",
    "units",
    "run_time",
    "overlap",
    "setup",
    "setup_room",
    "needs_material",
    "forbidden_change",
    "release",
    "plan_start",
    "not_available",
    "precedence",
    "calendar",
    "shared_load",
    "truck_return",
    "unplanned",
    "outcome",
]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True, slots=True)
class Violation:
    """A violation that concerns a whole operation has no lot, machine or times."""

    kind: Kind
    cause: str
    order: str
    operation: str
    lot: int | None = None
    machine: str | None = None
    local_times: str | None = None

    def __str__(self) -> str:
        place = f"order {self.order}, operation {self.operation}"
        if self.machine is not None:
            place += f", lot {self.lot} on {self.machine} ({self.local_times})"
        return f"{place}: {self.cause}"
