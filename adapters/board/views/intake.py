"""What a batch of orders would change, found without changing anything."""

from collections import Counter
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Literal, get_args

from adapters.board.chart import Cloth
from adapters.board.views.orders import cloth_of_order
from adapters.board.views.picture import Picture
from adapters.files.order_json import OrderChanges
from dispatcher.core import order_book
from dispatcher.core.allocation.plan_in_force import PlanInForce
from dispatcher.core.events import OrdersReceived
from dispatcher.core.ledger import Ledger
from dispatcher.model.orders import Order

Change = Literal["cancelled", "changed", "new", "ignored", "unchanged"]
_MOST_LINES = 200


@dataclass(frozen=True, slots=True)
class IntakeLine:
    id: str
    change: Change
    due: int | None = None
    operations: tuple[str, ...] = ()
    cloth: Cloth | None = None


@dataclass(frozen=True, slots=True)
class Intake:
    """`ignored` is an order that was closed long ago, or the cancelling of one that is not open.

    `lines` holds the first 200, those that change the most first.
    """

    counts: dict[Change, int]
    lines: list[IntakeLine]
    unread_columns: list[str]


def intake_of(picture: Picture, changes: OrderChanges) -> Intake:
    """Raises BadInput for what the core would refuse."""
    _try_updates(picture, changes.orders)
    found: list[tuple[Change, Order | str]] = [
        (_change_by(picture, order), order) for order in changes.orders
    ]
    found += [(_change_by_cancelling(picture, name), name) for name in changes.cancels]
    found.sort(key=lambda each: get_args(Change).index(each[0]))
    lines = [
        IntakeLine(order, change)
        if isinstance(order, str)
        else IntakeLine(order.id, change, order.due, tuple(order.by_id), cloth_of_order(order))
        for change, order in found[:_MOST_LINES]
    ]
    return Intake(Counter(change for change, _ in found), lines, changes.unread_columns)


def _try_updates(picture: Picture, orders: list[Order]) -> None:
    known = picture.state.orders
    updates = tuple(order for order in orders if order.id in known and known[order.id].order != order)
    copies = {order.id: deepcopy(known[order.id]) for order in updates}
    trial = Ledger(replace(picture.state, orders=copies, plan=PlanInForce()))
    order_book.receive(trial, OrdersReceived(at=picture.now, orders=updates))


def _change_by(picture: Picture, order: Order) -> Change:
    record = picture.state.orders.get(order.id)
    if record is None:
        return "ignored" if order.id in picture.state.retired else "new"
    return "unchanged" if record.order == order else "changed"


def _change_by_cancelling(picture: Picture, name: str) -> Change:
    record = picture.state.orders.get(name)
    if record is None or record.counted is not None:
        return "ignored"
    return "unchanged" if record.cancelled else "cancelled"
