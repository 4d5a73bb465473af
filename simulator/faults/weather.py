"""How bad one seed's faults are, and the links that suffer them."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

import simpy

from dispatcher.core.settings import HOUR


@dataclass
class Weather:
    """Each seed leaves some faults out altogether, so that the others are met undiluted too."""

    dice: Random
    # The faults stop here.
    until: int

    def __post_init__(self) -> None:
        self.loss, self.repeat, self.delay = (self._odds(0.4) for _ in range(3))
        self.crash, self.full_disk = self._odds(0.08), self._odds(0.05)
        self.silence, self.clock_jump = self._odds(0.1), self._odds(0.3)

    def strikes(self, odds: float, now: float) -> bool:
        return now < self.until and odds > 0 and self.dice.random() < odds

    def some_seconds(self, most: int = 2 * HOUR) -> int:
        """Short and long times alike, evenly by order of size."""
        return int(most ** self.dice.random())

    def _odds(self, most: float) -> float:
        return self.dice.random() * most if self.dice.random() < 0.75 else 0.0


class Link:
    """One direction between a machine and the broker. A `faithful` link delays, but keeps all in order."""

    def __init__(self, env: simpy.Environment, weather: Weather, faithful: bool = False) -> None:
        self.on_the_way = 0
        self._env = env
        self._weather = weather
        self._faithful = faithful
        self._silent_until = 0.0
        self._last_arrival = 0.0

    def carry(self, deliver: Callable[[], None]) -> None:
        weather, now = self._weather, self._env.now
        if weather.strikes(weather.silence, now):
            self._silent_until = min(now + weather.some_seconds(6 * HOUR), weather.until)
        if self._faithful:
            self._last_arrival = max(self._last_arrival, self._silent_until, now + self._delay())
            self._arrive(self._last_arrival - now, deliver)
        elif now >= self._silent_until and not weather.strikes(weather.loss, now):
            self._arrive(self._delay(), deliver)
            while weather.strikes(weather.repeat, now):
                self._arrive(weather.some_seconds(8 * HOUR), deliver)

    def _delay(self) -> int:
        weather = self._weather
        return weather.some_seconds() if weather.strikes(weather.delay, self._env.now) else 0

    def _arrive(self, seconds: float, deliver: Callable[[], None]) -> None:
        def arrive(_: object) -> None:
            self.on_the_way -= 1
            deliver()

        self.on_the_way += 1
        self._env.timeout(seconds).callbacks.append(arrive)
