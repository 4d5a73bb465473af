"""A command as a simulated machine reads it. `status.status_payload` writes the answer."""

from dataclasses import dataclass

from pydantic import ConfigDict

from adapters.dialects.payloads import read_value
from adapters.files.faults import validate_table
from adapters.files.fields import Amount, Index, Name, Schema, whole_seconds
from adapters.files.times import parse_time
from dispatcher.errors import BadInput
from simulator.floor import Ticket


@dataclass(frozen=True, slots=True)
class Cancellation:
    task: int


class _Command(Schema):
    model_config = ConfigDict(extra="ignore")

    task: Index
    action: Name
    order: Name | None = None
    operation: Name | None = None
    setup_minutes: Amount = 0
    run_minutes: Amount = 0
    units: Index | None = None
    not_before: Name | None = None


def read_command(payload: bytes) -> Ticket | Cancellation:
    """Raises BadInput."""
    command = validate_table(_Command, read_value(payload), "command")
    if command.action == "cancel":
        return Cancellation(command.task)
    if command.action != "start" or command.order is None or command.operation is None:
        raise BadInput("command: has to be a cancel, or a start with an order and an operation")
    return Ticket(
        command.task,
        (command.order, command.operation),
        whole_seconds(command.setup_minutes),
        whole_seconds(command.run_minutes),
        parse_time(command.not_before, "UTC", "command, not_before") if command.not_before else None,
        command.units,
    )
