"""Keeps the allocator in step with the ledger, and turns its assignments into commands."""

from itertools import islice

from dispatcher.core import hand
from dispatcher.core.allocation.allocator import Allocator
from dispatcher.core.allocation.offer import Rule
from dispatcher.core.allocation.preview import preview
from dispatcher.core.allocation.shop import Assignment
from dispatcher.core.allocation.stranding import why_stranded
from dispatcher.core.commands import Advice, LinedUp, StartTask
from dispatcher.core.events import Pin
from dispatcher.core.explain import explain
from dispatcher.core.ledger import Ledger
from dispatcher.core.planning import free_at, is_counted_on
from dispatcher.core.tasks import next_number, portion_of
from dispatcher.model.fit import why_unfit
from dispatcher.model.orders import OperationKey
from dispatcher.model.plant import Bank


class Dispatch:
    def __init__(self, ledger: Ledger, rule: Rule) -> None:
        state = ledger.state
        self._ledger = ledger
        self.allocator = Allocator(state.plant, rule, state.settings, ledger.paces)
        # Banks whose queue has changed, for the announcer to clear.
        self.changed_banks: dict[Bank, None] = {}
        self._queued: dict[str, list[OperationKey]] = {}
        self._stranded: dict[str, dict[str, str]] = {}
        self._out_of_service: set[str] = set()

    def sync_machine(self, name: str) -> None:
        record, shop = self._ledger.state.machines.get(name), self.allocator.shop
        if record is None or name not in shop.posts:
            return
        post, task = shop.posts[name], record.task
        holds = record.holds if task is None else task.material
        limits_changed = post.in_service != record.in_service or (
            post.machine.forbidden and post.holds != holds
        )
        self.allocator.update(
            name,
            free=record.state == "idle" and task is None and record.in_service,
            free_at=free_at(self._ledger, name, record),
            holds=holds,
            working=is_counted_on(self._ledger, name, record),
            in_service=record.in_service,
        )
        self.allocator.ask_again(name)
        if limits_changed:
            suspects = [(order, each) for order, causes in self._stranded.items() for each in causes]
            if not record.in_service:
                self._out_of_service.add(name)
                suspects += [
                    key for key, entry in shop.queues.entries.items() if shop.queues.candidate(entry, name)
                ]
            else:
                self._out_of_service.discard(name)
            self.allocator.refused.update(dict.fromkeys(suspects))

    def sync_order(self, name: str) -> None:
        state, allocator = self._ledger.state, self.allocator
        entries, record = allocator.shop.queues.entries, state.orders.get(name)
        queued, unfit = [], {}
        if record is not None and record.closed_at is None and not record.is_held:
            work = self._ledger.work(record)
            for job in work.foremost_jobs():
                if not job.fits:
                    unfit[job.operation.id] = f"it {why_unfit(state.plant, job.operation)}"
                elif not job.after:
                    queued.append(job.key)
                    certain, entry = work.has_material(job), entries.get(job.key)
                    if entry is None or entry.certain != certain or entry.job != job:
                        allocator.put(job, record.serial, certain, state.now)
                        self.changed_banks.update((fit.bank, None) for fit in job.fits)
                    else:
                        allocator.reconsider(job.key)
        for key in self._queued.pop(name, ()):
            if key not in queued:
                self.changed_banks.update((fit.bank, None) for fit in entries[key].job.fits)
                allocator.remove(key)
        if queued:
            self._queued[name] = queued
        self._stranded.pop(name, None)
        if unfit:
            self._stranded[name] = unfit
        for key in queued:
            if self._out_of_service or self._ledger.has_alert("stranded", name):
                self._look_into(key)
        self._report_stranded(name)

    def report_refused(self) -> None:
        refused, self.allocator.refused = self.allocator.refused, {}
        for key in refused:
            self._look_into(key)
            self._report_stranded(key[0])

    def command_for(self, assignment: Assignment) -> StartTask:
        state, load, machine = self._ledger.state, assignment.load, assignment.offer.machine
        arrival = max(member.arrival for member in load.members)
        return StartTask(
            next_number(self._ledger, machine.id),
            machine.id,
            tuple(portion_of(state.orders[m.job.order], m.job, m.fit.lots, load.units) for m in load.members),
            load.changeover,
            load.slot.start,
            load.slot.end,
            max(member.fit.lot_seconds(machine, load.units) for member in load.members),
            explain(assignment.chosen_by, assignment.offer, assignment.verdict, len(load.members) - 1),
            arrival if arrival > state.now else None,
        )

    def advice_for(self, assignment: Assignment) -> Advice:
        why = explain(assignment.chosen_by, assignment.offer, assignment.verdict)
        return Advice(assignment.offer.machine.id, *assignment.load.members[0].job.key, why)

    def line_for(self, event: Pin) -> LinedUp:
        """The machine's line with the operation at its place, behind what is now expected before that."""
        assert event.machine is not None and event.place is not None
        shop, key = self.allocator.shop, (event.order, event.operation)
        line = hand.placed_on(self._ledger, event.machine)
        for each in islice(
            preview(shop, shop.posts[event.machine], self._ledger.state.now), 2 * hand.LAST_PLACE
        ):
            if len(line) >= event.place - 1:
                break
            entry = shop.queues.entries.get(each.key)
            if each.key != key and each.key not in line and not (entry and entry.job.begun):
                line.append(each.key)
        line.insert(event.place - 1, key)
        return LinedUp(event.machine, tuple(line))

    def _look_into(self, key: OperationKey) -> None:
        shop = self.allocator.shop
        entry = shop.queues.entries.get(key)
        if entry is None:
            return
        cause = why_stranded(shop, entry, self._ledger.state.now)
        if cause is not None:
            self._stranded.setdefault(key[0], {})[key[1]] = cause
        elif self._stranded.get(key[0], {}).pop(key[1], None) and not self._stranded[key[0]]:
            del self._stranded[key[0]]

    def _report_stranded(self, order: str) -> None:
        causes = self._stranded.get(order)
        if not causes:
            self._ledger.clear(order, "stranded")
            return
        operation, cause = min(causes.items())
        more = f" (and {len(causes) - 1} more operations)" if len(causes) > 1 else ""
        self._ledger.alert("stranded", order, f"{operation} cannot run: {cause}{more}")
