"""One free machine at one moment: what it could begin, and when to ask again if nothing."""

from collections.abc import Iterable, Sequence
from itertools import islice

from dispatcher.core.allocation.loads import load_for
from dispatcher.core.allocation.offer import Candidate, Offer, Verdict
from dispatcher.core.allocation.shop import Assignment, Load, Post, Shop, Wait
from dispatcher.model.orders import OperationKey


class Turn:
    def __init__(self, shop: Shop, post: Post, now: int, suited_only: bool) -> None:
        self.shop = shop
        self.post = post
        self.machine = post.machine
        self.now = now
        self.suited_only = suited_only
        self._wake: int | None = None
        self.awaits: OperationKey | None = None
        # Jobs that have arrived and that this machine cannot take as things stand.
        self.refused: list[Candidate] = []

    @property
    def is_choosy(self) -> bool:
        """Whether a job that fits the machine may still be unable to begin on it."""
        machine = self.machine
        return (
            bool(machine.forbidden)
            or machine.shares_loads
            or (machine.calendar is not None and not machine.pauses)
        )

    def startable(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        """The head of a queue, less what this machine cannot begin now."""
        if self.is_choosy:
            candidates = filter(self._is_startable, candidates)
        return list(islice(candidates, self.shop.settings.queue_window))

    def _is_startable(self, candidate: Candidate) -> bool:
        load = self.load(candidate, mates=None if candidate.fit.needs_company else ())
        if load is None:
            self.refused.append(candidate)
        return load is not None and self.can_begin(load)

    def can_begin(self, load: Load, not_before: int | None = None) -> bool:
        """Whether the command can go out now. If not, the machine is woken when that may have changed."""
        begin = max(load.slot.setup_start, (not_before or 0) - load.changeover.seconds)
        unsure = [member.arrival for member in load.members if not member.certain]
        if unsure:
            self.wake_at(min(unsure) + self.shop.settings.patience_seconds)
        elif begin > self.now:
            self.wake_at(begin)
        return not unsure and begin <= self.now

    def load(
        self, head: Candidate, units: int | None = None, mates: Iterable[Candidate] | None = None
    ) -> Load | None:
        return load_for(self.shop, self.post, head, self.now, units, mates)

    def has_arrived(self, candidate: Candidate) -> bool:
        return candidate.certain and candidate.arrival <= self.now

    def is_overdue(self, candidate: Candidate) -> bool:
        return not candidate.certain and candidate.arrival + self.shop.settings.patience_seconds <= self.now

    def offer(self, candidates: Sequence[Candidate]) -> Offer:
        return Offer(self.shop.plant, self.machine, self.post.holds, self.now, candidates)

    def assign(self, load: Load, chosen_by: str, ranked: Sequence[Candidate], ground: str) -> Assignment:
        return Assignment(load, chosen_by, self.offer(ranked), Verdict(ranked, ground))

    def wake_at(self, moment: int) -> None:
        if moment > self.now and (self._wake is None or moment < self._wake):
            self._wake = moment

    def wait(self) -> Wait:
        return Wait(self._wake, self.awaits)
