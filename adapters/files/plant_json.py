"""A plant as a JSON value that `plant_from_json` reads back as the same plant."""

from dataclasses import asdict
from typing import Any

from adapters.files.calendar_schema import WEEKDAYS
from adapters.files.colours import colour_to_json
from adapters.files.fields import minutes_of
from adapters.files.order_json import material_to_json, rates_to_json, stated
from adapters.files.times import format_time
from dispatcher.model.calendar import Calendar
from dispatcher.model.material import Match
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.setups import ColourSetup, SetupModel


def plant_to_json(plant: Plant) -> dict[str, Any]:
    return stated(
        name=plant.name,
        timezone=plant.timezone,
        machines=[_machine(machine) for machine in plant.machines],
        setups={name: _setup(setup) for name, setup in plant.setups.items()} or None,
        calendars={name: _calendar(calendar) for name, calendar in plant.calendars.items()} or None,
    )


def _machine(machine: Machine) -> dict[str, Any]:
    makes_trips = machine.trip_seconds is not None
    return stated(
        id=machine.id,
        kind=machine.kind,
        group=machine.group,
        min_kg=machine.min_kg,
        max_kg=machine.max_kg,
        max_m=machine.max_m,
        time_factor=None if machine.time_factor == 1 else machine.time_factor,
        setup=machine.setup,
        holds=None if machine.holds is None else material_to_json(machine.holds),
        available_from=None if machine.available_from is None else format_time(machine.available_from),
        hot=machine.hot or None,
        calendar=machine.calendar,
        pauses=machine.pauses,
        reserved_for=[_match(match) for match in machine.reserved_for] or None,
        forbidden=[{"after": _match(x.last), "never": _match(x.following)} for x in machine.forbidden]
        or None,
        shares_loads=machine.shares_loads if machine.shares_loads or machine.kind == "truck" else None,
        max_lots=machine.max_lots,
        load_minutes=minutes_of(machine.load_seconds) or None,
        **rates_to_json(machine.rates),
        trip_minutes=minutes_of(machine.trip_seconds or 0) if makes_trips else None,
        return_minutes=minutes_of(machine.return_seconds) if makes_trips or machine.return_seconds else None,
        site=machine.site,
        to_site=machine.to_site,
    )


def _match(match: Match) -> dict[str, Any]:
    return stated(
        shades=[colour_to_json(colour) for colour in match.colours] or None,
        fabrics=list(match.fabrics) or None,
        families=list(match.families) or None,
        min_lightness=match.min_lightness,
        max_lightness=match.max_lightness,
    )


def _setup(setup: SetupModel) -> dict[str, Any]:
    common = {"model": setup.model, "needs_material": setup.needs_material}
    if isinstance(setup, ColourSetup):
        return common | {
            "minutes": minutes_of(setup.boil_out_seconds),
            "minutes_after_fabric": {
                name: minutes_of(each) for name, each in setup.seconds_after_fabric.items()
            },
            "rinse_minutes": minutes_of(setup.rinse_seconds),
            "cost": setup.boil_out_cost,
            "litres": setup.boil_out_litres,
            "rinse_cost": setup.rinse_cost,
            "rinse_litres": setup.rinse_litres,
            **asdict(setup.rules),
        }
    return common | {
        "minutes": {
            last: {to: minutes_of(each) for to, each in row.items()} for last, row in setup.seconds.items()
        },
        "default_minutes": minutes_of(setup.default_seconds),
        "cost_per_minute": setup.cost_per_minute,
        "litres_per_minute": setup.litres_per_minute,
    }


def _calendar(calendar: Calendar) -> dict[str, Any]:
    shifts = [
        {"days": WEEKDAYS[shift.weekday], "from": _clock(shift.start_minute), "to": _clock(shift.end_minute)}
        for shift in calendar.shifts
    ]
    return stated(
        shifts=shifts or None,
        holidays=[day.isoformat() for day in calendar.holidays] or None,
        maintenance=[{"from": format_time(a), "to": format_time(b)} for a, b in calendar.closures] or None,
    )


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"
