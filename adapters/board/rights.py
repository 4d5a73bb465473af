"""The three rights, as dependencies of the routes that need them."""

from base64 import b64decode
from typing import Annotated
from urllib.parse import unquote

from fastapi import Depends, Request

from adapters.board.context import TheBoard
from adapters.board.refusal import Refusal
from adapters.board.settings import Right, User
from adapters.files.names import clean_name
from dispatcher.errors import BadInput

COOKIE = "dispatcher-session"
NAMELESS = "someone"
_ALL_RIGHTS = frozenset[Right](("view", "operate", "plan"))


async def _signed_in(request: Request, board: TheBoard) -> User:
    """Without users the board is on loopback only, and whoever sits there has all rights."""
    users = board.setup.settings.users
    if not users:
        return User(_stated_name(request), _ALL_RIGHTS)
    scheme, _, encoded = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "basic":
        user = await board.sessions.check(users, *_credentials(encoded), client_of(request))
    else:
        user = board.sessions.user_of(users, request.cookies.get(COOKIE, ""))
    if user is None:
        # The page has a form of its own, which the browser's password box would cover.
        scheme = "Cookie" if "x-board" in request.headers else "Basic"
        raise Refusal(401, "sign in first", headers={"WWW-Authenticate": f'{scheme} realm="board"'})
    return user


Anyone = Annotated[User, Depends(_signed_in)]


async def _viewer(user: Anyone) -> User:
    return _with_right(user, "view")


async def _planner(user: Anyone) -> User:
    return _with_right(user, "plan")


VIEWING = Depends(_viewer)
Planner = Annotated[User, Depends(_planner)]


def check_operates(user: User, machine: str) -> None:
    if not user.operates(machine):
        raise Refusal(403, f"{user.name} does not have the right to operate {machine}")


def client_of(request: Request) -> str:
    return request.client.host if request.client else ""


def _with_right(user: User, right: Right) -> User:
    if right not in user.rights:
        raise Refusal(403, f"{user.name} does not have the right to {right}")
    return user


def _stated_name(request: Request) -> str:
    try:
        return clean_name(unquote(request.headers.get("x-by") or NAMELESS))
    except ValueError as error:
        raise BadInput(f"your name {error}") from None


def _credentials(encoded: str) -> tuple[str, str]:
    try:
        name, _, password = b64decode(encoded).decode().partition(":")
    except ValueError:
        return "", ""
    return name, password
