"""Compiled simulation of plain job shops with trucks, where a day's plan takes 100 runs of 10,000 jobs."""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from dispatcher.core.settings import Settings
from dispatcher.model.plan import Plan, Task
from dispatcher.model.plant import Bank, Machine
from dispatcher.model.problem import Job, Problem
from policies.methods.compiled import Integers, compiled
from policies.methods.virtual_factory.network import NEVER, Network, Routes, Run, integers


class _Shop(NamedTuple):
    """Bank b has the machines `members[first_member[b] : first_member[b + 1]]`."""

    bank_of: Integers
    first_member: Integers
    members: Integers
    lots_per_load: Integers
    free_at: Integers
    return_seconds: Integers
    longest_wait_seconds: int


def is_job_shop(problem: Problem) -> bool:
    """Whether every job is one lot for one bank of equal machines that nothing but other jobs holds up."""
    if problem.paces or not problem.jobs or not all(map(_is_plain_job, problem.jobs)):
        return False
    banks = {job.fits[0].bank for job in problem.jobs}
    machines = [machine for bank in banks for machine in bank.machines]
    cargo = (job.operation for job in problem.jobs if job.fits[0].bank.sample.shares_loads)
    return (
        len({machine.id for machine in machines}) == len(machines)
        and all(machine.id in problem.machines and _is_plain_machine(machine) for machine in machines)
        and all(len({(m.time_factor, m.max_lots) for m in bank.machines}) == 1 for bank in banks)
        and all((each.kg, each.metres, each.material.family) == (None, None, None) for each in cargo)
    )


def _is_plain_job(job: Job) -> bool:
    whole = len(job.fits) == 1 and job.fits[0].lots == 1 and not job.operation.split
    return whole and not (job.begun or job.rush) and job.operation.place is None


def _is_plain_machine(machine: Machine) -> bool:
    unhindered = machine.setup is None and machine.calendar is None and not machine.forbidden
    return unhindered and (machine.kind == "truck" or not machine.shares_loads)


class JobShop:
    def __init__(self, network: Network) -> None:
        self._network = network
        banks: dict[Bank, int] = {}
        bank_of = [banks.setdefault(job.fits[0].bank, len(banks)) for job in network.jobs]
        states = network.problem.machines
        self._shop = _Shop(
            integers(bank_of),
            np.cumsum([0, *(len(bank.machines) for bank in banks)]),
            integers([network.machine_numbers[machine.id] for bank in banks for machine in bank.machines]),
            integers([(bank.sample.max_lots or NEVER) if bank.sample.shares_loads else 1 for bank in banks]),
            integers([states[m.id].free_at if m.id in states else NEVER for m in network.machines]),
            integers([machine.return_seconds for machine in network.machines]),
            Settings().look_ahead_seconds,
        )

    def run(self, dues: Integers, holds: Integers, expected: Integers | None) -> Run:
        machine, start, end, _ = _simulate(self._shop, self._network.routes, dues, holds)
        return self._network.run_of((dues, holds, expected), machine, start, end)

    def plan(self, run: Run) -> Plan:
        network = self._network
        machines, starts, ends, loads = _simulate(self._shop, network.routes, run.dues, run.holds)
        shared = np.where(np.bincount(loads)[loads] > 1, loads, 0)
        columns = (each.tolist() for each in (machines, starts, ends, shared, run.holds > run.arrival))
        tasks = [
            Task(
                job.order,
                job.operation.id,
                job.next_lot,
                network.machines[m].id,
                start,
                end,
                0,
                job.operation.kg,
                None,
                load or None,
                "ok",
                held,
            )
            for job, m, start, end, load, held in zip(network.jobs, *columns, strict=True)
        ]
        in_order = tuple(tasks[job] for job in np.argsort(loads, kind="stable").tolist())
        return Plan(network.problem.start, in_order, network.problem.unplanned)


@compiled
def _simulate(
    shop: _Shop, routes: Routes, dues: Integers, holds: Integers
) -> tuple[Integers, Integers, Integers, Integers]:
    """Earliest due date on every machine. Returns each job's machine, start, end and load number."""
    jobs, banks = len(dues), len(shop.lots_per_load)
    machine, start, end = np.zeros_like(dues), np.zeros_like(dues), np.zeros_like(dues)
    load, cargo, called_at = np.zeros_like(dues), np.zeros_like(dues), np.full(banks, NEVER)
    arrival, free_at = holds.copy(), shop.free_at.copy()
    waits_for, coming = np.bincount(routes.followers, minlength=jobs), np.bincount(shop.bank_of)
    queues = [[(0, 0)][:0] for _ in range(banks)]
    # An event is a job's arrival, or with a number past the jobs a call to a bank. So arrivals go first.
    events = [(arrival[job], job) for job in range(jobs) if waits_for[job] == 0]
    events.sort()
    loads = 0
    while events:
        now, subject = heappop(events)
        if subject < jobs:
            bank = shop.bank_of[subject]
            coming[bank] -= 1
            heappush(queues[bank], (dues[subject], subject))
            if len(queues[bank]) == 1 or shop.lots_per_load[bank] > 1:
                heappush(events, (now, jobs + bank))
            continue
        bank = subject - jobs
        queue, capacity = queues[bank], shop.lots_per_load[bank]
        while queue:
            members = shop.members[shop.first_member[bank] : shop.first_member[bank + 1]]
            chosen = members[0]
            for member in members:
                chosen = member if free_at[member] < free_at[chosen] else chosen
            leaves_at = free_at[chosen]
            if len(queue) < capacity and coming[bank]:  # a truck waits to be full, but not for ever
                leaves_at = max(
                    leaves_at, min([arrival[job] for _, job in queue]) + shop.longest_wait_seconds
                )
            if leaves_at > now:
                if called_at[bank] != leaves_at:
                    called_at[bank] = leaves_at
                    heappush(events, (leaves_at, subject))
                break
            loads, through, count = loads + 1, now, min(capacity, len(queue))
            for place in range(count):
                cargo[place] = heappop(queue)[1]
                through = max(through, now + routes.seconds[cargo[place]])
            free_at[chosen] = through + shop.return_seconds[chosen]
            for job in cargo[:count]:
                machine[job], start[job], end[job], load[job] = chosen, now, through, loads
                for follower in routes.followers[routes.first_follower[job] : routes.first_follower[job + 1]]:
                    arrival[follower] = max(arrival[follower], through + routes.lag[follower])
                    waits_for[follower] -= 1
                    if waits_for[follower] == 0:
                        heappush(events, (arrival[follower], follower))
    return machine, start, end, load
