"""A recorded run beside what another policy would have made of the same orders and mishaps."""

from dataclasses import dataclass, replace
from pathlib import Path

from adapters.cli import simulation_options as sim
from adapters.cli.progress import progress_bar
from adapters.cli.searching import usable_cores
from adapters.cli.summary import counted
from adapters.cli.tables import HEADINGS, table, with_margin
from adapters.files.plan_file import write_plan, write_whole
from adapters.files.plant_file import PlantFile
from adapters.live.tuning import tuning
from adapters.report import ReportRun, report_html
from dispatcher.model.plan import Plan
from policies.optimiser.rolling import RollingSettings
from policies.rules import make_rule
from simulator.comparison import figures_of
from simulator.recording import Recording
from simulator.simulation import DEFAULT_REOPTIMISE_SECONDS
from simulator.statistics import Estimate


@dataclass(frozen=True)
class WhatIf:
    policy: str
    every_seconds: float | None
    evaluations: int | None
    # For the optimiser's settings, which are not journalled.
    plant_file: PlantFile | None

    def __post_init__(self) -> None:
        if self.policy != sim.GA:
            make_rule(self.policy)

    def report(self, world: Recording, out: Path | None) -> None:
        """Only orders that were finished within the log count, so that both sides have done the same work."""
        plans = {
            "recorded": _finished_part(world, world.plan),
            self.policy: _finished_part(world, self._run(world)),
        }
        figures = {name: figures_of(world.plant, world.finished_orders, plan) for name, plan in plans.items()}
        shown = [name for name in HEADINGS if name in figures["recorded"]]
        rows = [["run", *(HEADINGS[name] for name in shown)]]
        rows += (
            [name, *(with_margin(Estimate(own[each], None)) for each in shown)]
            for name, own in figures.items()
        )
        print(f"On the {counted(len(world.finished), 'order')} finished within the log; times in minutes.")
        print(*table(rows), sep="\n")
        if out is not None and out.suffix.lower() == ".html":
            runs = [ReportRun(name, world.finished_orders, plan) for name, plan in plans.items()]
            write_whole(
                out, report_html(f"What if {self.policy} had run {world.plant.name}", world.plant, runs)
            )
        elif out is not None:
            write_plan(out, world.plant, (), plans[self.policy], world.finished_orders)

    def _run(self, world: Recording) -> Plan:
        is_ga = self.policy == sim.GA
        every = self.every_seconds if self.every_seconds is not None else DEFAULT_REOPTIMISE_SECONDS * is_ga
        rolling = RollingSettings() if self.plant_file is None else tuning(self.plant_file)[1]
        replanning = sim.reoptimising(every, sim.GA, rolling, self.evaluations, 0, usable_cores())
        simulation = world.simulation(
            world.settings if is_ga else replace(world.settings, policy=self.policy), replanning
        )
        with progress_bar("Simulating") as on_progress:
            orders = max(1, len(world.orders))
            simulation.on_event = lambda *_: on_progress(
                simulation.core.state.totals.orders_finished / orders
            )
            return simulation.run().plan


def write_recorded(world: Recording, out: Path) -> None:
    write_plan(out, world.plant, (), world.plan, world.orders)


def _finished_part(world: Recording, plan: Plan) -> Plan:
    tasks = tuple(task for task in plan.tasks if task.order in world.finished)
    return Plan(
        plan.start, tasks, tuple(each for each in plan.unplanned if each.order in world.finished), True
    )
