"""`dispatcher quote`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli import options
from dispatcher.errors import BadInput

if TYPE_CHECKING:
    from dispatcher.model.orders import Order
    from policies.quote import Quote

_MOST_ORDERS = 50
_MOST_DELAYS = 15


def command(
    plant: options.PlantArgument,
    orders: options.OrdersArgument,
    db: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The journal, also of a running service. It is only read."),
    ] = None,
    date_order: options.DateOrderOption = None,
    decimal_mark: options.DecimalMarkOption = None,
    encoding: options.EncodingOption = None,
    worksheet: options.WorksheetOption = None,
) -> None:
    """For each order not yet accepted: when it would be finished, and which orders it would delay."""
    from adapters.cli.tables import clock_time
    from adapters.files.plant_file import read_plant
    from adapters.journal.recording import open_recording
    from adapters.live.settings import service_settings
    from adapters.live.tuning import tuning
    from policies.quote import quote

    plant_file = read_plant(plant)
    book = options.orders_in(
        orders, plant_file, options.sheet_settings(date_order, decimal_mark, encoding, worksheet)
    )
    if len(book) > _MOST_ORDERS:
        raise BadInput(f"{orders}: has {len(book):,} orders; at most {_MOST_ORDERS} are quoted at a time")
    journal = service_settings(plant_file, db=db).db
    if journal is None:
        raise BadInput("name the journal with --db, DISPATCHER_DB or `db` under [service]")
    with open_recording(journal) as recording:
        core = recording.core_at()
    problem, timezone = core.problem(), core.state.plant.timezone
    quotes = [quote(problem, order, core.state.settings, tuning(plant_file)[1]) for order in book]
    print(f"Each order by itself, on the floor as it stood on {clock_time(problem.start, timezone)}.")
    for order, answer in zip(book, quotes, strict=True):
        print("", *_lines(order, answer, timezone), sep="\n")
    if any(answer.end is None for answer in quotes):
        raise typer.Exit(1)


def _lines(order: "Order", answer: "Quote", timezone: str) -> Iterator[str]:
    from adapters.cli.summary import counted
    from adapters.cli.tables import clock_time, safe, table
    from dispatcher.core.explain import duration

    if answer.end is None:
        yield from (
            safe(f"{order.id} {each.operation} cannot be run: {each.cause}") for each in answer.unplanned
        )
        return
    verdict = f"{duration(answer.late_seconds)} late" if answer.late_seconds else "on time"
    delayed = counted(len(answer.delays), "order")
    yield safe(f"{order.id}: finished {clock_time(answer.end, timezone)}, {verdict}; it delays {delayed}")
    rows = [("order", "would end", "later by", "late by")]
    for each in answer.delays[:_MOST_DELAYS]:
        late = duration(each.after - each.due) if each.after > each.due else "-"
        rows.append((each.order, clock_time(each.after, timezone), duration(each.after - each.before), late))
    if answer.delays:
        yield from (f"  {line}" for line in table(rows, text_columns=2))
