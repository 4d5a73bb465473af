"""Checks of how operations follow one another, for orders and routes alike."""

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from typing import Protocol

from adapters.files.faults import Fault, shown
from adapters.files.limits import MOST_PROBLEMS
from dispatcher.errors import suggestion
from dispatcher.model.orders import Operation
from dispatcher.model.plant import Plant

# Each search for a cycle or a like name walks the whole order.
_MOST_SEARCHES = 20


class Linked(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def after(self) -> tuple[str, ...]: ...


def link_faults(operations: Sequence[Linked | None]) -> Iterator[Fault]:
    """Repeated ids, unknown predecessors and cycles. Paths begin with the operation's position."""
    positions: dict[str, int] = {}
    graph: dict[str, tuple[str, ...]] = {}
    listed_in_flow_order = True
    for position, operation in enumerate(operations):
        if operation is None:
            continue
        listed_in_flow_order &= all(name in graph for name in operation.after)
        if operation.id in graph:
            yield Fault((position, "id"), f"{shown(operation.id)} is the id of an earlier operation too")
        else:
            positions[operation.id], graph[operation.id] = position, operation.after
    if listed_in_flow_order:
        return
    links = ((at, name) for at, each in enumerate(operations) if each for name in each.after)
    unknown = islice(((at, name) for at, name in links if name not in graph), MOST_PROBLEMS + 1)
    for count, (position, name) in enumerate(unknown):
        hint = suggestion(name, graph) if count < _MOST_SEARCHES else ""
        yield Fault((position, "after"), f"there is no operation {shown(name)}{hint}")
    for _ in range(_MOST_SEARCHES):
        if not (cycle := _cycle(graph)):
            return
        chain = " -> ".join(cycle if len(cycle) <= 12 else [*cycle[:10], "...", cycle[-1]])
        yield Fault((positions[cycle[0]], "after"), f"the operations wait for each other in a cycle: {chain}")
        for name in cycle:
            graph.pop(name, None)


def _cycle(graph: dict[str, tuple[str, ...]]) -> list[str]:
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return list(error.args[1])
    return []


class Sites:
    """Finds work that would have to get to another site without a trip."""

    def __init__(self, plant: Plant) -> None:
        self._starts: dict[str, set[str]] = {}
        self._ends: dict[str, set[str]] = {}
        if any(machine.site for machine in plant.machines):
            for name, machines in plant.members.items():
                self._starts[name] = {each.site for each in machines if each.site}
                self._ends[name] = {each.to_site or each.site for each in machines if each.site}

    def faults(self, operations: Sequence[Operation | None]) -> Iterator[Fault]:
        if not self._starts:
            return
        ends = {each.id: _sites(each, self._ends) for each in operations if each}
        for position, operation in enumerate(operations):
            if operation is None or not operation.after:
                continue
            starts = _sites(operation, self._starts)
            for earlier in operation.after:
                gaps = [
                    (left, needed) for left in ends.get(earlier, ()) for needed in starts if left != needed
                ]
                if gaps:
                    left, needed = min(gaps)
                    yield Fault(
                        (position, "on"),
                        f"can run at {needed}, but {shown(earlier)} can leave the goods at {left}; "
                        "put a truck's trip between them, or name the machines of one site",
                    )


def _sites(operation: Operation, by_name: dict[str, set[str]]) -> set[str]:
    names = operation.on if operation.pin is None else (operation.pin,)
    return {site for name in names for site in by_name.get(name, ())}
