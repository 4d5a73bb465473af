"""A `mosquitto_sub` capture as the events that the live service would have made of it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from adapters.dialects.capture_lines import ADVICE, Captured, captured_messages, is_capture
from adapters.dialects.messages import unreadable
from adapters.dialects.router import Router
from adapters.dialects.tickets import read_command
from adapters.dialects.topics import DEFAULT_PREFIX, Filters
from adapters.files.plant_file import PlantFile
from dispatcher.core.events import Event, MachineStatus
from dispatcher.errors import BadInput
from simulator.floor import Ticket

__all__ = ["is_capture", "read_capture"]

# Long enough for the last tags to settle, and too short for a machine to be taken as silent.
_AFTER_THE_END_SECONDS = 1


def read_capture(path: Path | str, plant_file: PlantFile, prefix: str = DEFAULT_PREFIX) -> Iterator[Event]:
    """Time never goes back. Raises BadInput.

    The task numbers in a capture are another dispatcher's. So where its commands were captured too, a
    status of a machine at work also names the order and operation that its task stood for.
    """
    router = Router(plant_file, prefix, passive=True)
    filters = [router.topics.every_machine("command")]
    filters += (each for link in router.links for each in router.subscriptions(link))
    is_wanted = lru_cache(maxsize=50_000)(Filters(filters).match)
    commanded: dict[str, Ticket] = {}
    now, held_back = 0.0, []
    for message in captured_messages(Path(path), plant_file.scope.zone, is_wanted):
        if not message.at:  # a note of a loss, before the first message with a time
            held_back.append(message)
            continue
        now = max(now, message.at)
        for each in (*held_back, message):
            events = [*_until(router, now), *_events_of(router, each, now, commanded)]
            yield from (_with_work(event, commanded) for event in events)
        held_back = []
    if not now:
        raise BadInput(f"{path}: holds no message under {prefix!r} or of the plant's gateways")
    yield from (_with_work(event, commanded) for event in _until(router, now + _AFTER_THE_END_SECONDS))


def _until(router: Router, now: float) -> Iterator[Event]:
    while (moment := router.next_wake()) is not None and moment <= now:
        yield from router.wake(moment).events


def _events_of(router: Router, message: Captured, now: float, commanded: dict[str, Ticket]) -> list[Event]:
    if message.loss is not None:
        return [unreadable(message.topic, message.payload, f"{message.loss}; {ADVICE}", now)]
    machine = router.topics.machine_in(message.topic, "command")
    if machine is None:
        return router.receive(message.topic, message.payload, message.retained, now).events
    with suppress(BadInput):
        if machine in router.plant_file.plant.by_id and not message.retained:
            command = read_command(message.payload)
            if isinstance(command, Ticket):
                commanded[machine] = command
    return []


def _with_work(event: Event, commanded: dict[str, Ticket]) -> Event:
    if not isinstance(event, MachineStatus) or event.order is not None or event.machine not in commanded:
        return event
    ticket = commanded[event.machine]
    if (
        event.state in ("setup", "running")
        and event.task in (None, ticket.task)
        and event.done != ticket.task
    ):
        return replace(event, order=ticket.key[0], operation=ticket.key[1])
    return event
