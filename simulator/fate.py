"""What goes wrong on the simulated floor.

Each draw is seeded by what it is about, not by when it is made, so that all policies meet the same luck.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import log1p, sqrt
from random import Random
from typing import NamedTuple, Protocol

from dispatcher.core.settings import HOUR
from dispatcher.model.calendar import DAY_SECONDS
from dispatcher.model.orders import OperationKey, Order
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.problem import lead_seconds

# A rush order is promised for this many times its own run time.
_RUSH_ALLOWANCE = 1.5


class Outage(NamedTuple):
    start: int
    seconds: int
    # The run that it catches is given up, not resumed.
    aborts: bool = False


class Fate(Protocol):
    """`turn` counts the runs of one operation, from 0."""

    @property
    def disturbs(self) -> bool: ...

    def outages(self, machine: Machine, since: int) -> Iterator[Outage]: ...

    def run_factor(self, machine: Machine, key: OperationKey, turn: int) -> float: ...

    def is_off_shade(self, machine: Machine, key: OperationKey, turn: int) -> bool: ...

    def operator_strays(self, key: OperationKey, turn: int) -> bool: ...


@dataclass(frozen=True, slots=True)
class Disturbances:
    # The standard deviation of a run time, as a share of it.
    noise: float = 0.0
    # Means for each machine, on the clock; both times are exponential. None: no breakdowns.
    hours_between_breakdowns: float | None = None
    repair_hours: float = 2.0
    abort_share: float = 0.25
    redye_share: float = 0.0
    # How often an operator starts the next job in the queue instead of the one commanded.
    stray_share: float = 0.0
    rush_orders_a_day: float = 0.0
    # Machines that always take longer or shorter than the plant file says.
    biases: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class SeededFate:
    disturbances: Disturbances = field(default_factory=Disturbances)
    seed: int = 0

    @property
    def disturbs(self) -> bool:
        odds = self.disturbances
        return any(
            (odds.noise, odds.hours_between_breakdowns, odds.redye_share, odds.stray_share, odds.biases)
        )

    def outages(self, machine: Machine, since: int) -> Iterator[Outage]:
        odds, dice = self.disturbances, self._dice("outages", machine.id)
        while odds.hours_between_breakdowns:
            since += 1 + round(dice.expovariate(1) * odds.hours_between_breakdowns * HOUR)
            seconds = 1 + round(dice.expovariate(1) * odds.repair_hours * HOUR)
            yield Outage(since, seconds, dice.random() < odds.abort_share)
            since += seconds

    def run_factor(self, machine: Machine, key: OperationKey, turn: int) -> float:
        bias = self.disturbances.biases.get(machine.id, 1.0)
        if not self.disturbances.noise:
            return bias
        variance = log1p(self.disturbances.noise**2)  # log-normal with a mean of 1
        return bias * self._dice("run", key, turn).lognormvariate(-variance / 2, sqrt(variance))

    def is_off_shade(self, machine: Machine, key: OperationKey, turn: int) -> bool:
        return machine.kind == "dye_tank" and self._happens(self.disturbances.redye_share, "shade", key, turn)

    def operator_strays(self, key: OperationKey, turn: int) -> bool:
        return self._happens(self.disturbances.stray_share, "stray", key, turn)

    def rush_orders(self, plant: Plant, orders: Sequence[Order], start: int) -> list[Order]:
        """Generated copies of the given orders that arrive unannounced, for as long as those do."""
        models = [order for order in orders if not order.held]
        if not models or not self.disturbances.rush_orders_a_day:
            return []
        last_release = max(order.release or start for order in orders)
        until = last_release if last_release > start else max(order.due for order in orders)
        dice, taken, at = self._dice("rush"), {order.id for order in orders}, start
        rush: list[Order] = []
        while (at := at + round(dice.expovariate(self.disturbances.rush_orders_a_day / DAY_SECONDS))) < until:
            model, name = dice.choice(models), f"RUSH-{len(rush) + 1}"
            while name in taken:
                name += "x"
            due = at + round(_RUSH_ALLOWANCE * lead_seconds(plant, model))
            operations = tuple(replace(operation, place=None) for operation in model.operations)
            rush.append(Order(name, due, operations, at, model.weight, rush=True))
        return rush

    def _happens(self, share: float, *about: object) -> bool:
        return share > 0 and self._dice(*about).random() < share

    def _dice(self, *about: object) -> Random:
        return Random(repr((self.seed, *about)))
