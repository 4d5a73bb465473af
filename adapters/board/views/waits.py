"""Where an order's time went, from its arrival to its end.

Only the chain of operations that decided the end is followed. Each of its seconds is put down to exactly one
cause, so the parts add up to the whole.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from adapters.board.chart import Bar, breaks_of
from adapters.board.views.picture import Picture
from dispatcher.model.calendar import Window

Cause = Literal["release", "lag", "hold", "breakdown", "break", "queue", "setup", "redo", "idle", "run"]
_MOST_NAMED = 5


@dataclass(slots=True)
class Wait:
    """`behind` names the work that had the machine, the longest first, for the cause `queue`."""

    cause: Cause
    operation: str
    machine: str | None
    seconds: int = 0
    behind: list[str] = field(default_factory=list)


class _Claim(NamedTuple):
    cause: Cause
    window: Window
    by: str = ""


def waits_of(picture: Picture, order: str) -> list[Wait]:
    record = picture.state.orders[order]
    bars = picture.of_order.get(order, [])
    waits: list[Wait] = []
    clock = record.received_at
    for position, last in enumerate(_deciding_chain(picture, order)):
        operation = record.order.by_id[last.operation]
        ready = clock + operation.lag_seconds if position else max(clock, record.order.release or 0)
        ready = min(ready, last.end)
        if ready > clock:
            waits.append(Wait("lag" if position else "release", operation.id, None, ready - clock))
        own = [bar for bar in bars if bar.operation == operation.id]
        waits += _shared_out((ready, last.end), list(_claims(picture, last, own, ready)), last)
        clock = max(ready, last.end)
    return waits


def _deciding_chain(picture: Picture, order: str) -> list[Bar]:
    """The last lot of the last operation, and back from there through whatever ended last."""
    operations = picture.state.orders[order].order.by_id
    bars = [bar for bar in picture.of_order.get(order, ()) if bar.operation in operations]
    last_lots = {bar.operation: bar for bar in sorted(bars, key=lambda bar: bar.end)}
    chain: list[Bar] = []
    candidates = list(last_lots.values())
    while candidates:
        chain.append(max(reversed(candidates), key=lambda bar: bar.end))
        candidates = [last_lots[name] for name in operations[chain[-1].operation].after if name in last_lots]
    return chain[::-1]


def _claims(picture: Picture, last: Bar, own: list[Bar], ready: int) -> Iterator[_Claim]:
    """In order of precedence: a second that two of them cover belongs to the earlier."""
    machine = picture.ledger.machine(last.machine)
    calendar = picture.plant.calendar_of(machine)
    breaks = breaks_of(calendar, ready, last.end) if calendar and ready < last.end else []
    outages = picture.chronicle.outages.get(last.machine, [])
    back_at = max(picture.now, last.setup_start if last.state == "planned" else 0)
    record = picture.state.machines.get(last.machine)
    back_at = (record and record.down_until) or min(
        back_at, picture.now + picture.state.settings.repair_guess_seconds
    )

    yield from (_Claim("break", window) for window in breaks if machine.pauses)
    yield from (_Claim("breakdown", (o.start, o.end or back_at)) for o in outages if o.cause == "down")
    for bar in own:
        if bar.outcome == "redo" or (bar.outcome == "aborted" and not bar.units):
            yield _Claim("redo", (bar.setup_start, bar.end))
        elif bar.machine == last.machine:
            yield _Claim("setup", (bar.setup_start, bar.start))
            yield _Claim("run", (bar.start, bar.end))
    for hold in picture.chronicle.holds.get(last.order, ()):
        yield _Claim("hold", (hold.start, hold.end or picture.now))
    for bar in picture.on_machine[last.machine]:
        if bar.end + machine.return_seconds > ready and bar.setup_start < last.end:
            window = (bar.setup_start, bar.end + machine.return_seconds)
            if bar.start == last.start and bar is not last:  # its cleaning serves the whole load
                yield _Claim("setup", (bar.setup_start, bar.start))
            else:
                yield _Claim("queue", window, f"{bar.order} {bar.operation}")
    yield from (_Claim("breakdown", (o.start, o.end or picture.now)) for o in outages if o.cause != "down")
    # A cycle that cannot pause is not begun if the break would catch it.
    lead = 0 if machine.pauses else last.end - last.setup_start
    yield from (_Claim("break", (start - lead, end)) for start, end in breaks)
    yield _Claim("idle", (ready, last.end))


def _shared_out(span: Window, claims: list[_Claim], last: Bar) -> list[Wait]:
    free, waits = [span], dict[Cause, Wait]()
    ahead: Counter[str] = Counter()
    for cause, (start, end), by in claims:
        seconds = sum(max(0, min(end, until) - max(start, since)) for since, until in free)
        if not seconds:
            continue
        parts = [
            part for since, until in free for part in ((since, min(until, start)), (max(since, end), until))
        ]
        free = [(since, until) for since, until in parts if since < until]
        waits.setdefault(cause, Wait(cause, last.operation, last.machine)).seconds += seconds
        if by:
            ahead[by] += seconds
    if "queue" in waits:
        more = [f"and {len(ahead) - _MOST_NAMED} more"] if len(ahead) > _MOST_NAMED else []
        waits["queue"].behind = [name for name, _ in ahead.most_common(_MOST_NAMED)] + more
    return sorted(waits.values(), key=lambda wait: (wait.cause == "run", -wait.seconds))
