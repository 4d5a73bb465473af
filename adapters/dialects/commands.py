"""Commands to a machine as plain data, which every dialect starts from."""

from typing import Any

from adapters.dialects.payloads import to_json
from adapters.files.order_json import stated
from adapters.files.times import format_time
from dispatcher.core.commands import CancelTask, Portion, StartTask

MachineCommand = StartTask | CancelTask


def minutes(seconds: float) -> float:
    """Two decimals are enough to give whole seconds back."""
    return short(seconds / 60)


def short(number: float, decimals: int = 2) -> float:
    rounded = round(number, decimals)
    return int(rounded) if rounded == int(rounded) else rounded


def command_fields(command: MachineCommand) -> dict[str, Any]:
    if isinstance(command, CancelTask):
        return {"task": command.task, "action": "cancel"}
    first, *others = command.portions
    fields = {
        "task": command.task,
        "action": "start",
        "order": first.order,
        "operation": first.operation,
        "lot": first.lot,
        "setup_minutes": minutes(command.changeover.seconds),
        "run_minutes": minutes(command.nominal_seconds),
        **_quantities(first),
    }
    if command.not_before is not None:
        fields["not_before"] = format_time(command.not_before)
    if others:
        fields["with"] = [
            {"order": each.order, "operation": each.operation, "lot": each.lot, **_quantities(each)}
            for each in others
        ]
    return fields


def _quantities(portion: Portion) -> dict[str, Any]:
    return stated(units=portion.units, kg=None if portion.kg is None else short(portion.kg))


def command_payload(command: MachineCommand) -> bytes:
    return to_json(command_fields(command))
