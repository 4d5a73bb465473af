"""The machines of a plant file, with their groups' defaults and their own calendars."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from adapters.files.faults import Problems
from adapters.files.fields import Scope, tidied
from adapters.files.machine_schema import MachineDefaults, MachineSchema
from adapters.files.names import Library, clean_name
from dispatcher.model.calendar import Calendar
from dispatcher.model.plant import Machine, Plant

# The calendar of a machine that works round the clock.
ALWAYS = "always"


def stated_names(tables: list[Any]) -> tuple[list[str], list[str]]:
    """The ids and groups of all machines, also of those with a fault elsewhere."""
    ids, groups = ([_stated(table, key) for table in tables] for key in ("id", "group"))
    return [name for name in ids if name], [name for name in groups if name]


def _stated(table: object, key: str) -> str | None:
    if isinstance(table, dict):
        with suppress(ValueError):
            return clean_name(table[key] if key in table else tidied(table, frozenset([key])).get(key))
    return None


def read_machines(
    plant: Plant,
    tables: list[Any],
    group_tables: dict[str, Any],
    usual_calendar: str | None,
    scope: Scope,
    file: str,
    problems: Problems,
) -> Plant:
    """The plant with those of its machines that are free of faults."""
    groups = Library("group", dict.fromkeys(stated_names(tables)[1]))
    defaults = _group_defaults(group_tables, groups, scope, file, problems)
    calendars = dict(plant.calendars)
    machines: list[Machine] = []
    positions: dict[str, int] = {}
    for position, table in enumerate(tables, 1):
        name = _stated(table, "id")
        place = f"{file}: machine {name!r}" if name else f"{file}: machines[{position}]"
        if name and positions.setdefault(name, position) != position:
            problems.add(
                f"{place}, id", f"is given twice, to machines number {positions[name]} and {position}"
            )
        schema = problems.validated(MachineSchema, table, place, scope)
        if schema is None:
            continue
        if schema.group in defaults:
            schema = schema.within(defaults[schema.group])
        problems.add_faults(place, list(schema.contradictions()))
        calendar = schema.calendar or usual_calendar
        if schema.holidays or schema.maintenance:
            own = schema.taken_from(calendars.get(calendar or "") or Calendar(plant.timezone))
            calendar = _name_for(own, f"{calendar or ALWAYS} ({schema.id})", calendars)
        machines.append(schema.build(calendar if calendar in calendars else None))
    for group in dict.fromkeys(each.group for each in machines if each.group != each.id):
        if group in positions:
            problems.add(
                f"{file}: machine {group!r}, id", "is the name of a group too, so `on` could mean either"
            )
    return replace(plant, machines=tuple(machines), calendars=calendars)


def _group_defaults(
    tables: dict[str, Any], groups: Library[None], scope: Scope, file: str, problems: Problems
) -> dict[str, MachineDefaults]:
    defaults = {}
    for name, table in tables.items():
        place = f"{file}: group {name!r}"
        schema = problems.validated(MachineDefaults, table, place, scope)
        try:
            defaults[groups.known(name)] = schema or MachineDefaults()
        except ValueError as error:
            problems.add(place, f"no machine belongs to it: {error}")
    return defaults


def _name_for(calendar: Calendar, wanted: str, calendars: dict[str, Calendar]) -> str:
    """Adds a machine's own calendar. Neighbours with the same time off share one, and so stay one bank."""
    last = next(reversed(calendars), None)
    if last is not None and calendars[last] == calendar:
        return last
    while wanted in calendars:
        wanted += "+"
    calendars[wanted] = calendar
    return wanted
