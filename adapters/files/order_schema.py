"""Orders and operations, as JSON states them. A sheet's rows are brought into the same form."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from adapters.files.faults import shown
from adapters.files.fields import (
    Amount,
    Count,
    Deadline,
    Fabric,
    Family,
    Index,
    Minutes,
    Moment,
    Name,
    Names,
    OneOrMore,
    Positive,
    Schema,
    Scope,
    Shade,
    Timed,
    Weight,
    check_minutes,
    exact_seconds,
    name_in,
    whole_seconds,
)
from adapters.files.limits import MOST_MACHINES, MOST_OPERATIONS_AN_ORDER
from adapters.files.names import clean_name
from dispatcher.model.material import Material
from dispatcher.model.orders import Operation

_MOST_NAMED_MISTAKES = 10
MachineName = Annotated[str, name_in("machines")]


def _minutes_by_machine(value: object, info: ValidationInfo) -> dict[str, float | None]:
    assert isinstance(info.context, Scope)
    listed = value if isinstance(value, list | dict) else [value]
    if not 0 < len(listed) <= MOST_MACHINES:
        raise ValueError(f"has to name between 1 and {MOST_MACHINES:,} machines or groups")
    on: dict[str, float | None] = {}
    wrong = []
    for name in listed:
        minutes = listed[name] if isinstance(listed, dict) else None
        try:
            known = info.context.machines_and_groups.known(clean_name(name))
            on[known] = None if minutes is None else _minutes_on(known, minutes)
        except ValueError as error:
            wrong.append(str(error))
            if len(wrong) == _MOST_NAMED_MISTAKES:
                break
    if wrong:
        raise ValueError("; and ".join(wrong))
    return on


def _minutes_on(name: str, minutes: object) -> float:
    try:
        return check_minutes(minutes)
    except ValueError as error:
        raise ValueError(f"the time on {shown(name)} {error}") from None


class Links(Schema, extra="ignore"):
    """As much of a faulty operation as it takes to check the flow of its order all the same."""

    id: Name
    after: Names = ()


class Work(Timed):
    """What an operation and a route's step have in common."""

    id: Name
    on: Annotated[dict[str, float | None], PlainValidator(_minutes_by_machine)]
    minutes: Minutes | None = None
    after: Names = ()
    lag_minutes: Minutes = 0
    split: bool = False
    fabric: Fabric | None = None
    colour: Shade | None = None
    family: Family | None = None
    note: Any = None

    @model_validator(mode="after")
    def _one_time_each(self) -> Self:
        if self.minutes is not None and None not in self.on.values():
            raise ValueError("has `minutes` as well as a time for each machine under `on`; keep one of them")
        return self

    def build(self, **particulars: Any) -> Operation:
        minutes = {name: self.minutes if own is None else own for name, own in self.on.items()}
        return Operation(
            id=self.id,
            on={name: None if each is None else exact_seconds(each) for name, each in minutes.items()},
            after=tuple(dict.fromkeys(self.after)),
            lag_seconds=whole_seconds(self.lag_minutes),
            material=Material(self.fabric, self.colour, self.family),
            rates=self.rates(),
            load_seconds=exact_seconds(self.load_minutes),
            split=self.split,
            **particulars,
        )


class OperationSchema(Work):
    kg: Amount | None = None
    metres: Amount | None = None
    units: Count | None = None
    pin: MachineName | None = None
    place: Index | None = None

    def operation(self) -> Operation:
        return self.build(kg=self.kg, metres=self.metres, units=self.units, pin=self.pin, place=self.place)


class OrderSchema(Schema):
    """An order lists its `operations`, or names an `article` whose route gives them."""

    id: Name
    due: Deadline
    release: Moment | None = None
    weight: Weight | None = None
    customer_class: Annotated[str, name_in("classes")] | None = None
    hold: bool = False
    rush: bool = False
    cancel: bool = False
    customer: Any = None
    note: Any = None
    operations: Annotated[list[Any], Field(min_length=1, max_length=MOST_OPERATIONS_AN_ORDER)] | None = None
    article: Annotated[str, name_in("routes")] | None = None
    quantity: Positive | None = None
    kg: Positive | None = None
    metres: Positive | None = None
    units: Count | None = None
    colour: Shade | None = None
    fabric: Fabric | None = None
    family: Family | None = None
    pin: Annotated[tuple[MachineName, ...], OneOrMore] = ()
    place: Index | None = None


ARTICLE_KEYS = ("quantity", "kg", "metres", "units", "colour", "fabric", "family", "pin", "place")


class Cancellation(Schema, extra="ignore"):
    id: Name
    cancel: bool = False
