"""The recent past, gathered from the journal: the core itself keeps only the present."""

from collections import deque
from dataclasses import dataclass, replace

from adapters.board.chart import Bar, Outage, bar_of
from dispatcher.core import events as on
from dispatcher.core.commands import (
    Alert,
    AlertCleared,
    Command,
    FloorStarted,
    Refused,
    SentBack,
    StartTask,
    TaskEnded,
    Why,
)
from dispatcher.core.state import State
from dispatcher.model.calendar import DAY_SECONDS
from dispatcher.service.journal import Entry

KEPT_SECONDS = 30 * DAY_SECONDS
_MOST_NOTES = 200
_LONGEST_LIST = 3


@dataclass(frozen=True, slots=True)
class Deed:
    """What a person did. `refused` is the cause, if it had no effect."""

    at: int
    by: str
    what: str
    orders: tuple[str, ...]
    refused: str | None


@dataclass(frozen=True, slots=True)
class Rejection:
    at: int
    source: str
    cause: str


class Chronicle:
    def __init__(self) -> None:
        self.ran: dict[int, list[Bar]] = {}
        self.whys: dict[int, Why] = {}
        self.outages: dict[str, list[Outage]] = {}
        self.holds: dict[str, list[Outage]] = {}
        self.deeds: deque[Deed] = deque(maxlen=_MOST_NOTES)
        self.rejections: deque[Rejection] = deque(maxlen=_MOST_NOTES)
        # Machines whose last word came from a person, not from a PLC.
        self.by_hand: set[str] = set()
        self._issued: dict[int, tuple[int, StartTask]] = {}

    def observe(self, entry: Entry, state: State) -> None:
        """`state` is that after the entry, or any later one."""
        event = entry.event
        refusal = next((each.cause for each in entry.commands if isinstance(each, Refused)), None)
        if event.by:
            self.deeds.append(Deed(event.at, event.by, deed_words(event), _orders_of(event), refusal))
        elif refusal is not None:
            self.rejections.append(Rejection(event.at, event.source, refusal))
        if refusal is None:
            self._note_event(event, state)
        for command in entry.commands:
            self._note_command(command, event.at, state)

    def forget_before(self, moment: int) -> None:
        while self.ran and self.ran[number := next(iter(self.ran))][0].end < moment:
            del self.ran[number]
            self.whys.pop(number, None)
        for spells in (self.outages, self.holds):
            for name in list(spells):
                spells[name] = [each for each in spells[name] if each.end is None or each.end >= moment]
                if not spells[name]:
                    del spells[name]

    def _note_event(self, event: on.Event, state: State) -> None:
        match event:
            case on.MachineStatus():
                (self.by_hand.add if event.by else self.by_hand.discard)(event.machine)
            case on.SetService():
                _switch(self.outages, event.machine, "out of service", not event.in_service, event.at)
            case on.Hold():
                _switch(self.holds, event.order, "hold", event.held, event.at)
            case on.OrdersReceived():
                for order in event.orders:
                    record = state.orders.get(order.id)
                    if record is not None and record.held is None:  # otherwise the planner's word counts
                        _switch(self.holds, order.id, "hold", order.held, event.at)

    def _note_command(self, command: Command, at: int, state: State) -> None:
        match command:
            case FloorStarted():
                self._note_command(command.command, at, state)
            case StartTask():
                self._issued[command.task] = (at, command)
            case TaskEnded():
                self._note_end(command, state)
            case SentBack() if command.task in self.ran:
                key = (command.order, command.operation)
                self.ran[command.task] = [
                    replace(bar, outcome="redo") if (bar.order, bar.operation) == key else bar
                    for bar in self.ran[command.task]
                ]
            case Alert(kind="down" | "silent") | AlertCleared(kind="down" | "silent"):
                _switch(self.outages, command.subject, command.kind, isinstance(command, Alert), at)

    def _note_end(self, ended: TaskEnded, state: State) -> None:
        issued_at, command = self._issued.pop(ended.task, (0, None))
        cleaning = command.changeover.kind if command else "changeover"
        for task in ended.ran:
            record = state.orders.get(task.order)
            bar = bar_of(
                state.plant, task, record.order if record else None, "done", cleaning, issued_at, ended.task
            )
            self.ran.setdefault(ended.task, []).append(bar)
        if command is not None and ended.ran:
            self.whys[ended.task] = command.why


def deed_words(event: on.Event) -> str:
    match event:
        case on.Pin(machine=None):
            return f"unpinned {event.order} {event.operation}"
        case on.Pin():
            place = f", place {event.place}" if event.place else ""
            return f"pinned {event.order} {event.operation} to {event.machine}{place}"
        case on.Hold():
            return f"{'held' if event.held else 'released'} {event.order}"
        case on.Rush():
            return f"rushed {event.order}" if event.rush else f"took the rush off {event.order}"
        case on.Redo():
            return f"sent {event.order} {event.operation}{f' lot {event.lot}' if event.lot else ''} back"
        case on.SetService():
            return f"put {event.machine} {'back in' if event.in_service else 'out of'} service"
        case on.Cleaned():
            return f"declared that {event.machine} " + (
                f"holds {event.holds.label}" if event.holds else "is clean"
            )
        case on.Settle():
            return f"settled task {event.task} as {event.outcome.replace('-', ' ')}"
        case on.Acknowledge():
            return f"saw to the conflict on {event.machine}"
        case on.ReplanDue():
            return "asked for a new plan"
        case on.MachineStatus(done=int()):
            words = {"aborted": "broken off", "redo": "to be done again"}.get(event.result or "", "done")
            return f"reported task {event.done} on {event.machine} {words}"
        case on.MachineStatus():
            return f"reported {event.machine} " + {"setup": "cleaning"}.get(event.state, event.state)
        case on.OrdersReceived():
            sent, cancelled = _listed([order.id for order in event.orders]), _listed(list(event.cancels))
            return " and ".join(
                filter(None, (sent and f"sent {sent}", cancelled and f"cancelled {cancelled}"))
            )
        case _:
            return "sent a message"


def _listed(orders: list[str]) -> str:
    return f"{len(orders):,} orders" if len(orders) > _LONGEST_LIST else ", ".join(orders)


def _orders_of(event: on.Event) -> tuple[str, ...]:
    if isinstance(event, on.OrdersReceived):
        return (*(order.id for order in event.orders), *event.cancels)[:_MOST_NOTES]
    return (event.order,) if isinstance(event, on.Pin | on.Hold | on.Rush | on.Redo) else ()


def _switch(spells: dict[str, list[Outage]], name: str, cause: str, lasts: bool, at: int) -> None:
    own = spells.get(name, [])
    position = next((n for n, each in enumerate(own) if each.end is None and each.cause == cause), None)
    if lasts and position is None:
        spells[name] = [*own, Outage(at, None, cause)]
    elif not lasts and position is not None:
        own[position] = replace(own[position], end=at)
