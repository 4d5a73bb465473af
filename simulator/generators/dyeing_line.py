"""The three-machine dyeing line of Cho's dissertation (section 5.3.3)."""

from random import Random

from dispatcher.model.colour import Colour
from dispatcher.model.material import Material
from dispatcher.model.orders import Operation, Order
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.setups import ColourSetup
from simulator.generators.scenario import MONDAY, Scenario

# The dissertation counts 200 time units to the hour.
UNIT_SECONDS = 18
_PREPARE, _DYE, _FINISH, _BOIL_OUT = (333, 633), (600, 800), (216, 250), 366
# The mean time of one job at the tank, with half a boil-out, and on the whole line.
_AT_THE_TANK, _ON_THE_LINE = 883, 1599


def dyeing_line(jobs: int, due_date_method: int, multiplier: float, seed: int) -> Scenario:
    """Due dates spread over `multiplier` times one job's time (method 1) or the tank's load (method 2)."""
    dice = Random(seed)
    due_range = multiplier * (_ON_THE_LINE if due_date_method == 1 else _AT_THE_TANK * jobs)
    orders = []
    for number in range(1, jobs + 1):
        prepare, dye, finish = (dice.randint(*span) * UNIT_SECONDS for span in (_PREPARE, _DYE, _FINISH))
        colour = Colour(dice.randrange(5, 100, 10), dice.randrange(5, 50, 10), dice.randrange(0, 360, 45))
        operations = (
            Operation("prepare", {"preparation": prepare}),
            Operation("dye", {"jet": dye}, ("prepare",), material=Material("polyester", colour)),
            Operation("finish", {"stenter": finish}, ("dye",)),
        )
        orders.append(Order(f"J{number}", MONDAY + int(dice.random() * due_range) * UNIT_SECONDS, operations))
    machines = (
        Machine("preparation"),
        Machine("jet", "dye_tank", setup="boil-out"),
        Machine("stenter", "stenter"),
    )
    plant = Plant(
        "Generated dyeing line", machines, setups={"boil-out": ColourSetup(_BOIL_OUT * UNIT_SECONDS)}
    )
    return Scenario(plant, tuple(orders), MONDAY)
