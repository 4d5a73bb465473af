"""The service's side of the board: it starts the process, keeps it alive, and answers its questions.

Browsers talk only to that process, and only one thread here ever waits for it. So nothing that a browser
does or fails to do can hold up the service's event loop.
"""

import asyncio
import logging
import os
import signal
import socket
import threading
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from multiprocessing import get_context
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, Self

from adapters.board.link import ServiceFailed, ServiceStatus, Setup
from adapters.board.settings import BoardSettings, board_settings
from adapters.files.plant_file import PlantFile
from dispatcher.core.commands import Command
from dispatcher.core.events import Event
from dispatcher.errors import BadInput

log = logging.getLogger(__name__)

_FIRST_PAUSE_SECONDS = 0.5
_LONGEST_PAUSE_SECONDS = 30.0


class BoardProcess:
    def __init__(
        self,
        settings: BoardSettings,
        plant_file: PlantFile,
        journal_path: Path | str,
        submit: Callable[[Event], Awaitable[list[Command]]],
        status: Callable[[], ServiceStatus],
    ) -> None:
        self._setup = Setup(settings, plant_file)
        self._journal_path = Path(journal_path).absolute()
        self._submit = submit
        self._status = status
        self._child: BaseProcess | None = None
        self._stopping = threading.Event()
        self._starting = threading.Lock()

    async def __aenter__(self) -> Self:
        # The port is held here, so that a restarted board comes back at the same address.
        self._listener = _listen(self._setup.settings)
        self._loop = asyncio.get_running_loop()
        self._keeper = threading.Thread(target=self._keep_alive, name="board", daemon=True)
        self._keeper.start()
        return self

    async def __aexit__(self, *_: object) -> None:
        with self._starting:
            self._stopping.set()
            if self._child is not None:
                self._child.kill()  # it keeps nothing that could be lost
        await asyncio.to_thread(self._keeper.join, 5)
        self._listener.close()

    @property
    def url(self) -> str:
        settings, port = self._setup.settings, self._listener.getsockname()[1]
        host = socket.gethostname() if settings.host in ("0.0.0.0", "::") else settings.host
        scheme = "https" if settings.certificate else "http"
        return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"

    def change_plant(self, plant_file: PlantFile) -> None:
        """Routes, shades and users change at once; the address only with a restart."""
        old = self._setup.settings
        try:
            new = board_settings(plant_file, f"[{old.host}]:0" if ":" in old.host else f"{old.host}:0") or old
        except BadInput as refusal:
            log.error("the board keeps its users and settings: %s", refusal)
            new = old
        kept = replace(new, port=old.port, certificate=old.certificate, private_key=old.private_key)
        self._setup = Setup(kept, plant_file)

    def _keep_alive(self) -> None:
        context, pause = get_context("spawn"), _FIRST_PAUSE_SECONDS
        while True:
            ours, theirs = context.Pipe()
            child = context.Process(
                target=_serve, args=(theirs, self._listener, self._journal_path), name="board", daemon=True
            )
            with self._starting:
                if self._stopping.is_set():
                    return
                child.start()
                self._child = child
            theirs.close()
            started = time.monotonic()
            with ours, suppress(EOFError, OSError, CancelledError):
                self._answer_all(ours)
            child.kill()
            child.join()
            if time.monotonic() - started > _LONGEST_PAUSE_SECONDS:
                pause = _FIRST_PAUSE_SECONDS
            if self._stopping.wait(pause):
                return
            log.warning("the board stopped with status %s and is started again", child.exitcode)
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)

    def _answer_all(self, connection: "Connection[Any, Any]") -> None:
        told: Setup | None = None
        while True:
            question = connection.recv()
            answer: object = asyncio.run_coroutine_threadsafe(self._answer(question), self._loop).result()
            if isinstance(answer, ServiceStatus):
                setup = self._setup
                answer, told = (answer, None if setup is told else setup), setup
            connection.send(answer)

    async def _answer(self, question: Event | None) -> ServiceStatus | list[Command] | ServiceFailed:
        try:
            return self._status() if question is None else await self._submit(question)
        except Exception as error:
            log.exception("the board's request failed")
            return ServiceFailed(str(error) or type(error).__name__)


def _listen(settings: BoardSettings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "there is no such host"
        raise BadInput(
            f"the board cannot listen on {settings.host}:{settings.port}: {cause}; "
            "give another address with --http, or --http off"
        ) from None


def _serve(connection: "Connection[Any, Any]", listener: socket.socket, journal_path: Path) -> None:
    for name in ("SIGINT", "SIGHUP"):  # these are meant for the service
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    from adapters.board.server import serve  # the service's own process does without the web framework

    serve(connection, listener, journal_path)
