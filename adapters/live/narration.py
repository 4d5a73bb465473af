"""The service's log: what it says, and a way of writing it that can never hold up dispatch."""

import logging
import os
import queue
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from adapters.dialects.messages import printable
from dispatcher.core import commands as said
from dispatcher.service.health import Health
from dispatcher.service.journal import Entry

log = logging.getLogger(__name__)

_MOST_LINES_WAITING = 5_000
_MOST_CHARACTERS = 600


def work_of(command: said.StartTask) -> str:
    first, more = command.portions[0], len(command.portions) - 1
    lot = f" lot {first.lot}" if first.lot > 1 or first.lots_to_follow else ""
    return f"{first.order} {first.operation}{lot}" + (f" +{more}" if more else "")


def narrate(entry: Entry, health: Health) -> None:
    for command in entry.commands:
        match command:
            case said.StartTask(machine=machine, task=task, why=why) if log.isEnabledFor(logging.DEBUG):
                _say(
                    logging.DEBUG,
                    f"{machine}: task {task}, {work_of(command)} ({why.chosen_by}: {why.reason})",
                )
            case said.Refused():
                _say(logging.WARNING, f"refused, from {command.source}: {command.cause}")
            case said.Alert():
                _say(logging.WARNING, f"{command.subject}: {command.text}")
            case said.AlertCleared():
                _say(logging.INFO, f"{command.subject}: the alert '{command.kind}' is over")
            case said.PlanAdopted():
                _say(logging.INFO, f"a plan of {command.steps} steps is in force")
            case said.FloorStarted():
                _compare(command, health)


def _compare(started: said.FloorStarted, health: Health) -> None:
    command, advised, why = started.command, started.advised, started.advised_why
    if any(portion.key == advised for portion in command.portions):
        health.counts["floor_choices_as_ours"] += 1
        return
    health.counts["floor_choices_not_as_ours"] += 1
    ours = " ".join(advised or ("nothing",)) + (f" ({why.reason})" if why else "")
    _say(logging.INFO, f"{command.machine}: the floor began {work_of(command)}; we would have chosen {ours}")


def _say(level: int, text: str) -> None:
    log.log(level, "%s", printable(text, _MOST_CHARACTERS))


class _Handoff(logging.Handler):
    """A reader that has stopped reading costs log lines, never time."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: queue.Queue[str | None] = queue.Queue(_MOST_LINES_WAITING)

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(queue.Full):
            self.lines.put_nowait(self.format(record))

    def write_all(self, descriptor: int) -> None:
        while (line := self.lines.get()) is not None:
            data = f"{line}\n".encode(errors="backslashreplace")
            with suppress(OSError):  # a full disk, say
                while data:
                    data = data[os.write(descriptor, data) :]


@contextmanager
def logging_with(handler: logging.Handler, level: int) -> Iterator[None]:
    """Libraries get through only with errors."""
    root = logging.getLogger()
    root.setLevel(logging.ERROR)
    root.addHandler(handler)
    for package in ("adapters", "dispatcher"):
        logging.getLogger(package).setLevel(level)
    try:
        yield
    finally:
        root.removeHandler(handler)


@contextmanager
def logging_to_stderr(verbose: bool) -> Iterator[None]:
    handler = _Handoff()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)-7s %(message)s", "%Y-%m-%d %H:%M:%S"))
    writer = threading.Thread(target=handler.write_all, args=(sys.stderr.fileno(),), name="log", daemon=True)
    writer.start()
    try:
        with logging_with(handler, logging.DEBUG if verbose else logging.INFO):
            yield
    finally:
        with suppress(queue.Full):
            handler.lines.put_nowait(None)
        writer.join(1)
