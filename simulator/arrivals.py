"""When the simulated ERP sends each order."""

from collections.abc import Iterable

from dispatcher.core.events import OrdersReceived
from dispatcher.model.orders import Order


def arrivals(orders: Iterable[Order], start: int) -> list[OrdersReceived]:
    """An order becomes known at its release. Those released together come in one message."""
    by_moment: dict[int, list[Order]] = {}
    for order in orders:
        by_moment.setdefault(max(start, order.release or start), []).append(order)
    return [
        OrdersReceived(at=at, orders=tuple(by_moment[at]), source="simulator") for at in sorted(by_moment)
    ]
