"""A small plant of jets, looms, knitters, stenters and trucks, with random limits, setups and shifts."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from dispatcher.model.calendar import Calendar, Shift
from dispatcher.model.colour import Colour, ColourRules
from dispatcher.model.material import ForbiddenChange, Match, Material
from dispatcher.model.orders import Rates
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.setups import ColourSetup, MatrixSetup, SetupModel
from simulator.generators.dice import Dice

HOUR = 3600
WHITE, BLACK = Colour(95, 2, 90, "white"), Colour(8, 3, 270, "black")
COLOURS = (
    WHITE,
    BLACK,
    Colour(25, 28, 270, "navy"),
    Colour(48, 62, 30),
    Colour(82, 55, 92),
    Colour(60, 5, 200),
)
FABRICS = ("cotton", "poly-cotton")
FAMILIES = ("plain", "twill", "satin")


def random_plant(dice: Dice, timezone: str, start: int) -> Plant:
    machines = [_jet(dice, number) for number in range(1, dice.randint(2, 4) + 1)]
    for number in range(1, dice.randint(1, 3) + 1):
        holds = Material(family=dice.choice(FAMILIES)) if dice.chance(0.5) else None
        machines.append(Machine(f"loom-{number}", "loom", "looms", setup="warp", holds=holds, pauses=True))
    if dice.chance(0.15, "forbidden"):
        rule = ForbiddenChange(Match(families=("satin",)), Match(families=("plain",)))
        machines[-1] = replace(machines[-1], forbidden=(rule,))
    for number in range(1, dice.randint(2, 3) + 1):
        setup = dice.choice([None, "warp"])
        machines.append(Machine(f"knitter-{number}", "knitter", "knitters", setup=setup, pauses=True))
    for number in range(1, dice.randint(1, 2) + 1):
        rates = Rates(seconds_per_metre=60 / dice.choice([25, 35, 40]))
        loading = dice.choice([0, 300])
        name = f"stenter-{number}"
        machines.append(
            Machine(name, "stenter", "stenters", setup="heat", hot=True, rates=rates, load_seconds=loading)
        )
    if dice.chance(0.5, "trucks"):
        machines += [_truck(dice, number) for number in range(1, dice.randint(1, 2) + 1)]
    calendars = _calendars(dice, timezone, start) if dice.chance(0.6, "calendars") else {}
    varied = tuple(_varied(dice, machine, list(calendars), start) for machine in machines)
    return Plant("Generated mill", varied, timezone, _setups(dice), calendars)


def _jet(dice: Dice, number: int) -> Machine:
    max_kg = dice.choice([200, 200, 450, 900])
    shares = dice.chance(0.4, "shared_loads")
    no_white_after_dark = ForbiddenChange(Match(max_lightness=30), Match(colours=(WHITE,)))
    reservation = dice.choice([Match(min_lightness=45), Match(fabrics=("cotton",))])
    # Without misfits the first jet takes anything.
    choosy = number > 1 or dice.chance(0.3, "misfits")
    return Machine(
        f"jet-{number}",
        "dye_tank",
        "jets",
        min_kg=max_kg * dice.choice([0.2, 0.4]) if choosy and dice.chance(0.7) else None,
        max_kg=max_kg,
        max_m=max_kg * 5 if dice.chance(0.3) else None,
        setup="boil-out",
        holds=Material(dice.choice(FABRICS), dice.choice(COLOURS)) if dice.chance(0.6) else None,
        reserved_for=(reservation,) if choosy and dice.chance(0.2, "reservations") else (),
        forbidden=(no_white_after_dark,) if dice.chance(0.3, "forbidden") else (),
        shares_loads=shares,
        max_lots=dice.choice([None, 2, 3]) if shares else None,
        load_seconds=dice.choice([0, 0, 450]),
    )


def _truck(dice: Dice, number: int) -> Machine:
    return Machine(
        f"truck-{number}",
        "truck",
        "trucks",
        max_kg=dice.choice([600, 1500]),
        shares_loads=True,
        max_lots=dice.choice([None, 3]),
        trip_seconds=dice.randint(20, 90) * 60,
        return_seconds=dice.randint(0, 60) * 60,
        site="dyehouse",
        to_site="finishing",
    )


def _varied(dice: Dice, machine: Machine, calendars: list[str], start: int) -> Machine:
    return replace(
        machine,
        time_factor=dice.choice([1.0, 1.0, 1.05, 0.85, 1.5]),
        available_from=start + dice.randint(-2 * HOUR, 10 * HOUR) if dice.chance(0.2) else None,
        calendar=dice.choice(calendars) if calendars and dice.chance(0.7) else None,
    )


def _setups(dice: Dice) -> dict[str, SetupModel]:
    def matrix() -> MatrixSetup:
        seconds = {
            last: {
                other: dice.randint(0, 50) * 60 for other in FAMILIES if other != last and dice.chance(0.7)
            }
            for last in FAMILIES
        }
        return MatrixSetup(seconds, dice.choice([0, 1200]), dice.chance(0.3, "needs_material"), 0.5, 2.0)

    boil_out = ColourSetup(
        boil_out_seconds=110 * 60,
        seconds_after_fabric={"poly-cotton": 140 * 60} if dice.chance(0.5) else {},
        rinse_seconds=dice.choice([0, 900]),
        rules=ColourRules(ignore_hue_below_chroma=dice.choice([0, 0, 6])),
        needs_material=dice.chance(0.3, "needs_material"),
        boil_out_cost=80.0,
        boil_out_litres=4000.0,
        rinse_cost=dice.choice([0.0, 10.0]),
        rinse_litres=dice.choice([0.0, 900.0]),
    )
    return {"boil-out": boil_out, "warp": matrix(), "heat": matrix()}


def _calendars(dice: Dice, timezone: str, start: int) -> dict[str, Calendar]:
    patterns = {
        "two-shifts": [Shift(day, begin, begin + 480) for day in range(6) for begin in (360, 840)],
        "nights": [Shift(day, 20 * 60, 8 * 60) for day in range(7)],
        # Begins at an hour that the clock skips in spring and shows twice in autumn.
        "early": [Shift(day, dice.choice([90, 150]), 17 * 60) for day in range(7)],
        "always": [],
    }
    if dice.chance(0.2, "misfits"):
        patterns["mornings"] = [Shift(day, 8 * 60, 12 * 60) for day in range(5)]
    calendars = {}
    for name in dice.sample(list(patterns), 2):
        holiday = datetime.fromtimestamp(start, UTC).date() + timedelta(days=dice.randint(0, 4))
        closed = start + dice.randint(0, 48 * HOUR)
        closures = ((closed, closed + dice.randint(60, 6 * HOUR)),) if dice.chance(0.6) else ()
        calendars[name] = Calendar(
            timezone, tuple(patterns[name]), (holiday,) if dice.chance(0.3) else (), closures
        )
    return calendars
