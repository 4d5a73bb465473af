"""Signs of life: the pages' pulse, the health check and the figures for Prometheus."""

import asyncio
import json
from collections.abc import AsyncIterator
from dataclasses import asdict, dataclass

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse

from adapters.board.context import Board, TheBoard
from adapters.board.metrics import CONTENT_TYPE, exposition
from adapters.board.rights import VIEWING, Anyone

router = APIRouter(tags=["monitoring"])

_PULSE_SECONDS = 1.0
# A stream is ended after this many pulses, so that the rights behind it are checked again.
_PULSES_A_STREAM = 3_600


@dataclass(frozen=True, slots=True)
class Health:
    ok: bool
    service_answers: bool
    broker_connected: bool
    journal_writable: bool


@router.get("/healthz", responses={503: {"model": Health}})
async def health(response: Response, board: TheBoard) -> Health:
    """Status 200 while the dispatcher answers, has its broker and can write; else 503. Open to all."""
    found = _health(board)
    response.status_code = 200 if found.ok else 503
    return found


@router.get("/metrics", response_class=Response, dependencies=[VIEWING])
async def metrics(board: TheBoard) -> Response:
    """Prometheus text format."""
    text = await board.replica.look(
        lambda now: exposition(now, board.status, _health(board).ok, board.viewers)
    )
    return Response(text, media_type=CONTENT_TYPE)


@router.get("/api/pulse", response_class=StreamingResponse)
async def pulse(board: TheBoard, _: Anyone) -> StreamingResponse:
    """Server-sent events, one a second. The views have changed when `version` has."""
    return StreamingResponse(
        _pulses(board), media_type="text/event-stream", headers={"X-Accel-Buffering": "no"}
    )


async def _pulses(board: Board) -> AsyncIterator[str]:
    """Nothing queues up behind a stuck browser: the next pulse is made once the last has been taken."""
    board.viewers += 1
    try:
        for _ in range(_PULSES_A_STREAM):
            board.replica.nudge()
            status = board.status
            beat = {
                "now": status.now,
                "speed": status.speed,
                "version": board.replica.version,
                "nervousness": status.changed / status.announced if status.announced else None,
                "problems": status.problems,
            }
            yield f"data: {json.dumps(beat | asdict(_health(board)))}\n\n"
            await asyncio.sleep(_PULSE_SECONDS)
    finally:
        board.viewers -= 1


def _health(board: Board) -> Health:
    answers, connected = board.service_answers, board.status.broker_connected
    writable = bool(board.status.gauges.get("journal_writable", True))
    return Health(answers and connected and writable, answers, connected, writable)
