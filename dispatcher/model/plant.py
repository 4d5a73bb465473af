"""The machines of a mill."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from dispatcher.model.calendar import Calendar
from dispatcher.model.material import ForbiddenChange, Match, Material
from dispatcher.model.orders import Rates
from dispatcher.model.setups import NO_CHANGEOVER, Changeover, SetupModel

MachineKind = Literal["dye_tank", "loom", "knitter", "stenter", "truck", "other"]


@dataclass(frozen=True, slots=True)
class Machine:
    id: str
    kind: MachineKind = "other"
    group: str | None = None
    min_kg: float | None = None
    max_kg: float | None = None
    max_m: float | None = None
    time_factor: float = 1.0
    setup: str | None = None
    holds: Material | None = None
    available_from: int | None = None
    hot: bool = False
    calendar: str | None = None
    # True: work pauses over a break. False: setup and run together have to fit between two breaks.
    pauses: bool = False
    # If any are given, the machine takes only materials that one of them covers.
    reserved_for: tuple[Match, ...] = ()
    forbidden: tuple[ForbiddenChange, ...] = ()
    shares_loads: bool = False
    max_lots: int | None = None
    load_seconds: float = 0.0
    # `rates` and `trip_seconds` time an operation that states no time of its own.
    rates: Rates = field(default_factory=Rates)
    trip_seconds: float | None = None
    # After each run the machine is away this long, on the clock: a truck's empty return.
    return_seconds: int = 0
    site: str | None = None
    to_site: str | None = None

    def load_key(self, material: Material) -> Material:
        """Lots may share a load if this is equal: on a truck only the family counts."""
        return Material(family=material.family) if self.kind == "truck" else material


@dataclass(frozen=True, eq=False, slots=True)
class Bank:
    """Machines that take the same work in the same lots, so that thousands can share one queue."""

    machines: tuple[Machine, ...]

    @property
    def sample(self) -> Machine:
        return self.machines[0]


@dataclass(frozen=True)
class Plant:
    name: str
    machines: tuple[Machine, ...]
    timezone: str = "UTC"
    setups: Mapping[str, SetupModel] = field(default_factory=dict)
    calendars: Mapping[str, Calendar] = field(default_factory=dict)

    @cached_property
    def by_id(self) -> dict[str, Machine]:
        return {machine.id: machine for machine in self.machines}

    @cached_property
    def members(self) -> dict[str, tuple[Machine, ...]]:
        """The machines behind every name that an operation's `on` may use."""
        groups: dict[str, list[Machine]] = {}
        for machine in self.machines:
            if machine.group is not None:
                groups.setdefault(machine.group, []).append(machine)
        named = {name: tuple(machines) for name, machines in groups.items()}
        return named | {machine.id: (machine,) for machine in self.machines}

    def banks(self, name: str, without: frozenset[str] = frozenset()) -> tuple[Bank, ...]:
        """The machines of this name, less those in `without`, in banks of alike ones."""
        found = self._banks.get((name, without))
        if found is None:
            alike: dict[object, list[Machine]] = {}
            for machine in self.members.get(name, ()):
                if machine.id not in without:
                    alike.setdefault(_likeness(machine), []).append(machine)
            found = self._banks[name, without] = tuple(Bank(tuple(each)) for each in alike.values())
        return found

    @cached_property
    def _banks(self) -> dict[tuple[str, frozenset[str]], tuple[Bank, ...]]:
        return {}

    def setup_of(self, machine: Machine) -> SetupModel | None:
        return None if machine.setup is None else self.setups[machine.setup]

    def calendar_of(self, machine: Machine) -> Calendar | None:
        return None if machine.calendar is None else self.calendars[machine.calendar]

    def changeover(self, machine: Machine, last: Material | None, following: Material) -> Changeover | None:
        """The cleaning between two materials, or None if the change is forbidden on this machine."""
        if last is None:
            return NO_CHANGEOVER
        for rule in machine.forbidden:
            if rule.last.covers(last) and rule.following.covers(following):
                return None
        return NO_CHANGEOVER if machine.setup is None else self.setups[machine.setup].between(last, following)


def _likeness(machine: Machine) -> object:
    limits = (machine.min_kg, machine.max_kg, machine.max_m, machine.reserved_for, machine.shares_loads)
    times = (machine.load_seconds, machine.rates, machine.trip_seconds)
    # Whether a cycle fits between two breaks depends on the machine's own speed.
    breaks = (machine.calendar, machine.time_factor) if machine.calendar and not machine.pauses else None
    return limits, times, breaks, machine.setup
