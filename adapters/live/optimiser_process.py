"""The optimiser in a process of its own, which can be killed. Pickles go over its standard streams."""

import asyncio
import os
import pickle
import signal
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from typing import Any

from dispatcher.core.events import OptimiserFailed, PlanProposed
from dispatcher.model.problem import Problem
from dispatcher.service.ports import OptimiserLost
from policies.reoptimise import Reoptimiser
from policies.search import Budget

LENGTH_BYTES = 8
# The first start compiles the kernels, at low priority.
START_TIMEOUT_SECONDS = 900


def frame(value: object) -> bytes:
    data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    return len(data).to_bytes(LENGTH_BYTES) + data


def spare_cores() -> int:
    """All but one, which is left to dispatch."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, cores - 1)


class OptimiserProcess:
    """Implements dispatcher.service.ports.Optimiser."""

    def __init__(
        self, reoptimiser: Reoptimiser, seconds: float, timeout_seconds: float | None = None
    ) -> None:
        self.reoptimiser = reoptimiser
        self._budget = Budget(seconds=seconds, cores=spare_cores())
        self._timeout_seconds = timeout_seconds or 3 * seconds + 60
        self._child: asyncio.subprocess.Process | None = None

    @property
    def pid(self) -> int | None:
        return None if self._child is None else self._child.pid

    async def start(self) -> None:
        command = (sys.executable, "-P", "-m", "adapters.live.optimiser_child", str(os.getpid()))
        async with self._within(START_TIMEOUT_SECONDS):
            pipe = asyncio.subprocess.PIPE
            # A group of its own keeps Ctrl-C from it.
            group: dict[str, Any] = {"process_group": 0} if os.name == "posix" else {}
            self._child = await asyncio.create_subprocess_exec(*command, stdin=pipe, stdout=pipe, **group)
            await self._ask(self.reoptimiser)

    async def watch(self) -> None:
        assert self._child is not None
        raise OptimiserLost(_ending(await self._child.wait()))

    async def answer(self, problem: Problem, based_on: int) -> PlanProposed | OptimiserFailed:
        async with self._within(self._timeout_seconds):
            event: PlanProposed | OptimiserFailed = await self._ask(
                (self.reoptimiser, problem, based_on, replace(self._budget, seed=based_on % 2**32))
            )
        return event

    async def stop(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            with suppress(ProcessLookupError):
                child.kill()
            assert child.stdout is not None
            await child.stdout.read()  # its pipes have to drain before asyncio reports the end
            await child.wait()

    async def _ask(self, question: object) -> Any:
        child = self._child
        assert child is not None and child.stdin is not None and child.stdout is not None
        try:
            child.stdin.write(frame(question))
            await child.stdin.drain()
            length = int.from_bytes(await child.stdout.readexactly(LENGTH_BYTES))
            return pickle.loads(await child.stdout.readexactly(length))
        except (asyncio.IncompleteReadError, ConnectionError):
            raise OptimiserLost(_ending(await child.wait())) from None

    @asynccontextmanager
    async def _within(self, seconds: float) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(seconds):
                yield
        except TimeoutError:
            raise OptimiserLost(f"the optimiser gave no answer in {seconds:g} s and is restarted") from None
        except OSError as error:
            raise OptimiserLost(f"the optimiser cannot be started: {error.strerror}") from None


def _ending(status: int) -> str:
    how = f"status {status}" if status >= 0 else f"signal {-status} ({signal.strsignal(-status)})"
    return f"the optimiser ended with {how} and is restarted"
