"""The planner's hand as plain data: one schema a deed, for MQTT and for the board's API alike."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import PlainValidator, ValidationError

from adapters.dialects.limits import LAST_TASK
from adapters.files.faults import bad_input_from, shown
from adapters.files.fields import Count, Fabric, Family, Name, Schema, Shade, number_check
from adapters.files.limits import MOST_QUANTITY
from adapters.files.plant_file import PlantFile
from dispatcher.core import events
from dispatcher.core.hand import LAST_PLACE
from dispatcher.errors import BadInput, suggestion
from dispatcher.model.material import Material


class Deed(Schema):
    by: Name = "someone"

    def event(self, **origin: Any) -> events.Event:
        raise NotImplementedError


class Unpin(Deed):
    order: Name
    operation: Name

    def event(self, **origin: Any) -> events.Event:
        return events.Pin(**origin, **self.model_dump(exclude={"by"}))


class Pin(Unpin):
    machine: Name


class Place(Pin):
    place: Annotated[int, PlainValidator(number_check(1, LAST_PLACE, whole=True))]


class Hold(Deed):
    order: Name

    def event(self, **origin: Any) -> events.Event:
        return events.Hold(**origin, order=self.order)


class Release(Deed):
    order: Name

    def event(self, **origin: Any) -> events.Event:
        return events.Hold(**origin, order=self.order, held=False)


class Rush(Deed):
    order: Name
    rush: bool = True

    def event(self, **origin: Any) -> events.Event:
        return events.Rush(**origin, order=self.order, rush=self.rush)


class Redo(Deed):
    order: Name
    operation: Name
    lot: Count | None = None

    def event(self, **origin: Any) -> events.Event:
        return events.Redo(**origin, order=self.order, operation=self.operation, lot=self.lot)


class OutOfService(Deed):
    machine: Name

    def event(self, **origin: Any) -> events.Event:
        return events.SetService(**origin, machine=self.machine, in_service=False)


class InService(Deed):
    machine: Name

    def event(self, **origin: Any) -> events.Event:
        return events.SetService(**origin, machine=self.machine, in_service=True)


class Holds(Schema):
    fabric: Fabric | None = None
    colour: Shade | None = None
    family: Family | None = None


class Cleaned(Deed):
    machine: Name
    holds: Holds | None = None

    def event(self, **origin: Any) -> events.Event:
        said = self.holds or Holds()
        holds = Material(said.fabric, said.colour, said.family)
        return events.Cleaned(**origin, machine=self.machine, holds=None if holds == Material() else holds)


class Settle(Deed):
    task: Annotated[int, PlainValidator(number_check(1, LAST_TASK, whole=True))]
    outcome: Literal["done", "not-run", "aborted", "redo"]
    units: Annotated[int, PlainValidator(number_check(0, MOST_QUANTITY, whole=True))] | None = None

    def event(self, **origin: Any) -> events.Event:
        return events.Settle(**origin, task=self.task, outcome=self.outcome, units=self.units)


class Acknowledge(Deed):
    machine: Name

    def event(self, **origin: Any) -> events.Event:
        return events.Acknowledge(**origin, machine=self.machine)


class Replan(Deed):
    def event(self, **origin: Any) -> events.Event:
        return events.ReplanDue(**origin)


DEEDS: Mapping[str, type[Deed]] = {
    "pin": Pin,
    "place": Place,
    "unpin": Unpin,
    "hold": Hold,
    "release": Release,
    "rush": Rush,
    "redo": Redo,
    "out-of-service": OutOfService,
    "in-service": InService,
    "cleaned": Cleaned,
    "settle": Settle,
    "acknowledge": Acknowledge,
    "replan": Replan,
}


def parse_deed(
    name: str, value: object, plant_file: PlantFile, at: int, source: str = "", by: str | None = None
) -> events.Event:
    """`by` is someone who has logged in, and overrides what the message says. Raises BadInput."""
    if name not in DEEDS:
        hint = suggestion(name, DEEDS) or f"; the deeds are {', '.join(DEEDS)}"
        raise BadInput(f"{shown(name)} is nothing that a planner can do{hint}")
    try:
        deed = DEEDS[name].model_validate(value, context=plant_file.scope)
    except ValidationError as error:
        raise bad_input_from(error, DEEDS[name], name) from None
    return deed.event(at=at, source=source, by=by or deed.by)
