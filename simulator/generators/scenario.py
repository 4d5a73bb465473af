"""What a generator makes."""

from typing import NamedTuple

from dispatcher.model.orders import Order
from dispatcher.model.plant import Plant


class Scenario(NamedTuple):
    plant: Plant
    orders: tuple[Order, ...]
    start: int
