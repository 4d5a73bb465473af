"""The list of orders, and all about one of them."""

from dataclasses import dataclass, replace

from adapters.board.chart import Bar, Cloth, cloth_of
from adapters.board.views.chronicle import Deed
from adapters.board.views.picture import Picture
from adapters.board.views.waits import Wait, waits_of
from adapters.board.views.why import why_of
from dispatcher.core.commands import Why
from dispatcher.core.jobs import pin_of
from dispatcher.core.state import OrderRecord
from dispatcher.core.views import OrderState, order_view
from dispatcher.model.fit import fits_of
from dispatcher.model.material import Material
from dispatcher.model.orders import Operation, Order

_MOST_EXPLAINED_TASKS = 300


@dataclass(frozen=True, slots=True)
class OrderLine:
    """`end` is the real or the expected completion; where it is null, `cause` may say why."""

    id: str
    state: OrderState
    due: int
    end: int | None
    at_risk: bool
    rush: bool
    held: bool
    weight: float
    progress: float
    cloth: Cloth
    cause: str | None


@dataclass(frozen=True, slots=True)
class OrderList:
    # Before the limit.
    matching: int
    orders: list[OrderLine]


@dataclass(frozen=True, slots=True)
class ExplainedBar:
    bar: Bar
    why: Why | None


@dataclass(frozen=True, slots=True)
class OperationDetail:
    """`can_go_to` is empty once all of it has been given out."""

    id: str
    pin: str | None
    place: int | None
    can_go_to: list[str]
    tasks: list[ExplainedBar]


@dataclass(frozen=True, slots=True)
class OrderDetail:
    order: OrderLine
    received: int
    operations: list[OperationDetail]
    waits: list[Wait]
    deeds: list[Deed]


def order_list(picture: Picture, search: str, at_risk: bool, limit: int) -> OrderList:
    """Those at risk first, then the other open ones by due date, then the closed ones, the last first."""

    def rank(record: OrderRecord) -> tuple[bool, bool, int]:
        safe = not picture.is_at_risk(record.order.id)
        return safe, record.closed_at is not None, -record.closed_at if record.closed_at else record.order.due

    words = search.casefold().split()
    records = [
        record
        for name, record in picture.state.orders.items()
        if (not at_risk or picture.is_at_risk(name)) and all(word in _text_of(record) for word in words)
    ]
    return OrderList(len(records), [order_line(picture, each) for each in sorted(records, key=rank)[:limit]])


def order_line(picture: Picture, record: OrderRecord) -> OrderLine:
    order = record.order
    view = order_view(picture.core, order.id)
    return OrderLine(
        order.id,
        view.state,
        order.due,
        picture.end_of(order.id),
        picture.is_at_risk(order.id),
        record.is_rush,
        record.is_held,
        order.weight,
        round(view.progress, 3),
        cloth_of_order(order),
        view.cause or (None if record.is_held else picture.unplanned.get(order.id)),
    )


def order_detail(picture: Picture, name: str) -> OrderDetail:
    record = picture.ledger.known_order(name)
    tasks: dict[str, list[ExplainedBar]] = {}
    for position, bar in enumerate(sorted(picture.of_order.get(name, ()), key=lambda bar: bar.start)):
        why = why_of(picture, bar) if position < _MOST_EXPLAINED_TASKS else None
        tasks.setdefault(bar.operation, []).append(ExplainedBar(bar, why))
    operations = [
        OperationDetail(
            each.id, *pin_of(record, each), _can_go_to(picture, record, each), tasks.get(each.id, [])
        )
        for each in record.order.in_flow_order
    ]
    deeds = [deed for deed in reversed(picture.chronicle.deeds) if name in deed.orders]
    return OrderDetail(
        order_line(picture, record), record.received_at, operations, waits_of(picture, name), deeds
    )


def _can_go_to(picture: Picture, record: OrderRecord, operation: Operation) -> list[str]:
    job = picture.ledger.work(record).job(operation)
    fits = () if job is None else fits_of(picture.plant, replace(job.operation, pin=None))
    names = {machine.id for fit in fits for machine in fit.bank.machines}
    return [name for name in picture.plant.by_id if name in names and picture.state.machines[name].in_service]


def cloth_of_order(order: Order) -> Cloth:
    return cloth_of(_main_material(order))


def _main_material(order: Order) -> Material:
    materials = [each.material for each in order.operations]
    return next((each for each in materials if each.colour), materials[0] if materials else Material())


def _text_of(record: OrderRecord) -> str:
    material = _main_material(record.order)
    return f"{record.order.id} {material.label} {material.fabric or ''}".casefold()
