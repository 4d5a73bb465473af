"""CP-SAT through PyJobShop, started from a given plan. The time for building its model is not counted."""

from itertools import product
from math import gcd

from pyjobshop import Model, ScheduledTask, Solution

from dispatcher.model.objective import Objective
from dispatcher.model.plan import Plan
from dispatcher.model.plant import Machine
from dispatcher.model.problem import Problem, Step, sequences_of
from dispatcher.model.setups import NO_CHANGEOVER
from policies.optimiser.decoder import Decoder

# PyJobShop's weights are whole numbers.
WEIGHT_SCALE = 10
_TERMS = {
    "tardiness": "weight_total_tardiness",
    "setup": "weight_total_setup_time",
    "makespan": "weight_makespan",
    "max_lateness": "weight_max_tardiness",
}


def can_model(problem: Problem, objective: Objective) -> bool:
    machines = problem.plant.machines
    return (
        len(objective.ranks) == 1
        and all(name in _TERMS for name, _ in objective.ranks[0])
        and not any(job.operation.split for job in problem.jobs)
        and not any(
            each.calendar or each.shares_loads or each.forbidden or each.return_seconds for each in machines
        )
    )


def improve(problem: Problem, objective: Objective, start: Plan, seconds: float, cores: int) -> Plan:
    """Its best sequences, timed by our decoder; or the start, if it returns none."""
    plant, jobs = problem.plant, problem.jobs
    lengths = {
        (number, machine.id): fit.lots * fit.lot_seconds(machine)
        + (fit.lots - 1) * _setup(problem, machine, number, number)
        for number, job in enumerate(jobs)
        for fit in job.fits
        for machine in fit.bank.machines
    }
    able: dict[str, list[int]] = {machine.id: [] for machine in plant.machines}
    for number, name in lengths:
        able[name].append(number)
    setups = {
        (machine.id, last, following): _setup(problem, machine, last, following)
        for machine in plant.machines
        if machine.setup is not None
        for last, following in product([None, *able[machine.id]], able[machine.id])
    }
    moments = [job.ready for job in jobs] + [each.due for each in problem.targets.values()]
    moments += [each.free_at for each in problem.machines.values()]
    lags = [job.operation.lag_seconds for job in jobs]
    unit = gcd(*lengths.values(), *setups.values(), *lags, *(each - problem.start for each in moments)) or 1

    def tick(moment: int) -> int:
        """Tick 0 is kept for a task on each machine that stands for what it holds and when it is free."""
        return (moment - problem.start) // unit + 1

    model = Model()
    machines = {name: model.add_machine() for name in able}
    scale = WEIGHT_SCALE if objective.uses("tardiness") else 0
    orders = {
        name: model.add_job(round(target.weight * scale) if scale else 1, due_date=tick(target.due))
        for name, target in problem.targets.items()
    }
    tasks = [model.add_task(orders[job.order], earliest_start=tick(job.ready)) for job in jobs]
    numbers, modes = {job.key: number for number, job in enumerate(jobs)}, list(lengths)
    for (number, name), length in lengths.items():
        model.add_mode(tasks[number], machines[name], length // unit)
    for job, task in zip(jobs, tasks, strict=True):
        for earlier in job.after:
            model.add_end_before_start(
                tasks[numbers[job.order, earlier]], task, job.operation.lag_seconds // unit
            )
    firsts = {name: model.add_task(latest_start=0) for name in able}
    for name, task in firsts.items():
        model.add_mode(task, machines[name], tick(problem.machines[name].free_at))
    for (name, last, following), length in setups.items():
        if length and last != following:
            model.add_setup_time(
                machines[name],
                firsts[name] if last is None else tasks[last],
                tasks[following],
                length // unit,
            )
    model.set_objective(
        **{
            _TERMS[name]: round(weight * (1 if name == "tardiness" else scale or 1))
            for name, weight in objective.ranks[0]
        }
    )

    places, mode_numbers = list(able), {mode: number for number, mode in enumerate(modes)}
    hints = {
        numbers[step.key]: ScheduledTask(
            mode_numbers[numbers[step.key], name], [places.index(name)], tick(step.start), tick(step.end)
        )
        for name, steps in sequences_of(start).items()
        for step in steps
    }
    hinted = [hints[number] for number in range(len(jobs))]
    hinted += [
        ScheduledTask(len(modes) + n, [n], 0, tick(problem.machines[name].free_at))
        for n, name in enumerate(able)
    ]
    result = model.solve(
        time_limit=seconds, display=False, num_workers=cores, initial_solution=Solution(model.data(), hinted)
    )
    if not result.best.tasks:
        return start
    sequences: dict[str, list[Step]] = {name: [] for name in able}
    for job, found in sorted(zip(jobs, result.best.tasks, strict=False), key=lambda pair: pair[1].start):
        sequences[modes[found.mode][1]].append(Step(*job.key, problem.start + found.start * unit, 0))
    decoder = Decoder(problem, objective)
    decoder.decode_sequences({name: tuple(steps) for name, steps in sequences.items()})
    return decoder.plan()


def _setup(problem: Problem, machine: Machine, last: int | None, following: int) -> int:
    holds = problem.machines[machine.id].holds if last is None else problem.jobs[last].operation.material
    return (
        problem.plant.changeover(machine, holds, problem.jobs[following].operation.material) or NO_CHANGEOVER
    ).seconds
