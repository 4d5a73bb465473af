"""The board's own process."""

import logging
import os
import socket
from collections.abc import Generator
from contextlib import contextmanager
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import uvicorn

from adapters.board.app import make_app
from adapters.board.context import Board
from adapters.board.link import Line

_NICENESS = 10
_MOST_CONNECTIONS = 900


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Generator[None, None, None]:
        """Ctrl-C reaches the whole process group. It is for the service to end this process."""
        yield


def serve(connection: "Connection[Any, Any]", listener: socket.socket, journal_path: Path) -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s board: %(message)s")
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    try:
        board = Board(Line(connection), journal_path)
    except (EOFError, OSError):
        return  # the service has already gone
    board.follow_service()
    settings = board.setup.settings
    config = uvicorn.Config(
        make_app(board),
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        limit_concurrency=_MOST_CONNECTIONS,
        ssl_certfile=settings.certificate,
        ssl_keyfile=settings.private_key,
    )
    _Server(config).run([listener])
