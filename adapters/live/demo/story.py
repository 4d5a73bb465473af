"""What the demo tells: each decision with its reason, what befalls the mill, and the running figures."""

from collections.abc import Iterator
from typing import NamedTuple

from adapters.dialects.messages import printable
from adapters.files.times import local_time
from adapters.live.narration import work_of
from dispatcher.core import commands as said
from dispatcher.core.events import OrdersReceived
from dispatcher.core.settings import HOUR
from dispatcher.core.state import State
from dispatcher.service.journal import Entry


class Line(NamedTuple):
    at: int
    subject: str
    text: str
    # A Rich style.
    style: str = ""
    reason: str = ""

    def plain(self, timezone: str) -> str:
        return f"{clock_text(self.at, timezone)}  {self.subject:<10} {self.text}  {self.reason}".rstrip()


def clock_text(moment: int, timezone: str) -> str:
    return f"{local_time(moment, timezone):%a %H:%M}"


def lines_of(entry: Entry) -> Iterator[Line]:
    for line in _lines_of(entry):
        yield Line(
            line.at,
            printable(line.subject, 40),
            printable(line.text, 200),
            line.style,
            printable(line.reason, 300),
        )


def _lines_of(entry: Entry) -> Iterator[Line]:
    event, at = entry.event, entry.event.at
    if isinstance(event, OrdersReceived):
        yield from (
            Line(at, order.id, "is a rush order", "magenta") for order in event.orders[:5] if order.rush
        )
    for command in entry.commands:
        match command:
            case said.StartTask(why=why):
                yield Line(at, command.machine, work_of(command), reason=f"{why.chosen_by}: {why.reason}")
            case said.OrderFinished(late_seconds=late) if late > 0:
                yield Line(at, command.order, f"is finished, {late / HOUR:.1f} h late", "yellow")
            case said.OrderFinished():
                yield Line(at, command.order, "is finished on time", "green")
            case said.TaskEnded(ran=[first, *_]) if first.outcome == "redo":
                yield Line(at, command.machine, f"{first.order} is off shade, and is dyed again", "yellow")
            case said.Alert():
                yield Line(at, command.subject, command.text, "red")
            case said.AlertCleared(kind="down"):
                yield Line(at, command.subject, "it is repaired", "green")
            case said.PlanAdopted():
                yield Line(at, "optimiser", f"a plan of {command.steps} steps is in force", "cyan")
            case said.Refused():
                yield Line(at, "refused", f"{command.source}: {command.cause}", "red")


def figures(state: State) -> dict[str, str]:
    totals = state.totals
    on_time = totals.orders_on_time / totals.orders_finished if totals.orders_finished else 1
    return {
        "open orders": f"{sum(record.closed_at is None for record in state.orders.values()):,}",
        "finished": f"{totals.orders_finished:,}",
        "on time": f"{on_time:.0%}",
        "tasks": f"{totals.tasks:,}",
        "by plan": f"{totals.tasks_by_plan:,}",
        "plans": f"{totals.plans:,}",
        "boil-outs": f"{totals.boil_outs:,}",
        "setup": f"{totals.setup_seconds / HOUR:,.0f} h",
    }


def figures_text(state: State) -> str:
    return ", ".join(f"{name} {value}" for name, value in figures(state).items())
