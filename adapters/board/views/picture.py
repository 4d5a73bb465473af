"""The mill at one moment: what ran, what is under way and what is expected. All views are made from one."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from adapters.board.chart import Bar, bar_of, bars_of
from adapters.board.views.chronicle import Chronicle
from adapters.board.views.forecast import Forecast
from dispatcher.core.core import Core
from dispatcher.core.jobs import pin_of
from dispatcher.core.ledger import Ledger
from dispatcher.core.planning import open_problem
from dispatcher.core.state import OpenTask
from dispatcher.model.plan import Task


class Picture:
    """It holds until the core handles its next event."""

    def __init__(self, core: Core, chronicle: Chronicle, now: int) -> None:
        self.core = core
        self.chronicle = chronicle
        self.now = max(now, core.state.now)
        # The replica's own clock may only be moved by the journal.
        self.state = replace(core.state, now=self.now)
        self.plant = self.state.plant
        self.ledger = Ledger(self.state)

    @cached_property
    def forecast(self) -> Forecast:
        return Forecast(open_problem(self.ledger), self.state.settings)

    @cached_property
    def bars(self) -> list[Bar]:
        """Those of each machine are in order of time."""
        tasks = [record.task for record in self.state.machines.values() if record.task is not None]
        done = (bar for bars in self.chronicle.ran.values() for bar in bars)
        return [*done, *(bar for task in tasks for bar in self._open_bars(task)), *self._planned_bars()]

    @cached_property
    def on_machine(self) -> dict[str, list[Bar]]:
        found: dict[str, list[Bar]] = {}
        for bar in self.bars:
            found.setdefault(bar.machine, []).append(bar)
        return found

    @cached_property
    def of_order(self) -> dict[str, list[Bar]]:
        found: dict[str, list[Bar]] = {}
        for bar in self.bars:
            found.setdefault(bar.order, []).append(bar)
        return found

    @cached_property
    def unplanned(self) -> dict[str, str]:
        """For each order that cannot be finished as things stand, the first cause."""
        return {each.order: f"{each.operation}: {each.cause}" for each in self.forecast.plan.unplanned[::-1]}

    def end_of(self, order: str) -> int | None:
        """When the order was or will be complete, if that can be said."""
        record = self.state.orders[order]
        if record.counted is not None:
            return record.order.due + record.counted[0]
        if order in self.unplanned or order not in self.forecast.problem.targets:
            return None
        return max((bar.end for bar in self.of_order.get(order, ())), default=None)

    def is_at_risk(self, order: str) -> bool:
        """Open, and either expected late or without any way to be finished."""
        record = self.state.orders[order]
        if record.closed_at is not None or record.cancelled:
            return False
        end = self.end_of(order)
        if end is None:
            return record.order.due < self.now or (order in self.unplanned and not record.is_held)
        return end > record.order.due

    def _open_bars(self, task: OpenTask) -> Iterator[Bar]:
        command = task.command
        start = task.run_from if task.run_from is not None else max(command.start, self.now)
        for position, portion in enumerate(command.portions):
            setup_seconds = 0 if position else command.changeover.seconds
            when = start, max(task.end, start, self.now), setup_seconds
            lot = Task(*portion.key, portion.lot, command.machine, *when, portion.kg, portion.units)
            record = self.state.orders.get(portion.order)
            order = record.order if record else None
            yield bar_of(self.plant, lot, order, "open", command.changeover.kind, task.issued_at, task.number)

    def _planned_bars(self) -> Iterator[Bar]:
        records, forecast = self.state.orders, self.forecast
        orders = {name: records[name].order for name in forecast.problem.targets}
        holds = {name: machine.holds for name, machine in forecast.problem.machines.items()}
        for bar in bars_of(self.plant, orders, forecast.plan.tasks, "planned", holds):
            pinned_to, _ = pin_of(records[bar.order], orders[bar.order].by_id[bar.operation])
            yield replace(bar, pinned=True) if pinned_to else bar
