"""A plan's figures and gaps, in the words that `plan` and `check` share."""

import sys
from collections.abc import Iterable, Iterator

from dispatcher.model.metrics import METRIC_NAMES, Metrics
from dispatcher.model.orders import Order
from dispatcher.model.plan import Plan


def tell(*lines: str) -> None:
    """For the person at the terminal, not part of the result."""
    print(*lines, sep="\n", file=sys.stderr)


def metric_lines(metrics: Metrics) -> Iterator[str]:
    for name in METRIC_NAMES:
        yield f"{name:<15}{figure(getattr(metrics, name)):>12}"


def figure(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}".rstrip("0").rstrip(".")


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def stranded_lines(orders: Iterable[Order], plan: Plan) -> list[str]:
    """The work that the plan leaves out although nobody has put it on hold."""
    held = {order.id for order in orders if order.held}
    return [
        f"not planned: order {each.order!r}, operation {each.operation!r}: "
        + (each.cause if each.cause.isprintable() else ascii(each.cause))
        for each in plan.unplanned
        if each.order not in held
    ]
