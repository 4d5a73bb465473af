"""What the dispatcher tells the mill, as plain data."""

from collections.abc import Collection, Mapping
from typing import Any

from adapters.dialects.commands import command_fields, minutes, short
from adapters.files.order_json import material_to_json, stated
from adapters.files.times import format_time
from dispatcher.core.commands import Alert, Why
from dispatcher.core.views import Current, Next, OperationView, OrderView, QueueView

MOST_ALERTS_LISTED = 200


def queue_fields(view: QueueView) -> dict[str, Any]:
    return {
        "machine": view.machine,
        "state": view.state,
        "in_service": view.in_service,
        "holds": view.holds and material_to_json(view.holds),
        "current": view.current and _current(view.current),
        "next": [_next(each) for each in view.next],
    }


def _current(current: Current) -> dict[str, Any]:
    command = current.command
    return stated(
        **command_fields(command) | {"action": None},
        setup=command.changeover.kind,
        confirmed=current.confirmed,
        progress=None if current.progress is None else short(current.progress, 3),
        expected_end=format_time(current.expected_end),
        **_why(command.why),
    )


def _next(upcoming: Next) -> dict[str, Any]:
    changeover = upcoming.changeover
    return stated(
        order=upcoming.order,
        operation=upcoming.operation,
        setup=changeover and changeover.kind,
        setup_minutes=None if changeover is None else minutes(changeover.seconds),
        planned_start=None if upcoming.planned_start is None else format_time(upcoming.planned_start),
        **_why(upcoming.why),
    )


def _why(why: Why) -> dict[str, Any]:
    return {"chosen_by": why.chosen_by, "why": why.reason}


def order_fields(view: OrderView) -> dict[str, Any]:
    end = view.expected_end
    return {
        "id": view.id,
        "state": view.state,
        "progress": short(view.progress, 3),
        "due": format_time(view.due),
        "expected_end": None if end is None else format_time(end),
        "late_minutes": None if end is None else minutes(max(0, end - view.due)),
        "planned": view.planned,
        "rush": view.rush,
        **stated(cause=view.cause),
        "operations": [_operation(each, has_forecast=end is not None) for each in view.operations],
    }


def _operation(view: OperationView, has_forecast: bool) -> dict[str, Any]:
    return {
        "id": view.id,
        "state": view.state,
        "progress": short(view.share_done, 3),
        "expected_end": format_time(view.expected_end) if has_forecast or view.state != "waiting" else None,
        "machines": list(view.machines),
    }


def alerts_fields(alerts: Collection[Alert]) -> dict[str, Any]:
    newest = sorted(alerts, key=lambda alert: -alert.since)[:MOST_ALERTS_LISTED]
    listed = [
        {"kind": each.kind, "subject": each.subject, "text": each.text, "since": format_time(each.since)}
        for each in newest
    ]
    return {"count": len(alerts), "alerts": listed}


def pace_fields(factors: Mapping[str | None, float]) -> dict[str, Any]:
    return {"factors": [{"fabric": fabric, "factor": factor} for fabric, factor in factors.items()]}
