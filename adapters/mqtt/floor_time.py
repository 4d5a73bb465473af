"""The simulated floor's clock, and how it stands to the dispatcher's."""

import logging
import time
from collections.abc import Mapping
from typing import Any

from dispatcher.service.clock import Clock

log = logging.getLogger(__name__)


class FloorTime:
    def __init__(self, speed: float | None = None, shared: Clock | None = None) -> None:
        """`shared` is the dispatcher's own clock, where both are in one process."""
        self.clock = shared or Clock()
        self.is_running = False
        # The dispatcher has a simulated clock, and says what time it is.
        self.is_followed = False
        self._speed = speed
        self._is_fixed = shared is not None

    @property
    def is_shared(self) -> bool:
        return self._is_fixed or self.is_followed or self.clock.speed == 1

    def hear(self, status: Mapping[str, Any], retained: bool) -> None:
        speed, now = status.get("speed"), status.get("time")
        if not status.get("online"):
            self.is_running &= not self.is_followed  # a simulated clock stands still while its service does
        elif self._is_fixed:
            self.is_running = True
        elif isinstance(speed, int | float) and isinstance(now, int | float) and speed > 0:
            if not retained:  # which is of unknown age
                if not self.is_followed and self._speed not in (None, speed):
                    log.warning("the floor follows the dispatcher's clock, at a speed of %g", speed)
                self.clock, self.is_followed, self.is_running = Clock(now, speed), True, True
        elif not self.is_running:
            self.clock, self.is_followed, self.is_running = Clock(time.time(), self._speed or 1), False, True
            if not self.is_shared:
                log.warning(
                    "the dispatcher keeps real time, so releases, lags and shifts are not sped up; "
                    "give `run` the same --speed for that"
                )

    def ours(self, moment: int | None) -> int | None:
        """The floor's time when the dispatcher's clock shows `moment`."""
        if moment is None or self.is_shared:
            return moment
        return round(self.clock.exact() + (moment - time.time()) * self.clock.speed)

    def theirs(self, moment: int | None) -> int | None:
        if moment is None or self.is_shared:
            return moment
        return round(time.time() + self.clock.real_seconds_until(moment))
