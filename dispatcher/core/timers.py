"""At most one pending moment for each key."""

from heapq import heapify, heappop, heappush
from typing import Generic, TypeVar

Key = TypeVar("Key", str, tuple[str, str])


class Timers(Generic[Key]):
    def __init__(self) -> None:
        self._moments: dict[Key, int] = {}
        self._heap: list[tuple[int, Key]] = []

    def set(self, key: Key, moment: int | None) -> None:
        if moment is None:
            self._moments.pop(key, None)
        elif self._moments.get(key) != moment:
            self._moments[key] = moment
            heappush(self._heap, (moment, key))
            if len(self._heap) > 64 + 4 * len(self._moments):  # outdated moments must not pile up
                self._heap = [(pending, each) for each, pending in self._moments.items()]
                heapify(self._heap)

    def earliest(self) -> int | None:
        while self._heap:
            moment, key = self._heap[0]
            if self._moments.get(key) == moment:
                return moment
            heappop(self._heap)
        return None

    def due(self, now: int) -> list[Key]:
        """The keys whose moment has come, in order of moment. Their timers are cleared."""
        keys = []
        while (moment := self.earliest()) is not None and moment <= now:
            key = heappop(self._heap)[1]
            del self._moments[key]
            keys.append(key)
        return keys


def earliest(*moments: int | None) -> int | None:
    first = None
    for moment in moments:
        if moment is not None and (first is None or moment < first):
            first = moment
    return first
