"""Puts the live dispatcher together, for `run` and `demo`."""

import asyncio
import logging
import signal
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

from adapters.board.link import ServiceStatus
from adapters.board.process import BoardProcess
from adapters.board.settings import board_settings
from adapters.dialects.router import Router
from adapters.files.plant_file import PlantFile
from adapters.journal import codec
from adapters.journal.store import SqliteJournal
from adapters.live.narration import narrate
from adapters.live.network import MqttNetwork
from adapters.live.optimiser_process import OptimiserProcess
from adapters.live.settings import ServiceSettings
from adapters.live.sheets import SheetDesk
from adapters.live.tuning import tuning
from adapters.live.upkeep import keep_journal
from dispatcher.core.events import Configured, ReplanDue
from dispatcher.core.settings import Settings
from dispatcher.errors import BadInput
from dispatcher.service.clock import Clock
from dispatcher.service.gate import Gate
from dispatcher.service.health import Health
from dispatcher.service.journal import JournalUnavailable
from dispatcher.service.outbox import Outbox
from dispatcher.service.recorder import Recorder
from dispatcher.service.replanning import Replanning
from dispatcher.service.service import Service
from policies.methods.catalogue import needs_kernels
from policies.reoptimise import Reoptimiser
from policies.rules import rule_for

log = logging.getLogger(__name__)

# The source of the Configured event of a start: on the real clock, and on a simulated one.
REAL_START, TRIAL = "start", "trial"
DEFAULT_ROUND_SECONDS = 10.0
_PERIODS_A_PLAN_LIVES = 3
# These wait for networks and computers, which a faster clock does not make faster.
_REAL_TIME_SETTINGS = ("resend_seconds", "longest_resend_seconds", "alert_seconds", "silence_seconds")
_LONGEST_SCALED_DEBOUNCE_SECONDS = 600


@dataclass(frozen=True)
class Setup:
    plant_file: PlantFile
    settings: ServiceSettings
    policy: str | None = None
    objective: str | None = None
    http: str | None = None

    def check(self) -> None:
        """Raises BadInput for all that can be known before a journal is made."""
        self.settings.broker_login()
        self.tuned()
        needs_kernels(self.settings.method)  # refuses an unknown name, and imports nothing
        board_settings(self.plant_file, self.http)
        Router(self.plant_file, self.settings.prefix)

    def tuned(self) -> tuple[Settings, Reoptimiser]:
        """Raises BadInput."""
        core, rolling = tuning(self.plant_file, self.policy, self.objective)
        speed, period = max(1, self.settings.speed), self.settings.reoptimise_every
        scaled: dict[str, Any] = {
            name: round(seconds * speed) for name in _REAL_TIME_SETTINGS if (seconds := getattr(core, name))
        }
        debounce = core.replan_debounce_seconds
        core = replace(
            core,
            **scaled,
            replan_debounce_seconds=max(
                debounce, min(round(debounce * speed), _LONGEST_SCALED_DEBOUNCE_SECONDS)
            ),
            plan_life_seconds=max(core.plan_life_seconds, round(_PERIODS_A_PLAN_LIVES * period)),
            replans=period > 0,
            shadow=self.settings.shadow,
        )
        return core, Reoptimiser(self.settings.method, rolling)


