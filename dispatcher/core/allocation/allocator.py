"""Keeps track of which free machines have reason to be asked again, and asks them in a good order."""

from collections.abc import Iterator, Mapping
from itertools import islice

from dispatcher.core.allocation.decide import decide
from dispatcher.core.allocation.offer import Rule
from dispatcher.core.allocation.plan_in_force import PlanInForce
from dispatcher.core.allocation.queues import BY_RANK, Entry, Queues
from dispatcher.core.allocation.shop import Assignment, Post, Shop
from dispatcher.core.allocation.turn import Turn
from dispatcher.core.settings import Settings
from dispatcher.core.timers import Timers, earliest
from dispatcher.model.material import Material
from dispatcher.model.orders import OperationKey
from dispatcher.model.plant import Bank, Plant
from dispatcher.model.problem import Job

# Of a bank's free machines, this many are compared by the cleaning that a new job would need.
_MOST_COMPARED = 16
_MOST_DISTURBED = 3


class Allocator:
    def __init__(
        self, plant: Plant, rule: Rule, settings: Settings, paces: Mapping[tuple[str, str | None], float]
    ) -> None:
        posts = {machine.id: Post(machine, number) for number, machine in enumerate(plant.machines)}
        self.shop = Shop(plant, settings, rule, Queues(plant, rule.by_arrival), posts, paces)
        # Jobs that some machine has turned down for good, for the caller to look into and clear.
        self.refused: dict[OperationKey, None] = {}
        self._free: dict[Bank, dict[Post, None]] = {}
        self._to_ask: dict[Post, None] = {}
        self._fresh: list[Entry] = []
        self._wakes: Timers[str] = Timers()
        self._lapses: Timers[str] = Timers()

    def put(self, job: Job, serial: int, certain: bool, now: int) -> None:
        self._tell_those_waiting_for(job.key)
        entry = self.shop.queues.put(job, serial, certain, self._is_reserved(job.key), now)
        for fit in job.fits:
            if fit.bank not in self._free:
                posts = (self.shop.posts[machine.id] for machine in fit.bank.machines)
                self._free[fit.bank] = {post: None for post in posts if post.free}
        self._fresh.append(entry)

    def remove(self, key: OperationKey) -> None:
        self._tell_those_waiting_for(key)
        self.shop.queues.remove(key)

    def update(
        self,
        machine: str,
        *,
        free: bool,
        free_at: int,
        holds: Material | None,
        working: bool,
        in_service: bool = True,
    ) -> None:
        post = self.shop.posts[machine]
        before = (post.free, post.free_at, post.holds, post.working, post.in_service)
        if before == (free, free_at, holds, working, in_service):
            return
        post.free, post.free_at, post.holds, post.working, post.in_service = (
            free,
            free_at,
            holds,
            working,
            in_service,
        )
        for bank in self.shop.queues.banks_of(machine):
            if free:
                self._free[bank][post] = None
            else:
                self._free[bank].pop(post, None)
        self._stop_waiting(post)
        self.ask_again(machine)

    def follow(self, plan: PlanInForce, now: int) -> None:
        self.shop.plan = plan
        for post in self.shop.posts.values():
            post.lapsed = self._has_lapsed(post, now)
            self._lapses.set(post.machine.id, None)
            self._to_ask[post] = None
        for key in self.shop.queues.entries:
            self.reconsider(key)

    def ask_again(self, machine: str) -> None:
        post = self.shop.posts.get(machine)
        if post is not None and (post.free or machine in self.shop.plan.through_at):
            self._to_ask[post] = None

    def next_wake(self) -> int | None:
        return earliest(self._wakes.earliest(), self._lapses.earliest(), self.shop.queues.next_arrival())

    def assignments(self, now: int) -> Iterator[Assignment]:
        """All that can be given out now. The caller applies each before taking the next."""
        if (wake := self.next_wake()) is not None and wake <= now:
            self._fresh.extend(self.shop.queues.admit(now))
            for machine in (*self._wakes.due(now), *self._lapses.due(now)):
                self.ask_again(machine)
        while self._fresh or self._to_ask:
            posts, self._to_ask = self._to_ask, {}
            for post in posts if self.shop.plan.through_at else ():
                self._watch_lapse(post, now)
            fresh, self._fresh = sorted(self._fresh, key=BY_RANK), []
            # Work goes to an ill-suited machine only after those that suit it have had their turn.
            for suited_only in (True, False):
                asked: set[Post] = set()
                for post in self._in_turn(fresh, posts, suited_only):
                    if post.free and post not in asked:
                        asked.add(post)
                        if (suited_only or self._has_ill_suited_work(post)) and (
                            assignment := self._ask(post, now, suited_only)
                        ):
                            yield assignment

    def _ask(self, post: Post, now: int, suited_only: bool) -> Assignment | None:
        turn = Turn(self.shop, post, now, suited_only)
        answer = decide(turn)
        self.refused.update((candidate.job.key, None) for candidate in turn.refused)
        self._stop_waiting(post)
        if isinstance(answer, Assignment):
            return answer
        self._wakes.set(post.machine.id, answer.until)
        if answer.awaits is not None:
            post.awaits = answer.awaits
            self.shop.awaited[answer.awaits] = post
        return None

    def _in_turn(self, fresh: list[Entry], posts: dict[Post, None], suited_only: bool) -> Iterator[Post]:
        for entry in fresh:
            if entry.line_machine in self.shop.posts:
                yield self.shop.posts[entry.line_machine]
            for post in self._takers(entry, suited_only):
                if self.shop.queues.entries.get(entry.job.key) is not entry:
                    break
                yield post
        yield from posts

    def _takers(self, entry: Entry, suited: bool) -> Iterator[Post]:
        """The free machines that might want a new job, those that need the least cleaning for it first."""
        looks_ahead = self.shop.rule.looks_ahead
        if not (entry.arrived or (suited and not entry.reserved and (entry.certain or looks_ahead))):
            return
        pools = [
            pool for each in entry.candidates if each.suited == suited and (pool := self._free[each.fit.bank])
        ]
        if not pools or entry.line_machine is not None:
            return
        if looks_ahead and entry.job.key in self.shop.awaited:
            yield self.shop.awaited[entry.job.key]
        material = entry.job.operation.material

        def merit(post: Post) -> tuple[bool, float]:
            changeover = self.shop.plant.changeover(post.machine, post.holds, material)
            is_taken = post.awaits is not None and (looks_ahead or not entry.arrived)
            return is_taken, float("inf") if changeover is None else changeover.seconds

        first = [post for pool in pools for post in islice(pool, _MOST_COMPARED)]
        if any(post.machine.setup is not None for post in first):
            first.sort(key=merit)
        if not entry.arrived:
            yield from islice((post for post in first if post.machine.setup is not None), 1)
            return
        yield from first[:_MOST_DISTURBED]
        # The others that wait for a job of their own will be asked when it comes.
        rest = first if entry.reserved else (post for pool in pools for post in pool)
        yield from [post for post in rest if post.awaits is None or not looks_ahead]

    def _has_ill_suited_work(self, post: Post) -> bool:
        return next(iter(self.shop.queues.waiting(post.machine.id, "others")), None) is not None

    def _tell_those_waiting_for(self, key: OperationKey) -> None:
        entry = self.shop.queues.entries.get(key)
        if entry is not None and entry.line_machine is not None:
            self.ask_again(entry.line_machine)
        if key in self.shop.awaited:
            self._to_ask[self.shop.awaited[key]] = None
        for machine, _ in self.shop.plan.steps_for(key):
            self.ask_again(machine)

    def _stop_waiting(self, post: Post) -> None:
        self._wakes.set(post.machine.id, None)
        if post.awaits is not None:
            self.shop.awaited.pop(post.awaits, None)
            post.awaits = None

    def _is_reserved(self, key: OperationKey) -> bool:
        return any(not self.shop.posts[machine].lapsed for machine, _ in self.shop.plan.steps_for(key))

    def reconsider(self, key: OperationKey) -> None:
        """Whether the plan holds the job for a machine may have changed."""
        entry = self.shop.queues.entries.get(key)
        if entry is not None and entry.reserved != self._is_reserved(key):
            self.shop.queues.reserve(entry, not entry.reserved)
            if not entry.reserved:
                self._fresh.append(entry)

    def _lapses_at(self, post: Post) -> int | None:
        steps = self.shop.plan.sequences.get(post.machine.id)
        return steps[0].start + self.shop.settings.plan_lapse_seconds if steps else None

    def _has_lapsed(self, post: Post, now: int) -> bool:
        lapses_at = self._lapses_at(post)
        return lapses_at is not None and (lapses_at <= now or not (post.working and post.in_service))

    def _watch_lapse(self, post: Post, now: int) -> None:
        lapsed = self._has_lapsed(post, now)
        self._lapses.set(post.machine.id, None if lapsed else self._lapses_at(post))
        if lapsed != post.lapsed:
            post.lapsed = lapsed
            for step in self.shop.plan.sequences.get(post.machine.id, ()):
                self.reconsider(step.key)
