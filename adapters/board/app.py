"""The web application: the routes, the pages' files, and one shape for every refusal."""

import mimetypes
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp

from adapters.board.context import Board
from adapters.board.guard import Guard
from adapters.board.refusal import Problems, Refusal
from adapters.board.rights import COOKIE
from adapters.board.routes import acting, looking, ordering, session, watching
from dispatcher.errors import BadInput

STATIC = Path(__file__).parent / "static"
_DESCRIPTION = """Times in answers are whole seconds since 1970 in UTC; times in requests are ISO 8601,
read in the plant's time zone where they have no offset. Credentials are needed once the plant has users."""


def make_app(board: Board) -> ASGIApp:
    mimetypes.add_type("text/javascript", ".js")  # some Windows registries say otherwise
    app = FastAPI(
        title="mill-dispatcher",
        version=version("mill-dispatcher"),
        description=_DESCRIPTION,
        # Both of these pages would load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name.replace("-", "_"),
        responses={"4XX": {"model": Problems, "description": "Refused"}},
    )
    app.state.board = board
    for routes in (looking, acting, ordering, session, watching):
        app.include_router(routes.router)
    app.get("/", include_in_schema=False)(lambda: FileResponse(STATIC / "index.html"))
    app.mount("/static", StaticFiles(directory=STATIC))
    for kind in (Refusal, BadInput, RequestValidationError, HTTPException, ClientDisconnect, Exception):
        app.add_exception_handler(kind, _refused)
    describe = app.openapi
    app.openapi = lambda: _with_security(describe())  # type: ignore[method-assign]
    return Guard(app, lambda: board.setup.settings)


async def _refused(_: Request, error: Exception) -> Response:
    match error:
        case Refusal():
            return error.response
        case BadInput():
            return Refusal(422, *error.problems).response
        case RequestValidationError():
            return Refusal(422, *(f"{each['loc'][-1]}: {each['msg']}" for each in error.errors())).response
        case HTTPException():
            return Refusal(
                error.status_code, error.detail.lower(), headers=dict(error.headers or {})
            ).response
        case ClientDisconnect():
            return Refusal(400, "the request broke off").response
        case _:
            return Refusal(500, "the board has failed; the service's log says why").response


def _with_security(description: dict[str, Any]) -> dict[str, Any]:
    description["components"]["securitySchemes"] = {
        "basic": {"type": "http", "scheme": "basic"},
        "cookie": {"type": "apiKey", "in": "cookie", "name": COOKIE},
    }
    description["security"] = [{"basic": []}, {"cookie": []}, {}]
    return description
