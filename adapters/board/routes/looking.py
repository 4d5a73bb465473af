"""The views."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from adapters.board.bodies import responded
from adapters.board.context import TheBoard
from adapters.board.refusal import Refusal
from adapters.board.rights import VIEWING, Anyone, check_operates
from adapters.board.views.chronicle import KEPT_SECONDS
from adapters.board.views.floor import Floor, Group, floor_of, groups_in
from adapters.board.views.machines import MachineDetail, machine_detail
from adapters.board.views.orders import OrderDetail, OrderList, order_detail, order_list
from adapters.board.views.picture import Picture
from adapters.board.views.schedule import Schedule, schedule_of
from dispatcher.errors import BadInput
from dispatcher.model.calendar import DAY_SECONDS

router = APIRouter(prefix="/api", tags=["views"])
Id = Annotated[str, Query(max_length=100)]


@dataclass(frozen=True, slots=True)
class Queues:
    now: int
    groups: list[Group]


@dataclass(frozen=True, slots=True)
class Span:
    first: int
    now: int


@router.get("/floor", response_model=Floor, dependencies=[VIEWING])
async def floor(request: Request, board: TheBoard, at: Annotated[int | None, Query(ge=0)] = None) -> Response:
    """Each machine, the figures and what needs attention: now, or as they were at the time `at`."""
    moment = None if at is None else max(at, await board.replica.first_moment())
    return responded(request, await board.replica.answer(floor_of, at=moment))


@router.get("/history", dependencies=[VIEWING])
async def history(board: TheBoard) -> Span:
    """The times between which the floor can be asked for."""
    return Span(await board.replica.first_moment(), board.status.now)


@router.get("/schedule", response_model=Schedule, dependencies=[VIEWING])
async def schedule(
    request: Request,
    board: TheBoard,
    days_back: Annotated[int, Query(ge=0, le=KEPT_SECONDS // DAY_SECONDS)] = 7,
) -> Response:
    """What ran, what is under way and what is expected, as bars."""
    return responded(request, await board.replica.answer(schedule_of, days_back))


@router.get("/queues", response_model=Queues, dependencies=[VIEWING])
async def queues(
    request: Request, board: TheBoard, depth: Annotated[int, Query(ge=1, le=50)] = 10
) -> Response:
    """The dispatch list: each machine's open task and the next `depth`."""
    return responded(request, await board.replica.answer(_queues, depth))


@router.get("/orders", response_model=OrderList, dependencies=[VIEWING])
async def orders(
    request: Request,
    board: TheBoard,
    search: Id = "",
    at_risk: bool = False,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 200,
) -> Response:
    """Orders whose id, shade or fabric hold all words of `search`; those at risk first."""
    return responded(request, await board.replica.answer(order_list, search, at_risk, limit))


@router.get("/order", response_model=OrderDetail, dependencies=[VIEWING])
async def order(request: Request, board: TheBoard, id: Id) -> Response:
    """An order's tasks, why each was chosen, and what the order waited for."""
    try:
        return responded(request, await board.replica.answer(order_detail, id))
    except BadInput as unknown:
        raise Refusal(404, *unknown.problems) from None


@router.get("/machine", response_model=MachineDetail)
async def machine(request: Request, board: TheBoard, user: Anyone, id: Id) -> Response:
    """A machine's open task, its queue and its learnt run-time factors. Its operator may ask too."""
    if "view" not in user.rights:
        check_operates(user, id)
    try:
        answer = await board.replica.answer(machine_detail, id)
    except BadInput as unknown:
        raise Refusal(404, *unknown.problems) from None
    return responded(request, answer)


def _queues(picture: Picture, depth: int) -> Queues:
    return Queues(picture.now, groups_in(picture, depth))
