"""Orders and their operations."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import TopologicalSorter

from dispatcher.model.material import Material

# (order id, operation id)
OperationKey = tuple[str, str]


@dataclass(frozen=True, slots=True)
class Rates:
    """Run time that grows with the quantity. Those that are given add up."""

    seconds_per_unit: float | None = None
    seconds_per_kg: float | None = None
    seconds_per_metre: float | None = None

    @property
    def given(self) -> bool:
        return not (self.seconds_per_unit is self.seconds_per_kg is self.seconds_per_metre is None)


@dataclass(frozen=True, slots=True)
class Operation:
    """`on` maps each machine or group to the stated run time there, or to None if rates give it."""

    id: str
    on: Mapping[str, float | None]
    after: tuple[str, ...] = ()
    lag_seconds: int = 0
    material: Material = field(default_factory=Material)
    kg: float | None = None
    metres: float | None = None
    units: int | None = None
    rates: Rates = field(default_factory=Rates)
    load_seconds: float = 0.0
    split: bool = False
    pin: str | None = None
    # Placed operations run on their `pin` before all others, lowest place first. A place counts only once
    # all of `after` are under way, so it can never block the work that it waits for.
    place: int | None = None


@dataclass(frozen=True)
class Order:
    id: str
    due: int
    operations: tuple[Operation, ...]
    release: int | None = None
    weight: float = 1.0
    held: bool = False
    rush: bool = False

    @cached_property
    def by_id(self) -> dict[str, Operation]:
        return {operation.id: operation for operation in self.operations}

    @cached_property
    def followers(self) -> dict[str, list[Operation]]:
        followers: dict[str, list[Operation]] = {operation.id: [] for operation in self.operations}
        for operation in self.operations:
            for earlier in operation.after:
                followers[earlier].append(operation)
        return followers

    @cached_property
    def in_flow_order(self) -> tuple[Operation, ...]:
        """Each operation after all that it follows. Raises graphlib.CycleError if there is no such order."""
        seen: set[str] = set()
        for operation in self.operations:
            if not seen.issuperset(operation.after):
                graph = {each.id: each.after for each in self.operations}
                return tuple(self.by_id[name] for name in TopologicalSorter(graph).static_order())
            seen.add(operation.id)
        return self.operations
