"""The planner's hand. Each deed either takes effect whole or raises BadInput with the cause."""

from dataclasses import replace

from dispatcher.core.commands import LinedUp, SentBack
from dispatcher.core.events import Cleaned, Hold, Pin, Redo, Rush, SetService, Settle
from dispatcher.core.jobs import pin_of, share_left
from dispatcher.core.ledger import Ledger
from dispatcher.core.state import OrderRecord
from dispatcher.core.tasks import close_task, give_back, take_back
from dispatcher.errors import BadInput
from dispatcher.model.fit import fits_of, why_unfit

LAST_PLACE = 50


def pin(ledger: Ledger, event: Pin) -> None:
    """Pins to the machine. A place follows as a LinedUp, because it depends on what is expected before it."""
    record = _open_order(ledger, event.order, event.operation)
    what = f"{event.order} {event.operation}"
    job = ledger.work(record).job(record.order.by_id[event.operation])
    if job is None:
        raise BadInput(f"{what} has already been given to a machine")
    if event.place is not None and (event.machine is None or not 1 <= event.place <= LAST_PLACE):
        raise BadInput(f"{what}: a place needs a machine, and is a number from 1 to {LAST_PLACE}")
    if event.machine is not None:
        ledger.known_machine(event.machine)
        pinned = replace(job.operation, pin=event.machine)
        if not fits_of(ledger.state.plant, pinned):
            raise BadInput(f"{what} cannot go to {event.machine}: it {why_unfit(ledger.state.plant, pinned)}")
        if not ledger.state.machines[event.machine].in_service:
            raise BadInput(f"{what} cannot go to {event.machine}: that machine is out of service")
    if record.bound.get(event.operation) != event.machine:
        record.bound.pop(event.operation, None)
    record.pins[event.operation] = (event.machine, None)
    record.revised = ledger.state.events
    if any(machine != event.machine for machine, _ in ledger.state.plan.steps_for(job.key)):
        ledger.drop_steps(*job.key)
    ledger.changed_orders[event.order] = None
    ledger.ask_for_replan(f"{what} was pinned" if event.machine else f"{what} was unpinned")


def placed_on(ledger: Ledger, machine: str) -> list[tuple[str, str]]:
    """The operations that have a place on the machine, in order."""
    places = []
    for record in ledger.state.orders.values():
        for operation in record.order.operations if record.closed_at is None else ():
            pinned_to, place = pin_of(record, operation)
            if pinned_to == machine and place is not None and share_left(record, operation.id):
                places.append((place, record.serial, (record.order.id, operation.id)))
    return [key for _, _, key in sorted(places)]


def line_up(ledger: Ledger, command: LinedUp) -> None:
    for place, (order, operation) in enumerate(command.line, start=1):
        ledger.state.orders[order].pins[operation] = (command.machine, place)
        ledger.drop_steps(order, operation)
        ledger.changed_orders[order] = None
    ledger.changed_machines[command.machine] = None


def hold(ledger: Ledger, event: Hold) -> None:
    record = _open_order(ledger, event.order)
    if record.is_held != event.held:
        record.held = event.held
        ledger.revise(record)
        ledger.ask_for_replan(f"order {event.order} was {'held' if event.held else 'released'}")


def rush(ledger: Ledger, event: Rush) -> None:
    record = _open_order(ledger, event.order)
    if record.is_rush != event.rush:
        record.rush = event.rush
        ledger.revise(record)
        ledger.ask_for_replan(
            f"rush order {event.order}" if event.rush else f"order {event.order} is no rush"
        )


def redo(ledger: Ledger, event: Redo) -> None:
    record = ledger.known_order(event.order, event.operation)
    what = f"{event.order} {event.operation}" + ("" if event.lot is None else f" lot {event.lot}")
    if record.cancelled:
        raise BadInput(f"order {event.order!r} is cancelled")
    lots = [
        lot for lot in record.lots.get(event.operation, ()) if lot.done and event.lot in (None, lot.number)
    ]
    if not lots:
        raise BadInput(f"{what} is not finished, so it cannot be sent back")
    for follower in record.order.followers[event.operation]:
        if record.lots.get(follower.id):
            raise BadInput(f"{what} has gone on to {follower.id}; send that back first")
    for lot in lots:
        give_back(ledger, record, event.operation, lot)
        ledger.commands.append(SentBack(lot.task, event.order, event.operation))
    ledger.ask_for_replan(f"{what} was sent back")


def set_service(ledger: Ledger, event: SetService) -> None:
    """Its open task runs on. Equal lots that were to follow are set free; pins stay, and are reported."""
    ledger.known_machine(event.machine)
    record = ledger.state.machines[event.machine]
    if record.in_service == event.in_service:
        return
    record.in_service = event.in_service
    ledger.changed_machines[event.machine] = None
    if not event.in_service:
        ledger.clear(event.machine, "silent")
        for order in ledger.state.orders.values():
            for operation in [name for name, machine in order.bound.items() if machine == event.machine]:
                del order.bound[operation]
                ledger.revise(order, operation)
    ledger.ask_for_replan(f"{event.machine} is {'back in' if event.in_service else 'out of'} service")


def cleaned(ledger: Ledger, event: Cleaned) -> None:
    ledger.known_machine(event.machine)
    record = ledger.state.machines[event.machine]
    if record.task is not None:
        raise BadInput(f"{event.machine} has task {record.task.number} open; what it holds follows from that")
    record.holds = event.holds
    ledger.changed_machines[event.machine] = None


def settle(ledger: Ledger, event: Settle) -> None:
    name = ledger.machine_of_task.get(event.task)
    if name is None:
        raise BadInput(f"task {event.task} is not open")
    record = ledger.state.machines[name]
    assert record.task is not None
    record.task.disturbed = True  # when it really ended is not known
    if not (record.task.confirmed and record.names_tasks):
        # It never used the number: its controller may have been replaced by one that names no tasks.
        record.names_tasks = record.names_done = False
    if event.outcome == "not-run":
        take_back(ledger, name)
    else:
        close_task(ledger, name, "ok" if event.outcome == "done" else event.outcome, event.units)


def _open_order(ledger: Ledger, order: str, operation: str | None = None) -> OrderRecord:
    record = ledger.known_order(order, operation)
    if record.cancelled or record.closed_at is not None:
        raise BadInput(f"order {order!r} is {'cancelled' if record.cancelled else 'finished'}")
    return record
