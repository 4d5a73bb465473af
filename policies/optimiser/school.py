"""Educates a generation's children side by side, one thread for each core."""

from concurrent.futures import ThreadPoolExecutor, wait
from queue import SimpleQueue
from typing import Self

from policies.optimiser.allowance import Allowance
from policies.optimiser.improvers.base import Improver, Lesson
from policies.optimiser.individual import Individual
from policies.optimiser.pacing import Pacer

REPORT_EVERY_SECONDS = 0.2


class School:
    def __init__(self, improver: Improver, pacer: Pacer, cores: int) -> None:
        self._model, self._pacer, self._threads = improver, pacer, ThreadPoolExecutor(max(1, cores))
        self._idle: SimpleQueue[Improver | None] = SimpleQueue()
        for each in (improver, *[None] * (cores - 1)):
            self._idle.put(each)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pacer.is_called_off = True
        self._threads.shutdown(cancel_futures=True)

    def educate(self, lessons: list[Lesson], allowances: list[Allowance]) -> list[Individual]:
        futures = [self._threads.submit(self._teach, *each) for each in zip(lessons, allowances, strict=True)]
        while wait(futures, REPORT_EVERY_SECONDS).not_done:
            self._pacer.report()
        self._pacer.close_generation(allowances)
        self._pacer.report()
        return [future.result() for future in futures]

    def _teach(self, lesson: Lesson, allowance: Allowance) -> Individual:
        improver = self._idle.get()
        try:
            improver = improver or type(self._model)(self._model.bench.encoding, self._model.bench.goal)
            return improver.improve(lesson, allowance)
        finally:
            self._idle.put(improver)
