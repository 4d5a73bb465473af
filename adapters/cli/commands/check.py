"""`dispatcher check`."""

import time
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli import options
from adapters.cli.summary import counted, metric_lines, stranded_lines
from dispatcher.model.fit import fits_of
from dispatcher.model.metrics import METRIC_NAMES, Metrics, measure
from dispatcher.model.orders import Order
from dispatcher.model.plan import Plan
from dispatcher.model.plant import Bank, Plant
from dispatcher.model.timing import earliest_slot

# Other programs may state their metrics to one decimal.
_ROUNDING = 0.0501


def command(
    plant: options.PlantArgument,
    orders: Annotated[
        Path | None, typer.Argument(metavar="ORDERS", help="Orders as JSON, CSV, TSV or xlsx.")
    ] = None,
    plan: Annotated[Path | None, typer.Argument(metavar="PLAN", help="A plan as JSON.")] = None,
    date_order: options.DateOrderOption = None,
    decimal_mark: options.DecimalMarkOption = None,
    encoding: options.EncodingOption = None,
    worksheet: options.WorksheetOption = None,
) -> None:
    """Validate the files; with a plan, check every constraint and print its metrics."""
    from adapters.files.plan_file import read_plan_file
    from adapters.files.plant_file import read_plant
    from dispatcher.model.checker import check_plan

    settings = options.sheet_settings(date_order, decimal_mark, encoding, worksheet)
    plant_file = read_plant(plant)
    if plant_file.service or plant_file.dispatch or plant_file.gateways or plant_file.board:
        from adapters.cli.plant_tables import check_service_tables

        check_service_tables(plant_file)
    mill = plant_file.plant
    book = [] if orders is None else options.orders_in(orders, plant_file, settings)
    stated = None if plan is None else read_plan_file(plan, plant_file)
    print(f"plant: {counted(len(mill.machines), 'machine')}, {counted(len(plant_file.routes), 'route')}")
    if orders is not None:
        operations = sum(len(order.operations) for order in book)
        print(f"orders: {counted(len(book), 'order')}, {counted(operations, 'operation')}")
    if stated is None:
        if too_long := list(_too_long_for_any_shift(mill, book)):
            print(*too_long, sep="\n")
            raise typer.Exit(1)
        return
    if stated.extra_orders:
        print(f"the plan brings {counted(len(stated.extra_orders), 'order')} of its own")
    # The order file has the last word, so that a plan cannot ease its own task.
    book = list({order.id: order for order in (*stated.extra_orders, *book)}.values())
    failures = [str(violation) for violation in check_plan(mill, book, stated.plan)]
    failures += stranded_lines(book, stated.plan)
    if _names_only_known_work(mill, book, stated.plan):
        metrics = measure(mill, book, stated.plan)
        print(*metric_lines(metrics), sep="\n")
        failures += _misstated(stated.metrics, metrics)
    verdict = counted(len(failures), "fault") if failures else "every constraint holds"
    print(*failures, f"plan: {counted(len(stated.plan.tasks), 'task')}, {verdict}", sep="\n")
    if failures:
        raise typer.Exit(1)


def _too_long_for_any_shift(plant: Plant, orders: list[Order]) -> Iterator[str]:
    now = int(time.time())

    @cache
    def has_room(bank: Bank, seconds: int) -> bool:
        return earliest_slot(plant, bank.sample, now, now, 0, seconds) is not None

    if all(machine.pauses or machine.calendar is None for machine in plant.machines):
        return
    for order in orders:
        for operation in order.operations:
            fits = fits_of(plant, operation)
            if fits and not any(has_room(fit.bank, fit.lot_seconds(fit.bank.sample, 1)) for fit in fits):
                yield f"order {order.id!r}, operation {operation.id!r}: too long for any shift"


def _names_only_known_work(plant: Plant, orders: list[Order], plan: Plan) -> bool:
    known = {(order.id, operation.id) for order in orders for operation in order.operations}
    return all(task.machine in plant.by_id and (task.order, task.operation) in known for task in plan.tasks)


def _misstated(stated: Mapping[str, float], metrics: Metrics) -> list[str]:
    return [
        f"the plan states a {name} of {stated[name]:.2f}, but its tasks give {getattr(metrics, name):.2f}"
        for name in METRIC_NAMES
        if name in stated and abs(stated[name] - getattr(metrics, name)) > _ROUNDING
    ]
