"""Order sheets, and dates for orders that are not accepted yet."""

import asyncio
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request

from adapters.board.bodies import body_of, json_of, takes
from adapters.board.context import SOURCE, TheBoard
from adapters.board.refusal import Refusal
from adapters.board.rights import Planner
from adapters.board.views.intake import Intake, intake_of
from adapters.board.views.picture import Picture
from adapters.files.faults import validate_table
from adapters.files.order_json import stated
from adapters.files.orders_file import OrderChanges, changes_from_json, read_order_changes
from adapters.files.sheet_settings import SheetSettings
from adapters.live.tuning import tuning
from dispatcher.core.events import OrdersReceived
from dispatcher.core.planning import open_problem
from dispatcher.errors import BadInput
from dispatcher.model.plan import Unplanned
from policies.quote import Delay, quote

router = APIRouter(prefix="/api", tags=["orders"])

Text = Annotated[str | None, Query(max_length=200)]
_A_FILE = takes({"type": "string", "format": "binary"}, "application/octet-stream")
_AN_ORDER = takes({"type": "object", "description": "One order, as in an order file. `id` may be left out."})
_MOST_DELAYS = 100


@dataclass(frozen=True, slots=True)
class Quotation:
    """`end` is null if the order cannot be run. `delays` holds the worst 100 of `delayed`."""

    due: int
    end: int | None
    delayed: int
    made_late: int
    delays: list[Delay]
    unplanned: list[Unplanned]


async def _sheet(
    request: Request,
    board: TheBoard,
    _: Planner,
    filename: Annotated[str, Query(max_length=255)] = "sheet",
    date_order: Text = None,
    decimal_mark: Text = None,
    encoding: Text = None,
    worksheet: Text = None,
) -> OrderChanges:
    given = stated(date_order=date_order, decimal_mark=decimal_mark, encoding=encoding, worksheet=worksheet)
    settings = validate_table(SheetSettings, given, "request")
    data = await body_of(request, board.setup.settings.most_upload_bytes)
    async with board.heavy_work:
        return await asyncio.to_thread(read_order_changes, data, filename, board.setup.plant_file, settings)


Sheet = Annotated[OrderChanges, Depends(_sheet)]


@router.post("/orders/preview", openapi_extra=_A_FILE)
async def preview_orders(board: TheBoard, changes: Sheet) -> Intake:
    """What a sheet or a JSON file of orders would change. Its errors come all at once, each with its row."""
    return await board.replica.look(lambda now: intake_of(now, changes), fresh=True)


@router.post("/orders", openapi_extra=_A_FILE)
async def send_orders(board: TheBoard, user: Planner, changes: Sheet) -> Intake:
    """Takes the file whole or not at all. Sending it twice changes nothing."""

    def is_taken(picture: Picture) -> bool:
        return not intake_of(picture, changes).counts.keys() & {"new", "changed", "cancelled"}

    intake = await preview_orders(board, changes)
    orders, cancels = tuple(changes.orders), tuple(changes.cancels)
    event = OrdersReceived(at=board.status.now, source=SOURCE, by=user.name, orders=orders, cancels=cancels)
    # The core also answers an ignored row with a refusal, while it takes the rest.
    if (causes := await board.submit(event)) and not await board.replica.look(is_taken):
        raise Refusal(409, *causes)
    return intake


@router.post("/quote", openapi_extra=_AN_ORDER)
async def quote_order(request: Request, board: TheBoard, _: Planner) -> Quotation:
    """When an order would be complete, and which others it would delay. The live plan is not touched."""
    value, plant_file = await json_of(request), board.setup.plant_file
    table = {"id": "enquiry", **value} if isinstance(value, dict) and "orders" not in value else value
    orders = changes_from_json(table, plant_file, "request").orders
    if len(orders) != 1:
        raise BadInput("request: a quote is for exactly one order")
    async with board.heavy_work:
        problem, settings = await board.replica.look(
            lambda now: (open_problem(now.ledger), now.state.settings), fresh=True
        )
        found = await asyncio.to_thread(quote, problem, orders[0], settings, tuning(plant_file)[1])
    made_late = sum(delay.before <= delay.due < delay.after for delay in found.delays)
    delays = list(found.delays[:_MOST_DELAYS])
    return Quotation(orders[0].due, found.end, len(found.delays), made_late, delays, list(found.unplanned))
