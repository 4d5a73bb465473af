"""The judge of every plan. It shares no fitting or timing code with anything that makes plans."""

from collections.abc import Iterable

from dispatcher.model.checker.case import Case
from dispatcher.model.checker.floor import check_machines
from dispatcher.model.checker.unplanned import check_unplanned
from dispatcher.model.checker.violation import KINDS, Kind, Violation
from dispatcher.model.checker.work import check_work
from dispatcher.model.orders import Order
from dispatcher.model.plan import Plan
from dispatcher.model.plant import Plant

__all__ = ["KINDS", "Kind", "Violation", "check_plan"]


def check_plan(plant: Plant, orders: Iterable[Order], plan: Plan) -> list[Violation]:
    """All that is wrong with a plan; nothing if it can be run as it stands."""
    case = Case(plant, orders, plan)
    progress = check_work(case)
    last_states = check_machines(case, progress)
    check_unplanned(case, progress, last_states)
    return case.violations
