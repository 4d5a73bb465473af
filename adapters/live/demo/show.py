"""The demo from its first line to its summary."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import SecretStr
from rich.console import Console

from adapters.dialects.topics import Topics
from adapters.journal.store import SqliteJournal
from adapters.live.demo.mill import MISHAPS, demo_plant, endless_orders, run_up
from adapters.live.demo.screen import print_lines, show_screen
from adapters.live.demo.story import Line, figures, lines_of
from adapters.live.narration import logging_with
from adapters.live.settings import ServiceSettings
from adapters.live.wiring import TRIAL, LiveDispatcher, Setup, in_background, on_signals
from adapters.mqtt.embedded_broker import embedded_broker
from adapters.mqtt.floor import MqttFloor
from adapters.mqtt.floor_time import FloorTime
from adapters.mqtt.paced_floor import PacedFloor
from dispatcher.core.events import Configured, MachineStatus
from dispatcher.core.settings import Settings
from dispatcher.errors import BadInput, suggestion
from dispatcher.model.calendar import DAY_SECONDS
from dispatcher.service.clock import Clock
from dispatcher.service.recorder import Recorder
from policies.rules import rule_for
from simulator.fate import SeededFate

DAYS_BEFORE = 3
_ROUND_SECONDS = 1.0
_STORY_LINES = 200
_OPENING_ENTRIES = 60


@dataclass(frozen=True)
class Demo:
    duration_seconds: float | None
    speed: float
    seed: int
    http: str | None
    reoptimise_every: float
    # Machines with no simulated PLC, which a person works from the board.
    manual: Sequence[str] = ()

    async def play(self, db: Path, is_kept: bool) -> None:
        stop = asyncio.Event()
        on_signals(stop.set, "SIGTERM", "SIGINT", "SIGHUP")
        story: deque[Line] = deque(maxlen=_STORY_LINES)
        async with embedded_broker() as broker:
            settings = ServiceSettings(
                broker=SecretStr(str(broker)),
                mqtt_version=broker.version,
                speed=self.speed,
                reoptimise_every=self.reoptimise_every,
                reoptimise_seconds=_ROUND_SECONDS,
            )
            setup = Setup(demo_plant(), settings, http=self.http)
            setup.check()
            now = int(time.time())
            floor = self._run_up(setup, db, now, story)
            with SqliteJournal(db) as journal:
                live = LiveDispatcher(setup, journal, Clock(now, self.speed))
                clock = live.service.clock
                live.service.listeners.append(lambda entry: story.extend(lines_of(entry)))
                machines = MqttFloor(broker, Topics(), FloorTime(shared=clock), lambda _: floor)
                with logging_with(_IntoStory(story, clock), logging.ERROR):
                    async with live.running():
                        if live.board is not None:
                            print(f"Board: {live.board.url}", flush=True)
                        print(f"Broker: {broker}", flush=True)
                        for name in self.manual:
                            live.service.tell(MachineStatus(at=0, by="demo", machine=name, state="idle"))
                        async with in_background(machines.run, lambda: _display(live, story)):
                            with suppress(TimeoutError):
                                await asyncio.wait_for(stop.wait(), self.duration_seconds)
        _summarise(live, now, db if is_kept else None)

    def _run_up(self, setup: Setup, db: Path, until: int, story: deque[Line]) -> PacedFloor:
        plant, start = setup.plant_file.plant, until - DAYS_BEFORE * DAY_SECONDS
        if unknown := [name for name in self.manual if name not in plant.by_id]:
            hint = suggestion(unknown[0], plant.by_id) or f"; it has {', '.join(plant.by_id)}"
            raise BadInput(f"--manual: the demo has no machine {unknown[0][:40]!r}{hint}")
        simulated = replace(plant, machines=tuple(m for m in plant.machines if m.id not in self.manual))
        orders = endless_orders(setup.plant_file, start, self.seed)
        floor = PacedFloor(simulated, start, orders, SeededFate(MISHAPS, self.seed))
        with SqliteJournal(db, durable=False) as journal:
            if journal.tables.last_sequence():
                raise BadInput(f"{db}: holds a run already, and the demo overwrites nothing; name a new file")
            configured = Configured(at=start, source=TRIAL, plant=plant, settings=Settings())
            run_up(Recorder(journal, rule_for, configured), floor, until)
            since = max(1, journal.tables.last_sequence() - _OPENING_ENTRIES)
            for line in journal.tables.lines(since):
                story.extend(lines_of(line.decoded()))
        return floor


class _IntoStory(logging.Handler):
    def __init__(self, story: deque[Line], clock: Clock) -> None:
        super().__init__()
        self._story, self._clock = story, clock

    def emit(self, record: logging.LogRecord) -> None:
        self._story.append(Line(self._clock.now(), "error", " ".join(self.format(record).split()), "red"))


async def _display(live: LiveDispatcher, story: deque[Line]) -> None:
    console = Console()
    if console.is_terminal and not console.is_dumb_terminal and console.encoding.startswith("utf"):
        await show_screen(live, story, console)
    else:
        await print_lines(live, story)


def _summarise(live: LiveDispatcher, since: int, db: Path | None) -> None:
    hours = (live.service.clock.now() - since) / 3_600
    print(f"\nThe generated mill ran for {hours:,.1f} hours. With the {DAYS_BEFORE} days before that:")
    for name, value in figures(live.service.state).items():
        print(f"  {name:<12}{value:>8}")
    if live.replanning is not None and not live.service.state.totals.plans:
        print("No plan came in time: the optimiser is compiled at its first start, which can take a minute.")
    if db is not None:
        print(f"To repeat every decision: dispatcher replay {db}")
    print("To begin on a mill of your own: dispatcher init FOLDER")
