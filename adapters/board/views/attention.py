"""What needs a person, the gravest first."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from adapters.board.views.picture import Picture
from dispatcher.core.commands import Alert, AlertKind
from dispatcher.core.settings import HOUR

REJECTED_SECONDS = 8 * HOUR
_GRAVITY = ("conflict", "unknown-fate", "down", "silent", "unconfirmed", "overdue", "stranded", "optimiser")
_ABOUT_A_TASK = ("unknown-fate", "unconfirmed", "overdue", "silent")


@dataclass(frozen=True, slots=True)
class Concern:
    """`task` is the open task that settling would put to rest. `count` is for repeated rejections."""

    kind: AlertKind | Literal["rejected"]
    subject: str
    text: str
    since: int
    machine: str | None = None
    order: str | None = None
    task: int | None = None
    count: int = 1


def concerns_of(picture: Picture) -> list[Concern]:
    alerts = sorted(picture.state.alerts.values(), key=_gravity)
    # Of a source that keeps failing, its last failure is shown.
    rejected: dict[str, Concern] = {}
    for each in picture.chronicle.rejections:
        if each.at > picture.now - REJECTED_SECONDS:
            count = earlier.count + 1 if (earlier := rejected.pop(each.source, None)) else 1
            rejected[each.source] = Concern("rejected", each.source, each.cause, each.at, count=count)
    standing = (_concern(picture, alert) for alert in alerts)
    return [*standing, *_to_be_stranded(picture), *reversed(rejected.values())]


def _to_be_stranded(picture: Picture) -> Iterator[Concern]:
    """The core finds some of these only when their turn comes, which may be too late to help them.

    Work that only waits for a silent machine is left out: that machine has an alert of its own.
    """
    problem, state = picture.forecast.problem, picture.state
    causes = {(each.order, each.operation): each.cause for each in picture.forecast.plan.unplanned}
    told = {alert.subject for alert in state.alerts.values() if alert.kind == "stranded"}
    for job in problem.jobs if causes else ():
        if job.key not in causes or job.order in told:
            continue
        told.add(job.order)
        if any(machine.id in problem.machines for fit in job.fits for machine in fit.bank.machines):
            text = f"{job.operation.id} will not be able to run: {causes[job.key]}"
            yield Concern("stranded", job.order, text, state.orders[job.order].received_at, order=job.order)


def _gravity(alert: Alert) -> tuple[int, int]:
    return _GRAVITY.index(alert.kind) if alert.kind in _GRAVITY else len(_GRAVITY), alert.since


def _concern(picture: Picture, alert: Alert) -> Concern:
    if alert.kind == "stranded":
        return Concern(alert.kind, alert.subject, alert.text, alert.since, order=alert.subject)
    record = None if alert.kind == "optimiser" else picture.state.machines.get(alert.subject)
    if record is None:
        return Concern(alert.kind, alert.subject, alert.text, alert.since)
    task = record.task.number if record.task and alert.kind in _ABOUT_A_TASK else None
    text = alert.text
    if alert.kind == "unconfirmed" and alert.subject in picture.chronicle.by_hand:
        text += " on the operator's page"
    return Concern(alert.kind, alert.subject, text, alert.since, alert.subject, task=task)
