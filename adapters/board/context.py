"""All that the routes share: the replica, the line to the service, and its last word."""

import asyncio
import logging
import os
import threading
import time
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from adapters.board.link import Line, ServiceFailed, ServiceStatus, Setup
from adapters.board.refusal import Refusal
from adapters.board.replica import Replica
from adapters.board.sessions import Sessions
from dispatcher.core.commands import Refused
from dispatcher.core.events import Event

log = logging.getLogger(__name__)

SOURCE = "board"
_STATUS_SECONDS = 0.5
_SILENT_SERVICE_SECONDS = 10
_ANSWER_SECONDS = 30


class Board:
    status: ServiceStatus
    setup: Setup

    def __init__(self, line: Line, journal_path: Path) -> None:
        self._line = line
        self._ask_status()
        self.replica = Replica(journal_path, lambda: self.status.now)
        self.sessions = Sessions(journal_path.with_name(f"{journal_path.name}-board-key"))
        self.viewers = 0
        # Sheets and quotes take memory and time, so they take turns.
        self.heavy_work = asyncio.Lock()

    @property
    def service_answers(self) -> bool:
        return time.monotonic() - self._heard_at < _SILENT_SERVICE_SECONDS

    def follow_service(self) -> None:
        """From now on the status is kept fresh, and this process ends when the service does."""
        threading.Thread(target=self._keep_asking, name="status", daemon=True).start()

    async def submit(self, event: Event) -> list[str]:
        """Returns, once the event is in the journal and in the views, the causes of any refusal."""
        if not self.service_answers:
            raise Refusal(503, "the dispatcher does not answer, so nothing was done")
        try:
            commands = await asyncio.wait_for(asyncio.to_thread(self._line.ask, event), _ANSWER_SECONDS)
        except (ServiceFailed, EOFError, OSError) as error:
            cause = f" ({error})" if str(error) else ""
            raise Refusal(
                503, f"the dispatcher did not confirm this{cause}; look before you repeat it"
            ) from None
        await self.replica.look(lambda _: None, fresh=True)
        return [command.cause for command in commands if isinstance(command, Refused)]

    def _ask_status(self) -> None:
        self.status, setup = self._line.ask(None)
        self._heard_at = time.monotonic()
        if setup is not None:
            self.setup = setup

    def _keep_asking(self) -> None:
        while True:
            time.sleep(_STATUS_SECONDS)
            try:
                self._ask_status()
            except ServiceFailed as error:
                log.warning("the service gave no status: %s", error)
            except (EOFError, OSError):
                os._exit(0)


async def _board_of(request: Request) -> Board:
    board: Board = request.app.state.board
    return board


TheBoard = Annotated[Board, Depends(_board_of)]
