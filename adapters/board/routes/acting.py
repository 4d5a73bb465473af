"""The planner's hand and the operator's buttons. Each becomes one event, which names who did it."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Request
from pydantic import PlainValidator, WithJsonSchema

from adapters.board.bodies import json_of, model_of, takes
from adapters.board.context import SOURCE, Board, TheBoard
from adapters.board.refusal import Refusal
from adapters.board.rights import NAMELESS, Anyone, Planner, check_operates
from adapters.board.views.picture import Picture
from adapters.dialects.hand import DEEDS, parse_deed
from adapters.files.fields import Index, Moment, Name, Schema, name_in, number_check
from adapters.files.limits import MOST_QUANTITY
from dispatcher.core.events import Event, MachineStatus, OrdersReceived, ReportedState
from dispatcher.model.plan import Outcome

router = APIRouter(prefix="/api", tags=["actions"])

Word = Literal["ready", "accept", "clean", "start", "done", "abort", "redo", "down", "repaired"]
_PLANNERS_TOO = ("down", "repaired")
_STATES: dict[Word, ReportedState] = {"accept": "idle", "clean": "setup", "start": "running"}
_RESULTS: dict[Word, Outcome] = {"done": "ok", "abort": "aborted", "redo": "redo"}


@dataclass(frozen=True, slots=True)
class Taken:
    """The event is in the journal, under this name."""

    by: str


class Report(Schema):
    """`task` is needed for all but ready, down and repaired; `until` goes with down, `units` with abort."""

    machine: Annotated[str, name_in("machines")]
    says: Word
    task: Index | None = None
    until: Annotated[Moment, WithJsonSchema({"type": "string", "format": "date-time"})] | None = None
    units: Annotated[int, PlainValidator(number_check(0, MOST_QUANTITY, whole=True))] | None = None


class Cancel(Schema):
    order: Name


@router.post("/report", openapi_extra=takes(Report))
async def report(request: Request, board: TheBoard, user: Anyone) -> Taken:
    """A person speaks for a machine. A planner may say `down` and `repaired`; an operator, all."""
    if not user.rights & {"operate", "plan"}:
        raise Refusal(403, f"{user.name} does not have the right to operate")
    said = await model_of(request, Report, board.setup.plant_file.scope)
    if not (said.says in _PLANNERS_TOO and "plan" in user.rights):
        check_operates(user, said.machine)
    return await _taken(
        board, await board.replica.look(lambda now: _status(now, said, user.name), fresh=True)
    )


@router.post("/hand/cancel", openapi_extra=takes(Cancel))
async def cancel(request: Request, board: TheBoard, user: Planner) -> Taken:
    """Cancels an order. What is running is left to finish."""
    order = (await model_of(request, Cancel, board.setup.plant_file.scope)).order
    record = await board.replica.look(lambda now: now.state.orders.get(order), fresh=True)
    if record is not None and record.counted is not None:
        raise Refusal(409, f"order {order!r} is finished")
    return await _taken(
        board, OrdersReceived(at=board.status.now, source=SOURCE, by=user.name, cancels=(order,))
    )


def _deed_route(name: str) -> Callable[..., Awaitable[Taken]]:
    async def deed(request: Request, board: TheBoard, user: Planner) -> Taken:
        by = None if user.name == NAMELESS and not user.password_hash else user.name
        event = parse_deed(name, await json_of(request), board.setup.plant_file, board.status.now, SOURCE, by)
        return await _taken(board, event)

    return deed


for _name, _schema in DEEDS.items():
    router.post(f"/hand/{_name}", name=_name, openapi_extra=takes(_schema))(_deed_route(_name))


async def _taken(board: Board, event: Event) -> Taken:
    if causes := await board.submit(event):
        raise Refusal(409, *causes)
    return Taken(event.by)


def _status(picture: Picture, said: Report, by: str) -> MachineStatus:
    """The core passes over a word about a task that is no longer open. A person has to be told."""
    name, word = picture.ledger.known_machine(said.machine).id, said.says
    task = picture.state.machines[name].task
    status = partial(MachineStatus, at=picture.now, source=SOURCE, by=by, machine=name)
    if word == "down":
        if said.until is not None and said.until <= picture.now:
            raise Refusal(409, "the time until which it is down has passed")
        return status(state="down", until=said.until)
    if word in ("ready", "repaired"):
        if task is None or not task.has_begun:
            return status(state="idle")
        if word == "ready":
            raise Refusal(409, f"{name} has begun task {task.number}; say first how that ended")
        return status(state="setup" if task.started_at is None else "running", task=task.number)
    if task is None or task.number != said.task:
        open_now = f"task {task.number} is" if task else "none is"
        raise Refusal(409, f"task {said.task or 'none'} is not open on {name}; {open_now}")
    if word in _RESULTS:
        is_down = word != "done" and picture.state.machines[name].state == "down"
        until = picture.state.machines[name].down_until
        ended = partial(status, done=task.number, result=_RESULTS[word], units=said.units)
        return ended(state="down", until=until) if is_down else ended(state="idle")
    if task.withdrawn and not task.has_begun:
        raise Refusal(409, f"task {task.number} has been called off; do not start it")
    if (word == "accept" and task.has_begun) or (word == "clean" and task.started_at is not None):
        raise Refusal(409, f"task {task.number} has already begun")
    return status(state=_STATES[word], task=task.number)