class LiveDispatcher:
    """Made inside the event loop. Making it recovers the core; nothing is written before `running`."""

    def __init__(self, setup: Setup, journal: SqliteJournal, clock: Clock) -> None:
        settings, plant_file = setup.settings, setup.plant_file
        core_settings, reoptimiser = setup.tuned()
        self.setup = setup
        self.board: BoardProcess | None = None
        self._journal = journal
        self._board_settings = board_settings(plant_file, setup.http)
        self._router = Router(plant_file, settings.prefix, passive=settings.shadow)
        health = Health()
        self.network = MqttNetwork(settings, self._router, health)
        codec.prepare()
        source = TRIAL if clock.is_simulated else REAL_START
        configured = Configured(at=clock.now(), source=source, plant=plant_file.plant, settings=core_settings)
        recorder = Recorder(journal, rule_for, configured)
        clock.advance_to(recorder.core.state.now)
        gate = Gate(health, self.network.knows_topic, settings.most_statuses_a_second)
        outbox = Outbox(None if settings.command_gap_ms is None else settings.command_gap_ms / 1_000)
        self.service = Service(recorder, self._router, self.network, clock, health, gate, outbox)
        self.service.listeners.append(lambda entry: narrate(entry, health))
        self._desk = SheetDesk(self.service, self._router, self.network.own, self.network.answer)
        self.network.service, self.network.take_sheet = self.service, self._desk.take
        self._period_real_seconds = settings.reoptimise_every / clock.speed
        seconds = settings.reoptimise_seconds or min(DEFAULT_ROUND_SECONDS, self._period_real_seconds / 2)
        self.optimiser = OptimiserProcess(reoptimiser, seconds, settings.optimiser_timeout_seconds)
        self.replanning = Replanning(self.service, self.optimiser) if core_settings.replans else None

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """If a part fails, the body is cancelled and that part's exception is raised."""
        service = self.service
        parts = [service.run, self.network.run, service.bulletin.run, self._desk.run, self._keep_journal]
        if self.replanning is not None:
            parts += [self._replan, self._tick_replans]
        try:
            async with self._serving_the_board(), in_background(*parts):
                yield
        finally:
            log.info("stopping")
        with suppress(JournalUnavailable):
            service.recorder.commit()
            service.recorder.snapshot()

    def change_plant(self, plant_file: PlantFile) -> None:
        """Raises BadInput and changes nothing, or takes all of the file but its [service] table."""
        setup = replace(self.setup, plant_file=plant_file)
        core_settings, reoptimiser = setup.tuned()
        board_settings(plant_file, setup.http)
        self._router.reload(plant_file)
        if plant_file.service != self.setup.plant_file.service:
            log.warning("changes under [service] take effect at the next start")
        self.setup, self.optimiser.reoptimiser = setup, reoptimiser
        self.service.tell(Configured(at=0, source="reload", plant=plant_file.plant, settings=core_settings))
        self.network.follow_router()
        if self.board is not None:
            self.board.change_plant(plant_file)

    def status(self) -> ServiceStatus:
        service, health = self.service, self.service.health
        gauges = {
            "journal_writable": "journal" not in health.problems,
            "optimiser_ready": self.replanning is not None and self.replanning.is_ready,
            "service_problems": len(health.problems),
        }
        return ServiceStatus(
            now=service.clock.now(),
            speed=service.clock.speed,
            broker_connected=self.network.is_connected,
            announced=service.bulletin.nervousness.announced,
            changed=service.bulletin.nervousness.changed,
            latency_buckets=health.latency_buckets(),
            latency_sum_seconds=health.latency_sum_seconds,
            problems=tuple(health.problems.values()),
            counters={**health.counts, "core_faults": service.recorder.faults},
            gauges={name: float(value) for name, value in gauges.items()},
        )

    @asynccontextmanager
    async def _serving_the_board(self) -> AsyncIterator[None]:
        """A port that was asked for has to be free. If only the default is taken, any other will do."""
        settings, plant_file, path = self._board_settings, self.setup.plant_file, self._journal.path
        if settings is None or path is None:
            yield
            return
        board = BoardProcess(settings, plant_file, path, self.service.submit, self.status)
        try:
            await board.__aenter__()
        except BadInput:
            if self.setup.http is not None or "address" in plant_file.board:
                raise
            log.warning("port %d is taken, so the board has another; see --http", settings.port)
            board = BoardProcess(
                replace(settings, port=0), plant_file, path, self.service.submit, self.status
            )
            await board.__aenter__()
        self.board = board
        try:
            yield
        finally:
            await board.__aexit__()

    async def _keep_journal(self) -> None:
        await keep_journal(self._journal, self.service, self.setup.settings.archive_after_days)

    async def _replan(self) -> None:
        assert self.replanning is not None
        await self.replanning.run()

    async def _tick_replans(self) -> None:
        from apscheduler.schedulers.asyncio import AsyncIOScheduler

        async def tick() -> None:
            if self.service.state.orders and not self.service.recorder.is_ahead:
                self.service.tell(ReplanDue(at=0, source="timer"))

        scheduler = AsyncIOScheduler(timezone="UTC")
        every = {"trigger": "interval", "seconds": self._period_real_seconds}
        job = scheduler.add_job(tick, **every, misfire_grace_time=None, coalesce=True)
        scheduler.start()
        wall = Clock()
        try:
            while True:
                await asyncio.sleep(1)
                if wall.lag_seconds < -1:  # the scheduler would wait out a jump back
                    job, wall = job.reschedule(**every), Clock()
        finally:
            scheduler.shutdown(wait=False)


@asynccontextmanager
async def in_background(*parts: Callable[[], Coroutine[Any, Any, object]]) -> AsyncIterator[None]:
    """The parts end with the body. One that fails ends the body, and its own exception is raised."""
    try:
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(part()) for part in parts]
            yield
            for task in tasks:
                task.cancel()
    except BaseExceptionGroup as failures:
        first: BaseException = failures
        while isinstance(first, BaseExceptionGroup):
            first = first.exceptions[0]
        raise first from None


def on_signals(deed: Callable[[], None], *names: str) -> None:
    loop = asyncio.get_running_loop()
    for number in (getattr(signal, name) for name in names if hasattr(signal, name)):
        signal.signal(number, lambda *_: loop.is_closed() or loop.call_soon_threadsafe(deed))
