"""What every request has to pass before it reaches a route, and the headers of every answer."""

import re
import socket
from collections.abc import Callable

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from adapters.board.refusal import Refusal
from adapters.board.settings import BoardSettings, is_loopback

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
# A page of another site cannot send these without a preflight, which is never granted.
_BODY_TYPES = ("application/json", "application/octet-stream")
_HOST = re.compile(r"(?:\[(?P<six>[0-9a-f:.]+)\]|(?P<name>[\w.-]+?)\.?)(?::\d{1,5})?")


class Guard:
    def __init__(self, app: ASGIApp, settings: Callable[[], BoardSettings]) -> None:
        self._app = app
        self._settings = settings
        self._own_name = socket.gethostname().lower()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                headers["Cache-Control"] = "no-cache" if "etag" in headers else "no-store"
            await send(message)

        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        try:
            self._check_host(headers.get("host", "").lower(), scope["server"][0])
            if scope["method"] not in ("GET", "HEAD"):
                _check_same_site(headers, scope["method"])
        except Refusal as refusal:
            await refusal.response(scope, receive, with_headers)
        else:
            await self._app(scope, receive, with_headers)

    def _check_host(self, host: str, reached_at: str) -> None:
        """A foreign name means that another site has pointed its own at this address."""
        settings, found = self._settings(), _HOST.fullmatch(host)
        name = (found["six"] or found["name"]) if found else ""
        own = {reached_at, settings.host.lower(), *settings.hosts}
        if not is_loopback(settings.host):
            own.add(self._own_name)
        if not (name in own or is_loopback(name)):
            raise Refusal(400, "the board does not go by that host name; it can be added to [board] hosts")


def _check_same_site(headers: Headers, method: str) -> None:
    origin, host = headers.get("origin"), headers.get("host", "").lower()
    is_foreign = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
    if is_foreign or headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        raise Refusal(403, "a change has to come from the board's own page, not from another site")
    if (
        method == "POST"
        and headers.get("content-type", "").partition(";")[0].strip().lower() not in _BODY_TYPES
    ):
        raise Refusal(415, f"the Content-Type has to be {' or '.join(_BODY_TYPES)}")
