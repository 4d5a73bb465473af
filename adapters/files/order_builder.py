"""From an order's plain data to the model, or to all that is wrong with it."""

from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from adapters.files.faults import Fault, KeyPath, faults_of, shown
from adapters.files.fields import tidied
from adapters.files.fit_check import NEEDS_A_PIN, FitCheck
from adapters.files.flow import Linked, Sites, link_faults
from adapters.files.limits import MOST_QUANTITY
from adapters.files.order_schema import ARTICLE_KEYS, Cancellation, Links, OperationSchema, OrderSchema
from adapters.files.plant_file import PlantFile
from adapters.files.routes import Quantities, Route
from dispatcher.model.material import Material
from dispatcher.model.orders import Operation, Order

_ORDER_KEYS = frozenset(OrderSchema.model_fields)
# Stand-ins for faulty fields, with which the rest of an order can still be checked.
_STAND_INS = {"id": "?", "due": "2026-01-01"}


class OrderBuilder:
    """Serves one file or message."""

    def __init__(self, plant_file: PlantFile) -> None:
        plant_file.scope.forget_hints()
        self._file = plant_file
        self._plant = plant_file.plant
        self._sites = Sites(self._plant)
        self._materials: dict[object, list[Material]] = {}
        self._fit = FitCheck(self._plant)

    def build(self, data: object, faults: list[Fault]) -> Order | str | None:
        """The order, the id of an order to cancel, or None with `faults` filled."""
        if not isinstance(data, dict):
            faults.append(Fault((), f"has to be a table with id, due and operations, not {shown(data)}"))
            return None
        data = tidied(data, _ORDER_KEYS)
        if "cancel" in data:
            try:
                cancellation = Cancellation.model_validate(data)
            except ValidationError as error:
                faults += faults_of(error, Cancellation)
                return None
            if cancellation.cancel:
                return cancellation.id
        schema, faulty = self._header(data, faults)
        operations = self._operations(schema, faulty, faults)
        if faults:
            return None
        weight = (
            self._file.classes.get(schema.customer_class or "", 1.0)
            if schema.weight is None
            else schema.weight
        )
        return Order(schema.id, schema.due, operations, schema.release, weight, schema.hold, schema.rush)

    def _header(self, data: dict[str, Any], faults: list[Fault]) -> tuple[OrderSchema, set[str | int]]:
        try:
            return OrderSchema.model_validate(data, context=self._file.scope), set()
        except ValidationError as error:
            faults += faults_of(error, OrderSchema)
            faulty = {detail["loc"][0] for detail in error.errors() if detail["loc"]}
        sound = {key: value for key, value in data.items() if key not in faulty and key in _ORDER_KEYS}
        return OrderSchema.model_validate(_STAND_INS | sound, context=self._file.scope), faulty

    def _operations(
        self, schema: OrderSchema, faulty: set[str | int], faults: list[Fault]
    ) -> tuple[Operation, ...]:
        if schema.operations is not None:
            for key in ("article", *ARTICLE_KEYS):
                if key in schema.model_fields_set:
                    faults.append(Fault((key,), "does not go with `operations`, which state their own"))
            return self._listed(schema.operations, faults)
        if schema.article is None:
            if faulty <= _ORDER_KEYS and not faulty & {"operations", "article"}:
                faults.append(Fault(("article",), "is missing: an order needs `operations`, or an article"))
            return ()
        if faulty.intersection(ARTICLE_KEYS) or not faulty <= _ORDER_KEYS:
            return ()
        return self._routed(schema, self._file.routes[schema.article], faults)

    def _listed(self, tables: list[Any], faults: list[Fault]) -> tuple[Operation, ...]:
        operations: list[Operation | None] = []
        links: list[Linked | None] = []
        for position, table in enumerate(tables):
            path: KeyPath = ("operations", position)
            try:
                operation = OperationSchema.model_validate(table, context=self._file.scope).operation()
            except ValidationError as error:
                faults += faults_of(error, OperationSchema, path)
                operations.append(None)
                links.append(_links_of(table))
                continue
            operations.append(operation)
            links.append(operation)
            faults += [Fault((*path, *field), message) for field, message in self._fit.faults(operation)]
        for field, message in (*link_faults(links), *self._sites.faults(operations)):
            faults.append(Fault(("operations", *field), message))
        return tuple(operation for operation in operations if operation)

    def _routed(self, schema: OrderSchema, route: Route, faults: list[Fault]) -> tuple[Operation, ...]:
        earlier_faults = len(faults)
        amounts = _amounts(schema, route, faults)
        ordered = Material(
            schema.fabric or route.fabric, schema.colour or route.colour, schema.family or route.family
        )
        if ordered.colour is None and any(step.dyed for step in route.steps):
            faults.append(Fault(("colour",), f"is missing, and {shown(schema.article)} is dyed"))
        if len(faults) > earlier_faults:
            return ()
        likeness = schema.article, ordered, ordered.colour and ordered.colour.name
        materials = self._materials.get(likeness)
        if materials is None:
            materials = self._materials[likeness] = [step.material(ordered) for step in route.steps]
        operations = [
            step.operation(amounts, each) for step, each in zip(route.steps, materials, strict=True)
        ]
        if schema.pin or schema.place is not None:
            operations = self._pinned(operations, schema, faults)
        for operation in operations:
            for _, message in self._fit.faults(operation):
                field = "pin" if operation.pin else _quantity_key(schema)
                faults.append(Fault((field,), f"operation {operation.id!r} {message}"))
        return tuple(operations)

    def _pinned(
        self, operations: list[Operation], schema: OrderSchema, faults: list[Fault]
    ) -> list[Operation]:
        if not schema.pin:
            faults.append(Fault(("place",), NEEDS_A_PIN))
        for name in schema.pin:
            group = self._plant.by_id[name].group
            steps = [at for at, each in enumerate(operations) if name in each.on or group in each.on]
            free = [at for at in steps if operations[at].pin is None]
            if free:
                operations[free[0]] = replace(operations[free[0]], pin=name, place=schema.place)
            else:
                which = "further " if steps else ""
                faults.append(Fault(("pin",), f"no {which}step of {shown(schema.article)} runs on {name}"))
        return operations


def _amounts(schema: OrderSchema, route: Route, faults: list[Fault]) -> Quantities:
    given = Quantities(schema.kg, schema.metres, schema.units)
    if schema.quantity is not None:
        if getattr(given, route.unit) not in (None, schema.quantity):
            faults.append(Fault(("quantity",), f"is in {route.unit} for this article, and differs from them"))
        if route.unit == "units" and not schema.quantity.is_integer():
            faults.append(Fault(("quantity",), f"has to be a whole number of units, not {schema.quantity:g}"))
        given = given._replace(**{route.unit: schema.quantity})
    elif given == (None, None, None):
        faults.append(Fault(("quantity",), "is missing"))
    amounts = route.completed(given)
    if max(filter(None, amounts), default=0) * route.largest_share > MOST_QUANTITY:
        faults.append(Fault((_quantity_key(schema),), f"comes to more than the limit of {MOST_QUANTITY:,}"))
    return amounts


def _quantity_key(schema: OrderSchema) -> str:
    return next((key for key in ("quantity", "kg", "metres", "units") if getattr(schema, key)), "quantity")


def _links_of(table: object) -> Links | None:
    try:
        return Links.model_validate(table)
    except ValidationError:
        return None
