"""The core with its journal: what the core decides comes out only once it is on the disk."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

from dispatcher.core.allocation.offer import Rule
from dispatcher.core.core import Core
from dispatcher.core.events import Configured, Event, OrdersReceived, PlanProposed, Unreadable
from dispatcher.core.settings import Settings
from dispatcher.service.journal import RECEIPTS_KEPT, Entry, Journal, JournalUnavailable, Receipt

log = logging.getLogger(__name__)

SNAPSHOT_EVERY_EVENTS = 5_000
# Reading back this many steps of a plan takes about as long as restoring one status.
_STEPS_AN_EVENT = 10


class Recorder:
    """`take` any number of events, then `commit`; acknowledge and publish only what `commit` returns.

    To drop a recorder is a crash: a new one on the same journal goes on from the last commit.
    """

    def __init__(
        self,
        journal: Journal[Any],
        rule_for: Callable[[Settings], Rule],
        configured: Configured,
        snapshot_every_events: int = SNAPSHOT_EVERY_EVENTS,
    ) -> None:
        """Recovers the core and takes `configured`, which the first commit then holds."""
        # How many events the core has failed on.
        self.faults = 0
        self._journal = journal
        self._rule_for = rule_for
        self._snapshot_every_events = snapshot_every_events
        self._entries: list[Entry] = []
        self._rows: list[object] = []
        self._receipts: dict[int, int] = {}
        self._receipts_are_void = False
        self._since_snapshot = 0
        for receipt in journal.receipts():
            self._remember(receipt)
        self._recover()
        self._handle(configured, None)

    @property
    def is_ahead(self) -> bool:
        """The core knows what the disk does not, so nothing of its state may be shown or acted on."""
        return bool(self._entries)

    def has_taken(self, receipt: Receipt) -> bool:
        """Ask this only of a message with the DUP flag. If True, acknowledge it after the next commit."""
        return self._receipts.get(receipt.packet_id) == receipt.digest

    def begin_session(self) -> None:
        """The broker has no session of ours, so its packet ids start afresh."""
        self._receipts_are_void = bool(self._receipts) or self._receipts_are_void
        self._receipts.clear()

    def take(self, event: Event, receipt: Receipt | None = None) -> int:
        """The event's sequence number. One that the core fails on is journalled as Unreadable instead."""
        try:
            self._handle(event, receipt)
        except Exception as fault:
            log.critical(
                "the core failed on a %s from %r; it is set aside. This is a bug, please report it",
                type(event).__name__,
                event.source,
                exc_info=True,
            )
            self.faults += 1
            self._set_aside(event, receipt, fault)
        if receipt is not None:
            self._remember(receipt)
        return self.core.state.events

    def commit(self) -> list[Entry]:
        """One transaction for all that was taken. After JournalUnavailable, call it again later."""
        if self._receipts_are_void:
            self._journal.forget_receipts()
            self._receipts_are_void = False
        if self._rows:
            self._journal.append(self._rows)
        entries, self._entries, self._rows = self._entries, [], []
        return entries

    @property
    def wants_snapshot(self) -> bool:
        return self._since_snapshot >= self._snapshot_every_events and not self.is_ahead

    def snapshot(self) -> None:
        """A snapshot only shortens the next start, so one that cannot be written is left out."""
        if self._since_snapshot and not self.is_ahead:
            self._since_snapshot = 0
            with suppress(JournalUnavailable):
                self._journal.save_snapshot(self.core.state)

    def _handle(self, event: Event, receipt: Receipt | None) -> None:
        commands = self.core.handle(event)
        entry = Entry(self.core.state.events, event, commands)
        self._rows.append(self._journal.seal(entry, receipt))
        self._entries.append(entry)
        self._since_snapshot += _weight(event)

    def _recover(self) -> None:
        state, entries = self._journal.latest()
        self.core = Core(self._rule_for, state)
        self._since_snapshot = 0
        for sequence, event, commands in chain(entries, self._entries):
            if sequence > self.core.state.events:  # a commit that failed may have reached the disk
                self.core.restore(event, commands)
                self._since_snapshot += _weight(event)

    def _set_aside(self, event: Event, receipt: Receipt | None, fault: Exception) -> None:
        """The core may be half changed, so it is made anew. Its time stays, in case time is the cause."""
        self._recover()
        state = self.core.state
        configured = Configured(at=state.now, source="recovery", plant=state.plant, settings=state.settings)
        self._handle(configured, None)
        cause = f"a fault in the dispatcher ({type(fault).__name__}) kept this from being taken; see its log"
        unreadable = Unreadable(at=state.now, source=event.source, cause=cause, payload=_beginning(event))
        self._handle(unreadable, receipt)
        self._since_snapshot += self._snapshot_every_events  # so that the next recovery is short

    def _remember(self, receipt: Receipt) -> None:
        self._receipts.pop(receipt.packet_id, None)
        self._receipts[receipt.packet_id] = receipt.digest
        if len(self._receipts) > RECEIPTS_KEPT:
            del self._receipts[next(iter(self._receipts))]


def _weight(event: Event) -> int:
    """How many plain events this one costs at a restart."""
    if isinstance(event, OrdersReceived):
        return 1 + sum(len(order.operations) for order in event.orders)
    if isinstance(event, PlanProposed):
        return 1 + sum(map(len, event.sequences.values())) // _STEPS_AN_EVENT
    return 1


def _beginning(event: Event) -> str:
    if isinstance(event, OrdersReceived):
        event = replace(event, orders=event.orders[:1])
    return repr(event)[:1_000]
