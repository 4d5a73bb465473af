"""Simulation by the dispatcher's own allocation, for any rule and every feature of the floor."""

from dataclasses import replace

import numpy as np

from dispatcher.core.rollout import roll_out
from dispatcher.model.plan import Plan
from policies.methods.compiled import Integers
from policies.methods.virtual_factory.network import NEVER, NO_MACHINE, Network, Run, integers
from policies.rules import make_rule


class WholeFloor:
    def __init__(self, network: Network, rule_name: str) -> None:
        self._network, self._rule = network, make_rule(rule_name)
        self._has_trucks = any(job.fits[0].bank.sample.kind == "truck" for job in network.jobs)

    def run(self, dues: Integers, holds: Integers, expected: Integers | None) -> Run:
        if expected is None and self._has_trucks:  # a truck waits only for cargo that it knows of
            expected = self._simulate(dues, holds, None).arrival
        return self._simulate(dues, holds, expected)

    def _simulate(self, dues: Integers, holds: Integers, expected: Integers | None) -> Run:
        network = self._network
        jobs = tuple(
            replace(job, due=due, ready=ready)
            for job, due, ready in zip(network.jobs, dues.tolist(), holds.tolist(), strict=True)
        )
        forecasts = None
        if expected is not None:
            forecasts = dict(zip(network.numbers, np.maximum(expected, holds).tolist(), strict=True))
        plan = roll_out(replace(network.problem, jobs=jobs, previous={}), self._rule, expected=forecasts)
        machine, start, end = [NO_MACHINE] * len(jobs), [NEVER] * len(jobs), network.ready.tolist()
        for task in plan.tasks:
            number = network.numbers[task.order, task.operation]
            end[number] = max(end[number], task.end)
            if task.start < start[number]:
                machine[number], start[number] = network.machine_numbers[task.machine], task.start
        return network.run_of(
            (dues, holds, expected), integers(machine), integers(start), integers(end), plan
        )

    def plan(self, run: Run) -> Plan:
        assert run.plan is not None
        held = {
            key for key, waits in zip(self._network.numbers, run.holds > run.arrival, strict=True) if waits
        }
        tasks = (replace(t, delayed=True) if (t.order, t.operation) in held else t for t in run.plan.tasks)
        return replace(run.plan, tasks=tuple(tasks))
