"""A generated mill of any size: knit, dye and finish, with every order in a colour of its own."""

from random import Random

from dispatcher.model.colour import Colour
from dispatcher.model.material import Material
from dispatcher.model.orders import Operation, Order
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.setups import ColourSetup, MatrixSetup
from simulator.generators.scenario import MONDAY, Scenario

MINUTE, HOUR = 60, 3_600
FABRICS = ("cotton", "polyester", "poly-cotton")
TANKS = ((100, 450, 1.05), (200, 600, 1.07), (450, 1_000, 1.1))


def large_mill(operations: int, machines: int, seed: int = 0) -> Scenario:
    dice, tanks, stenters = Random(seed), machines // 4, machines // 16
    plant = Plant(
        f"mill-{operations}",
        (
            *(Machine(f"knitter-{n}", "knitter", "knitters") for n in range(machines - tanks - stenters)),
            *(_tank(n) for n in range(tanks)),
            *(
                Machine(f"stenter-{n}", "stenter", "stenters", setup="heat", hot=True)
                for n in range(stenters)
            ),
        ),
        setups={
            "wash": ColourSetup(110 * MINUTE, {"poly-cotton": 140 * MINUTE}, 15 * MINUTE),
            "heat": MatrixSetup({"hot": {"warm": 30 * MINUTE}, "warm": {"hot": 15 * MINUTE}}),
        },
    )
    days = 0.9 * operations / machines / 2
    return Scenario(plant, tuple(_order(dice, n, days) for n in range(-(-operations // 3))), MONDAY)


def _tank(number: int) -> Machine:
    min_kg, max_kg, factor = TANKS[number % 3]
    return Machine(f"jet-{number}", "dye_tank", "jets", min_kg, max_kg, time_factor=factor, setup="wash")


def _order(dice: Random, number: int, days: float) -> Order:
    kg, fabric = dice.randint(12, 110) * 10, dice.choice(FABRICS)
    colour = Colour(dice.uniform(5, 97), dice.uniform(0, 55), dice.uniform(0, 360))
    heat = Material(family="warm" if fabric == "cotton" else "hot")
    route = (
        Operation("knit", {"knitters": 72 * kg}),
        Operation(
            "dye",
            {"jets": dice.randint(18, 27) * 10 * MINUTE},
            ("knit",),
            material=Material(fabric, colour),
            kg=kg,
        ),
        Operation("finish", {"stenters": 6 * kg}, ("dye",), 30 * MINUTE, heat),
    )
    due = MONDAY + 80 * kg + int(dice.uniform(8, 24 * days * 0.7) * HOUR)
    return Order(f"SO-{number}", due, route, weight=dice.choice((2, 1.8, 1.6, 1.2)))
