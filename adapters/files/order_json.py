"""Orders to and from JSON values."""

from contextlib import suppress
from dataclasses import dataclass, field
from math import inf, nextafter
from typing import Any

from adapters.files.colours import colour_to_json
from adapters.files.faults import Fault, KeyPath, Problems, path_text, plain, shown
from adapters.files.fields import minutes_of, tidied
from adapters.files.limits import MOST_ORDERS
from adapters.files.names import clean_name
from adapters.files.order_builder import OrderBuilder
from adapters.files.plant_file import PlantFile
from adapters.files.times import format_time
from dispatcher.errors import BadInput, suggestion
from dispatcher.model.material import Material
from dispatcher.model.orders import Operation, Order, Rates


@dataclass(frozen=True)
class OrderChanges:
    """Orders to add or update, and the ids of orders to cancel."""

    orders: list[Order] = field(default_factory=list)
    cancels: list[str] = field(default_factory=list)
    # The headings of a sheet's other columns. Show them: one may have been meant to count.
    unread_columns: list[str] = field(default_factory=list, compare=False)

    def add(self, change: Order | str | None) -> None:
        if isinstance(change, Order):
            self.orders.append(change)
        elif change is not None:
            self.cancels.append(change)


def changes_from_json(value: object, plant_file: PlantFile, source: str = "message") -> OrderChanges:
    """From one order, a list of them or `{"orders": [...]}`. One fault refuses them all."""
    problems, builder, changes = Problems(), OrderBuilder(plant_file), OrderChanges()
    positions: dict[str, int] = {}
    for position, table in enumerate(_listed(value, source, problems), 1):
        faults: list[Fault] = []
        changes.add(builder.build(table, faults))
        name = _id_of(table)
        if name is not None and positions.setdefault(name, position) != position:
            faults.append(
                Fault(("id",), f"is given twice, to orders number {positions[name]} and {position}")
            )
        for path, message in faults:
            order = f"order number {position}" if name is None else f"order {name!r}"
            problems.add(", ".join([f"{source}: {order}", *_place_within(table, path)]), message)
    problems.raise_any()
    return changes


def _listed(value: object, source: str, problems: Problems) -> list[Any]:
    if isinstance(value, dict):
        table = tidied(value, frozenset(["orders", "id"]))
        if "orders" not in table:
            if "machines" in table and "id" not in table:
                raise BadInput(f"{source}: holds a plant, where orders are expected")
            if len(table) == 1 and (hint := suggestion(next(iter(table)), ["orders"])):
                raise BadInput(f"{source}, {plain(next(iter(table)))}: is no known key{hint}")
            return [value]
        value = table["orders"]
        for key in sorted(table.keys() - {"orders"}):
            problems.add(f"{source}, {plain(key)}", "is no known key; only `orders` stands at the top")
    if not isinstance(value, list):
        raise BadInput(f'{source}: has to be an order or {{"orders": [...]}}, not {shown(value)}')
    if len(value) > MOST_ORDERS:
        raise BadInput(f"{source}: holds more than the limit of {MOST_ORDERS:,} orders")
    return value


def _id_of(table: object) -> str | None:
    if isinstance(table, dict):
        with suppress(ValueError):
            return clean_name(table["id"] if "id" in table else tidied(table, frozenset(["id"])).get("id"))
    return None


def _place_within(table: Any, path: KeyPath) -> list[str]:
    if len(path) < 2 or path[0] != "operations" or not isinstance(path[1], int):
        return [path_text(path)] if path else []
    name = _id_of(tidied(table, frozenset(["operations"]))["operations"][path[1]])
    operation = f"operation number {path[1] + 1}" if name is None else f"operation {name!r}"
    return [operation, path_text(path[2:])] if path[2:] else [operation]


def order_to_json(order: Order) -> dict[str, Any]:
    """Reads back as an equal order."""
    return stated(
        id=order.id,
        due=format_time(order.due),
        release=None if order.release is None else format_time(order.release),
        weight=None if order.weight == 1 else order.weight,
        hold=order.held or None,
        rush=order.rush or None,
        operations=[_operation_to_json(operation) for operation in order.operations],
    )


def _operation_to_json(operation: Operation) -> dict[str, Any]:
    minutes = {
        name: None if seconds is None else minutes_of(seconds) for name, seconds in operation.on.items()
    }
    names, alike = list(minutes), len(set(minutes.values())) == 1
    return stated(
        id=operation.id,
        on=minutes if not alike else names if len(names) > 1 else names[0],
        minutes=minutes[names[0]] if alike else None,
        after=list(operation.after) or None,
        lag_minutes=minutes_of(operation.lag_seconds) or None,
        kg=operation.kg,
        metres=operation.metres,
        units=operation.units,
        **rates_to_json(operation.rates),
        load_minutes=minutes_of(operation.load_seconds) or None,
        split=operation.split or None,
        **material_to_json(operation.material),
        pin=operation.pin,
        place=operation.place,
    )


def material_to_json(material: Material) -> dict[str, Any]:
    colour = None if material.colour is None else colour_to_json(material.colour)
    return stated(fabric=material.fabric, colour=colour, family=material.family)


def rates_to_json(rates: Rates) -> dict[str, Any]:
    return stated(
        minutes_per_unit=None if rates.seconds_per_unit is None else minutes_of(rates.seconds_per_unit),
        minutes_per_kg=None if rates.seconds_per_kg is None else minutes_of(rates.seconds_per_kg),
        metres_per_minute=_speed(rates.seconds_per_metre) if rates.seconds_per_metre else None,
    )


def _speed(seconds_per_metre: float) -> float:
    """Metres a minute: if there is one, a figure that reads back as exactly this rate."""
    speed = 60 / seconds_per_metre
    near = round(speed, 6), speed, nextafter(speed, 0), nextafter(speed, inf)
    return next((each for each in near if each and 60 / each == seconds_per_metre), speed)


def stated(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
