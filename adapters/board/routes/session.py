"""Signing in and out, and what a page needs to know before it shows anything."""

from dataclasses import dataclass

from fastapi import APIRouter, Request, Response

from adapters.board.bodies import model_of, takes
from adapters.board.chart import groups_of
from adapters.board.context import Board, TheBoard
from adapters.board.refusal import Refusal
from adapters.board.rights import COOKIE, Anyone, client_of
from adapters.board.sessions import SESSION_SECONDS
from adapters.board.settings import Right, User
from adapters.files.fields import Name, Schema

router = APIRouter(prefix="/api", tags=["session"])


@dataclass(frozen=True, slots=True)
class Session:
    """`user` is null on a board without users. `articles` gives the unit of each route's quantity."""

    user: str | None
    rights: list[Right]
    # By group.
    operates: dict[str, list[str]]
    plant: str
    timezone: str
    articles: dict[str, str]
    shades: list[str]
    classes: list[str]
    most_upload_bytes: int


class SignIn(Schema):
    name: Name
    password: str


@router.get("/session")
async def session(request: Request, response: Response, board: TheBoard, user: Anyone) -> Session:
    """Who you are, what you may do, and the plant's names. It also renews a browser's cookie."""
    if user.password_hash and COOKIE in request.cookies:
        _set_cookie(request, response, board, user)
    return _session_of(board, user)


@router.post("/session", openapi_extra=takes(SignIn))
async def sign_in(request: Request, response: Response, board: TheBoard) -> Session:
    """Gives a browser its cookie. Programs use HTTP Basic instead."""
    given, users = await model_of(request, SignIn, board.setup.plant_file.scope), board.setup.settings.users
    user = (
        await board.sessions.check(users, given.name, given.password, client_of(request)) if users else None
    )
    if user is None:
        raise Refusal(403, "the name or the password is wrong")
    _set_cookie(request, response, board, user)
    return _session_of(board, user)


@router.delete("/session", status_code=204)
async def sign_out(response: Response) -> None:
    """Takes the cookie from this browser."""
    response.delete_cookie(COOKIE)


def _set_cookie(request: Request, response: Response, board: Board, user: User) -> None:
    is_secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    token = board.sessions.token_for(user)
    response.set_cookie(COOKIE, token, SESSION_SECONDS, secure=is_secure, httponly=True, samesite="strict")


def _session_of(board: Board, user: User) -> Session:
    plant_file, plans = board.setup.plant_file, "plan" in user.rights
    groups = groups_of(plant_file.plant).items()
    operated = {name: [each.id for each in machines if user.operates(each.id)] for name, machines in groups}
    return Session(
        user.name if user.password_hash else None,
        sorted(user.rights),
        {name: machines for name, machines in operated.items() if machines},
        plant_file.plant.name,
        plant_file.plant.timezone,
        {name: route.unit for name, route in plant_file.routes.items() if plans},
        list(plant_file.shades) if plans else [],
        list(plant_file.classes) if plans else [],
        board.setup.settings.most_upload_bytes,
    )
