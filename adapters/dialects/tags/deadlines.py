"""Deadlines that all lie the same time ahead when they are set, so that the oldest is the earliest."""

from collections import OrderedDict


class Deadlines:
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._moments: OrderedDict[str, float] = OrderedDict()

    def __contains__(self, name: str) -> bool:
        return name in self._moments

    def start(self, name: str, now: float) -> None:
        self._moments[name] = now + self.seconds
        self._moments.move_to_end(name)

    def stop(self, name: str) -> None:
        self._moments.pop(name, None)

    def earliest(self) -> float | None:
        return next(iter(self._moments.values()), None)

    def due(self, now: float) -> list[str]:
        names = []
        while (moment := self.earliest()) is not None and moment <= now:
            names.append(self._moments.popitem(last=False)[0])
        return names


def earliest(*moments: float | None) -> float | None:
    return min((moment for moment in moments if moment is not None), default=None)
