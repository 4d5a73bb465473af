"""One policy on one seed of a stream of orders."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from dispatcher.core.commands import Command
from dispatcher.core.events import Event
from dispatcher.core.settings import Settings
from dispatcher.model.orders import Order
from dispatcher.model.plant import Plant
from simulator.arrivals import arrivals
from simulator.fate import Disturbances, SeededFate
from simulator.simulation import Reoptimising, Run, Simulation


@dataclass(frozen=True, slots=True)
class Trial:
    plant: Plant
    orders: tuple[Order, ...]
    start: int
    settings: Settings = field(default_factory=Settings)
    disturbances: Disturbances = field(default_factory=Disturbances)
    seed: int = 0
    reoptimising: Reoptimising | None = None

    @property
    def fate(self) -> SeededFate:
        return SeededFate(self.disturbances, self.seed)

    def all_orders(self) -> list[Order]:
        """With the generated rush orders."""
        return [*self.orders, *self.fate.rush_orders(self.plant, self.orders, self.start)]

    def simulation(self) -> Simulation:
        script = arrivals(self.all_orders(), self.start)
        return Simulation(self.plant, self.start, script, self.settings, self.fate, self.reoptimising)

    def run(self, on_event: Callable[[Event, list[Command]], None] | None = None) -> Run:
        return replace(self.simulation(), on_event=on_event).run()
