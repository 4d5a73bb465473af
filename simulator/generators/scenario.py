"""What a generator makes."""

from typing import NamedTuple

from dispatcher.model.orders import Order
from dispatcher.model.plant import Plant

# 2026-01-05T00:00:00Z
MONDAY = 1_767_571_200


class Scenario(NamedTuple):
    plant: Plant
    orders: tuple[Order, ...]
    start: int
