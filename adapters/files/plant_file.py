"""Reads a plant file, TOML or JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, Field, ValidationError

from adapters.files.calendar_schema import CalendarSchema
from adapters.files.colours import colour_of
from adapters.files.faults import Problems, faults_of, shown
from adapters.files.fields import Name, Schema, Scope, Weight, tidied
from adapters.files.limits import MOST_MACHINES, MOST_PLANT_BYTES
from adapters.files.machine_list import ALWAYS, read_machines, stated_names
from adapters.files.names import Library, folded
from adapters.files.routes import Route, read_routes
from adapters.files.setup_schema import ColourSetupSchema, MatrixSetupSchema, SetupKind
from adapters.files.sheet_settings import SheetSettings
from adapters.files.text import parse_json, parse_toml, read_bytes
from adapters.files.vocabulary import Vocabulary
from dispatcher.errors import BadInput, suggestion
from dispatcher.model.calendar import Calendar
from dispatcher.model.colour import Colour
from dispatcher.model.plant import Plant
from dispatcher.model.setups import SetupModel


@dataclass(frozen=True)
class PlantFile:
    """A plant, and what its file says besides. `PlantFile(plant)` serves where there is no file."""

    plant: Plant
    routes: Mapping[str, Route] = field(default_factory=dict)
    shades: Mapping[str, Colour] = field(default_factory=dict)
    classes: Mapping[str, float] = field(default_factory=dict)
    sheets: SheetSettings = field(default_factory=SheetSettings)
    # Plain data, validated by those who use it.
    service: Mapping[str, Any] = field(default_factory=dict)
    dispatch: Mapping[str, Any] = field(default_factory=dict)
    gateways: Any = field(default_factory=dict)
    board: Mapping[str, Any] = field(default_factory=dict)
    source: str = "plant"

    @cached_property
    def words(self) -> tuple[str, ...]:
        """The names that orders are likely to use, by which their code page can be told."""
        materials = *self.scope.fabrics.entries, *self.scope.families.entries
        headings = [heading for each in self.sheets.columns.values() for heading in each]
        return (*self.plant.members, *self.routes, *self.shades, *self.classes, *materials, *headings)

    @cached_property
    def scope(self) -> Scope:
        vocabulary = Vocabulary(self.plant, self.routes.values())
        return Scope(
            zone=ZoneInfo(self.plant.timezone),
            shades=Library("shade", self.shades),
            machines=Library("machine", self.plant.by_id),
            machines_and_groups=Library("machine or group", self.plant.members),
            routes=Library("route for an article", self.routes),
            fabrics=vocabulary.library("fabric"),
            families=vocabulary.library("family"),
            classes=Library("customer class", self.classes),
        )


def _known_zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
        in_city = [zone for zone in zones if folded(zone).endswith("/" + folded(name).replace(" ", "_"))]
        hint = f"; did you mean {in_city[0]!r}?" if in_city else suggestion(name, zones)
        raise ValueError(f"{shown(name)} is no time zone{hint or '; an example is Europe/Lisbon'}") from None


_Tables = Annotated[dict[Name, Any], Field(default_factory=dict)]


class _Outline(Schema):
    """The top level. Its parts are validated one by one, so that a fault in one hides none in another."""

    name: Name | None = None
    timezone: Annotated[Name, AfterValidator(_known_zone)] = "UTC"
    calendar: Name | None = None
    machines: Annotated[list[Any], Field(min_length=1, max_length=MOST_MACHINES)]
    groups: _Tables
    setups: _Tables
    calendars: _Tables
    shades: _Tables
    routes: _Tables
    classes: dict[Name, Weight] = Field(default_factory=dict)
    sheets: SheetSettings = Field(default_factory=SheetSettings)
    service: _Tables
    dispatch: _Tables
    gateways: Any = Field(default_factory=dict)
    board: _Tables


def read_plant(path: Path | str) -> PlantFile:
    path = Path(path)
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise BadInput(f"{path}: a plant file is TOML or JSON, and comes before the orders")
    data = read_bytes(path, MOST_PLANT_BYTES)
    looks_like_json = data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
    parse = parse_json if looks_like_json or path.suffix.lower() == ".json" else parse_toml
    return plant_from_json(parse(data, str(path)), str(path))


def plant_from_json(value: object, file: str = "plant") -> PlantFile:
    problems = Problems()
    outline = _outline(value, file, problems)
    machines, groups = stated_names(outline.machines)
    scope = Scope(
        zone=ZoneInfo(outline.timezone),
        shades=Library("shade", _shades(outline.shades, file, problems)),
        machines_and_groups=Library("machine or group", dict.fromkeys(groups + machines)),
        setups=Library("setup", outline.setups),
        calendars=Library("calendar", {ALWAYS: None} | outline.calendars),
        routes=Library("route", outline.routes),
    )
    calendars = {}
    for name, table in outline.calendars.items():
        schema = problems.validated(CalendarSchema, table, f"{file}: calendar {name!r}", scope)
        calendars[name] = schema.build(outline.timezone) if schema else Calendar(outline.timezone)
    try:
        usual_calendar = outline.calendar and scope.calendars.known(outline.calendar)
    except ValueError as error:
        problems.add(f"{file}, calendar", str(error))
        usual_calendar = None
    setups = _setups(outline.setups, file, problems)
    plant = Plant(outline.name or Path(file).stem, (), outline.timezone, setups, calendars)
    plant = read_machines(plant, outline.machines, outline.groups, usual_calendar, scope, file, problems)
    routes = read_routes(outline.routes, plant, scope, file, problems)
    for clash in Vocabulary(plant, routes.values()).clashes():
        problems.add(file, clash)
    problems.raise_any()
    theirs = outline.service, outline.dispatch, outline.gateways, outline.board
    return PlantFile(plant, routes, scope.shades.entries, outline.classes, outline.sheets, *theirs, file)


def _outline(value: object, file: str, problems: Problems) -> _Outline:
    if not isinstance(value, dict):
        raise BadInput(f"{file}: has to be a table with `machines`, not {shown(value)}")
    if "orders" in value and "machines" not in value:
        raise BadInput(f"{file}: holds orders; the plant file comes first")
    table = tidied(value, frozenset(_Outline.model_fields))
    try:
        return _Outline.model_validate(table)
    except ValidationError as error:
        problems.add_faults(file, faults_of(error, _Outline))
        faulty = {detail["loc"][0] for detail in error.errors() if detail["loc"]}
    try:
        return _Outline.model_validate({key: part for key, part in table.items() if key not in faulty})
    except ValidationError:
        raise BadInput(*problems.messages) from None


def _shades(tables: dict[str, Any], file: str, problems: Problems) -> dict[str, Colour]:
    shades: dict[str, Colour] = {}
    spellings: dict[str, str] = {}
    none_yet: Library[Colour] = Library("shade", {})
    for name, value in tables.items():
        place = f"{file}: shade {name!r}"
        if spellings.setdefault(folded(name), name) != name:
            problems.add(place, f"differs from {spellings[folded(name)]!r} only in letter case or spacing")
        try:
            shades[name] = replace(colour_of(value, none_yet), name=name)
        except ValueError as error:
            not_figures = str(error).startswith("the plant has no")
            problems.add(place, 'has to be "#rrggbb", {L, C, h} or {L, a, b}' if not_figures else str(error))
            shades[name] = Colour(0, 0, 0, name)  # so that each use of it is not reported too
    return shades


def _setups(tables: dict[str, Any], file: str, problems: Problems) -> dict[str, SetupModel]:
    setups: dict[str, SetupModel] = {}
    for name, table in tables.items():
        place = f"{file}: setup {name!r}"
        kind = problems.validated(SetupKind, table, place)
        if kind is None:
            continue
        if kind.model == "colour":
            if by_colour := problems.validated(ColourSetupSchema, table, place):
                setups[name] = by_colour.build()
        elif by_matrix := problems.validated(MatrixSetupSchema, table, place):
            setups[name] = by_matrix.build()
    return setups
