"""Shops so small that every schedule can be tried."""

from dispatcher.model.metrics import measure
from dispatcher.model.plan import Plan, Task
from dispatcher.model.problem import problem_of
from dispatcher.model.setups import ColourSetup
from dispatcher.model.timing import earliest_slot
from tests.support.mill import BLACK, BLUE, MINUTE, NAVY, SKY, START, WHITE, dye, order, plant_of, tank


def small_shop(dice, steps, setups, releases):
    """Two machines, with four orders of one step or three of two."""
    wash = ColourSetup(
        50 * MINUTE, rinse_seconds=5 * MINUTE, boil_out_cost=7, boil_out_litres=40, rinse_litres=3
    )
    machines = (
        tank(
            name,
            setup="wash" if setups else None,
            holds=dice.choice((None, NAVY)),
            time_factor=factor,
            available_from=START + late,
        )
        for name, factor, late in (
            ("jet-1", 1.0, 0),
            ("jet-2", dice.choice((1.0, 1.5)), dice.choice((0, 20 * MINUTE))),
        )
    )

    def operation(step):
        material, on = dice.choice((WHITE, SKY, BLUE, NAVY, BLACK)), dice.choice(("jets", "jet-1", "jet-2"))
        return dye(
            material,
            dice.randint(10, 90),
            str(step),
            on,
            after=(str(step - 1),) * step,
            lag_seconds=step * dice.choice((0, 600)),
        )

    orders = [
        order(
            str(number),
            *map(operation, range(steps)),
            due_hours=dice.randint(1, 6) / 2,
            weight=dice.choice((1, 1, 2, 0)),
            release=START + releases * dice.choice((0, 0, 45 * MINUTE)),
        )
        for number in range(4 if steps == 1 else 3)
    ]
    return plant_of(*machines, setups={"wash": wash}), orders


def optimum(plant, orders, objective):
    problem = problem_of(plant, orders, START)
    states = {name: (state.free_at, state.holds) for name, state in problem.machines.items()}
    plans = (Plan(START, tasks) for tasks in _schedules(problem, (), states))
    return min(
        tuple(round(value, 6) for value in objective.value(measure(plant, orders, plan))) for plan in plans
    )


def _schedules(problem, tasks, states):
    """Every schedule without needless waiting, each once, with its tasks in order of their start."""
    ends = {(task.order, task.operation): task.end for task in tasks}
    if len(ends) == len(problem.jobs):
        yield tasks
    for job in problem.jobs:
        if job.key in ends or any((job.order, name) not in ends for name in job.after):
            continue
        arrival = max([job.ready, *(ends[job.order, name] + job.operation.lag_seconds for name in job.after)])
        for fit, machine in ((each, member) for each in job.fits for member in each.bank.machines):
            (free_at, holds), material = states[machine.id], job.operation.material
            setup = problem.plant.changeover(machine, holds, material).seconds
            slot = earliest_slot(problem.plant, machine, free_at, arrival, setup, fit.lot_seconds(machine))
            if not tasks or (slot.start, machine.id) > (tasks[-1].start, tasks[-1].machine):
                task = Task(*job.key, 1, machine.id, slot.start, slot.end, setup)
                yield from _schedules(problem, (*tasks, task), states | {machine.id: (slot.end, material)})
