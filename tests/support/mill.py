"""A core with a hand-driven clock, and short ways to write plants and orders."""

from copy import deepcopy
from pathlib import Path

from adapters.files.orders_file import read_orders
from adapters.files.plant_file import read_plant
from dispatcher.core import events
from dispatcher.core.commands import Refused, StartTask
from dispatcher.core.core import Core
from dispatcher.core.history import History
from dispatcher.core.settings import Settings
from dispatcher.model.colour import Colour
from dispatcher.model.material import Material
from dispatcher.model.orders import Operation, Order
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.problem import Step
from dispatcher.model.setups import ColourSetup
from policies.rules import rule_for

START = 1_767_571_200  # Monday 2026-01-05T00:00:00Z
MINUTE, HOUR, DAY = 60, 3_600, 86_400
INSTANCES = Path(__file__).parents[1] / "instances"

WHITE = Material("cotton", Colour(95, 2, 90, "white"))
SKY = Material("cotton", Colour(75, 25, 270, "sky"))
BLUE = Material("cotton", Colour(45, 25, 270, "blue"))
NAVY = Material("cotton", Colour(25, 28, 270, "navy"))
BLACK = Material("cotton", Colour(5, 2, 270, "black"))


def instance(name):
    plant_file = read_plant(INSTANCES / name / "plant.json")
    return plant_file.plant, tuple(read_orders(INSTANCES / name / "orders.json", plant_file))


def tank(name="jet-1", **fields):
    return Machine(name, "dye_tank", **{"group": "jets", "setup": "wash", **fields})


def loom(name="loom-1", **fields):
    return Machine(name, "loom", **{"group": "looms", "pauses": True, **fields})


def plant_of(*machines, **fields):
    return Plant("test", machines, **{"setups": {"wash": ColourSetup(110 * MINUTE)}, **fields})


def dye(material=NAVY, minutes=60, name="dye", on="jets", **fields):
    return Operation(name, {on: minutes * MINUTE}, material=material, **fields)


def weave(minutes=60, name="weave", on="looms", **fields):
    return Operation(name, {on: minutes * MINUTE}, **fields)


def order(name, *operations, due_hours=100, **fields):
    return Order(name, START + round(due_hours * HOUR), operations, **fields)


def of_type(commands, kind):
    return [command for command in commands if isinstance(command, kind)]


def started(commands):
    """(machine, order) of each task that is given out."""
    return [(each.machine, each.portions[0].order) for each in of_type(commands, StartTask)]


def refusal(commands):
    (refused,) = of_type(commands, Refused)
    return refused.cause


class Mill:
    """After every event it checks that a core restored from the record has the very same state."""

    def __init__(self, plant, idle=True, **settings):
        self.now = START
        self.core = Core(rule_for)
        self.history = History()
        self.log = []
        self._restored = Core(rule_for)
        self.settings = Settings(**{"policy": "edd", **settings})
        self.configure(plant)
        for machine in plant.machines if idle else ():
            self.status(machine.id, "idle")

    def send(self, kind, **fields):
        event = kind(at=self.now, **fields)
        commands = self.core.handle(event)
        self._restored.restore(deepcopy(event), commands)
        assert self._restored.state == self.core.state
        self.history.observe(commands)
        self.log.append((len(self.log) + 1, event, commands))
        return commands

    def configure(self, plant):
        return self.send(events.Configured, plant=plant, settings=self.settings)

    def orders(self, *orders, cancels=()):
        return self.send(events.OrdersReceived, orders=orders, cancels=tuple(cancels))

    def status(self, machine, state, **fields):
        return self.send(events.MachineStatus, machine=machine, state=state, **fields)

    def wait(self, seconds):
        until, commands = self.now + seconds, []
        while (wake := self.core.next_wake()) is not None and wake <= until:
            assert wake > self.now, "a wake-up that is already due would spin the service"
            self.now = wake
            commands += self.send(events.Tick)
        self.now = until
        return commands

    def task(self, machine):
        task = self.core.state.machines[machine].task
        return task and task.command

    def begin(self, machine):
        return self.status(machine, "running", task=self.task(machine).task)

    def finish(self, machine, **fields):
        """Run the machine's task to its expected end."""
        command = self.task(machine)
        self.begin(machine)
        self.wait(max(0, command.end - self.now))
        return self.status(machine, "idle", done=command.task, **fields)

    def sequence(self, machine):
        """The orders that the machine runs, until it is given no more."""
        names = []
        while self.task(machine):
            names.append(self.task(machine).portions[0].order)
            self.finish(machine)
        return names

    def plan(self, sequences, based_on=None, **step_fields):
        """Propose {machine: [(order, operation, hours from now), ...]}."""
        steps = {
            machine: tuple(
                Step(
                    name,
                    operation,
                    self.now + round(hours * HOUR),
                    self.now + round(hours * HOUR) + HOUR,
                    **step_fields,
                )
                for name, operation, hours in turns
            )
            for machine, turns in sequences.items()
        }
        through_at = {machine: turns[-1].end if turns else self.now for machine, turns in steps.items()}
        based_on = self.core.state.events if based_on is None else based_on
        return self.send(events.PlanProposed, based_on=based_on, sequences=steps, through_at=through_at)

    @property
    def alerts(self):
        return {key: alert.text for key, alert in self.core.state.alerts.items()}
