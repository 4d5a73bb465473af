"""Keeps the optimiser alive and busy. Dispatch never waits for anything here."""

import asyncio
import logging

from dispatcher.core.commands import Replan
from dispatcher.core.events import OptimiserFailed
from dispatcher.service.journal import Entry
from dispatcher.service.ports import Optimiser, OptimiserLost
from dispatcher.service.service import Service

log = logging.getLogger(__name__)

FIRST_PAUSE_SECONDS = 0.5
LONGEST_PAUSE_SECONDS = 300.0


class Replanning:
    """One round at a time: all requests that come during a round make one more."""

    def __init__(self, service: Service, optimiser: Optimiser) -> None:
        self.is_ready = False
        self._service = service
        self._optimiser = optimiser
        self._wanted = asyncio.Event()
        self._pause_seconds = FIRST_PAUSE_SECONDS
        service.listeners.append(self._hear)

    async def run(self) -> None:
        while True:
            try:
                await self._optimiser.start()
                self.is_ready = True
                log.info("the optimiser is ready")
                while True:
                    await self._until_wanted()
                    await self._round()
            except OptimiserLost as loss:
                self._service.health.counts["optimiser_restarts"] += 1
                self._service.tell(OptimiserFailed(at=0, cause=str(loss)))
                self._wanted.set()
            finally:
                self.is_ready = False
                await self._optimiser.stop()
            await asyncio.sleep(self._pause_seconds)
            self._pause_seconds = min(2 * self._pause_seconds, LONGEST_PAUSE_SECONDS)

    def _hear(self, entry: Entry) -> None:
        if entry.commands and any(isinstance(command, Replan) for command in entry.commands):
            self._wanted.set()

    async def _until_wanted(self) -> None:
        waits = [asyncio.ensure_future(self._wanted.wait()), asyncio.ensure_future(self._optimiser.watch())]
        try:
            for done in (await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED))[0]:
                done.result()
        finally:
            for each in waits:
                each.cancel()

    async def _round(self) -> None:
        service, recorder = self._service, self._service.recorder
        while recorder.is_ahead:
            await asyncio.sleep(FIRST_PAUSE_SECONDS)
        self._wanted.clear()
        try:
            problem = recorder.core.problem()
        except Exception as fault:
            log.exception("the open work could not be gathered. This is a bug, please report it")
            service.tell(OptimiserFailed(at=0, cause=f"a fault in the dispatcher ({type(fault).__name__})"))
            return
        if not problem.jobs and not recorder.core.ledger.has_alert("optimiser", "optimiser"):
            return
        answer = await self._optimiser.answer(problem, service.state.events)
        self._pause_seconds = FIRST_PAUSE_SECONDS
        if service.state.plant is problem.plant or service.state.plant == problem.plant:
            service.tell(answer)
        else:
            self._wanted.set()
