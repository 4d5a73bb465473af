"""Routes: how an article and a quantity become operations."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from adapters.files.faults import Fault, Problems
from adapters.files.fields import Name, Positive, Schema, Scope, Shade
from adapters.files.flow import Sites, link_faults
from adapters.files.limits import MOST_OPERATIONS_AN_ORDER
from adapters.files.order_schema import Work
from dispatcher.model.colour import Colour
from dispatcher.model.fit import SLACK
from dispatcher.model.material import Material
from dispatcher.model.orders import Operation
from dispatcher.model.plant import Machine, Plant


class StepSchema(Work):
    share: Positive = 1.0
    dyed: bool | None = None


class RouteSchema(Schema):
    like: Name | None = None
    unit: Literal["kg", "metres", "units"] = "kg"
    metres_per_kg: Positive | None = None
    kg_per_unit: Positive | None = None
    metres_per_unit: Positive | None = None
    fabric: Name | None = None
    colour: Shade | None = None
    family: Name | None = None
    steps: Annotated[list[Any], Field(min_length=1, max_length=MOST_OPERATIONS_AN_ORDER)]


class Quantities(NamedTuple):
    kg: float | None = None
    metres: float | None = None
    units: float | None = None

    def times(self, share: float) -> "Quantities":
        """Rounded, so that 55% of 200 kg is 110 kg and no hair more."""
        kg, metres, units = self
        return Quantities(
            kg and round(kg * share, 6), metres and round(metres * share, 6), units and units * share
        )


@dataclass(frozen=True, slots=True)
class Step:
    """An operation without its quantities. A `dyed` step takes the order's colour."""

    template: Operation
    share: float
    dyed: bool

    def material(self, ordered: Material) -> Material:
        own = self.template.material
        colour = own.colour or (ordered.colour if self.dyed else None)
        return Material(own.fabric or ordered.fabric, colour, own.family or ordered.family)

    def operation(self, amounts: Quantities, material: Material) -> Operation:
        template = self.template
        kg, metres, units = amounts if self.share == 1 else amounts.times(self.share)
        # Spelt out, because dataclasses.replace would take much of a large sheet's loading time.
        return Operation(
            template.id,
            template.on,
            template.after,
            template.lag_seconds,
            material,
            kg,
            metres,
            None if units is None else max(1, ceil(units - SLACK)),
            template.rates,
            template.load_seconds,
            template.split,
        )


@dataclass(frozen=True)
class Route:
    steps: tuple[Step, ...]
    unit: str = "kg"
    metres_per_kg: float | None = None
    kg_per_unit: float | None = None
    metres_per_unit: float | None = None
    fabric: str | None = None
    colour: Colour | None = None
    family: str | None = None

    @cached_property
    def largest_share(self) -> float:
        return max(step.share for step in self.steps)

    def completed(self, given: Quantities) -> Quantities:
        """The given quantities, and all that follow from them."""
        kg, metres, units = given
        kg, metres = _both(kg, metres, self.metres_per_kg)
        if self.kg_per_unit or self.metres_per_unit:
            units, metres = _both(units, metres, self.metres_per_unit)
            units, kg = _both(units, kg, self.kg_per_unit)
            units, metres = _both(units, metres, self.metres_per_unit)
            kg, metres = _both(kg, metres, self.metres_per_kg)
        return Quantities(kg, metres, units).times(1)


def _both(one: float | None, other: float | None, ratio: float | None) -> tuple[float | None, float | None]:
    if ratio is not None and one is not None and other is None:
        return one, one * ratio
    if ratio is not None and one is None and other is not None:
        return other / ratio, other
    return one, other


def read_routes(
    tables: dict[str, Any], plant: Plant, scope: Scope, file: str, problems: Problems
) -> dict[str, Route]:
    routes = {}
    sites = Sites(plant)
    for article in tables:
        place = f"{file}: route {article!r}"
        try:
            table = _with_inherited(article, scope)
        except ValueError as error:
            problems.add(f"{place}, like", str(error))
            continue
        schema = problems.validated(RouteSchema, table, place, scope)
        listed = schema.steps if schema else table.get("steps") if isinstance(table, dict) else None
        steps = _steps(listed if isinstance(listed, list) else [], plant, scope, place, problems)
        if schema is None or steps is None:
            continue
        templates = [step.template for step in steps]
        faults = [*link_faults(templates), *sites.faults(templates)]
        problems.add_faults(place, [Fault(("steps", *path), message) for path, message in faults])
        ratios = schema.metres_per_kg, schema.kg_per_unit, schema.metres_per_unit
        routes[article] = Route(steps, schema.unit, *ratios, schema.fabric, schema.colour, schema.family)
    return routes


def _with_inherited(article: str, scope: Scope) -> Any:
    table, chain = scope.routes.entries[article], [article]
    while isinstance(table, dict) and isinstance(table.get("like"), str):
        model = scope.routes.known(table["like"])
        if model in chain:
            raise ValueError(f"the routes copy each other in a cycle: {' -> '.join([*chain, model][:12])}")
        chain.append(model)
        copied = scope.routes.entries[model]
        own = {key: value for key, value in table.items() if key != "like"}
        table = copied | own if isinstance(copied, dict) else own
    return table


def _steps(
    tables: list[Any], plant: Plant, scope: Scope, place: str, problems: Problems
) -> tuple[Step, ...] | None:
    steps: list[Step] = []
    for position, table in enumerate(tables):
        schema = problems.validated(StepSchema, table, f"{place}, steps[{position + 1}]", scope)
        if schema is None:
            continue
        template = schema.build()
        if steps and "after" not in schema.model_fields_set:
            template = replace(template, after=(steps[-1].template.id,))
        machines = (machine for name in template.on for machine in plant.members.get(name, ()))
        dyed = any(_minds_colour(plant, each) for each in machines) if schema.dyed is None else schema.dyed
        steps.append(Step(template, schema.share, dyed and schema.colour is None))
    return tuple(steps) if len(steps) == len(tables) else None


def _minds_colour(plant: Plant, machine: Machine) -> bool:
    setup = plant.setups.get(machine.setup or "")
    patterns = [
        *machine.reserved_for,
        *(p for rule in machine.forbidden for p in (rule.last, rule.following)),
    ]
    return (
        machine.kind == "dye_tank"
        or (setup is not None and setup.model == "colour")
        or any(p.colours or p.min_lightness is not None or p.max_lightness is not None for p in patterns)
    )
