"""The dispatcher's clock. It never goes back, whatever the computer's does."""

import time
from collections.abc import Callable

# A larger difference is more likely the computer's mistake than ours, and time once taken cannot be undone.
MOST_FOLLOWED_SECONDS = 86_400
# A jump forward counts once it has lasted this long.
SETTLING_SECONDS = 10
_TOLERANCE_SECONDS = 1


class Clock:
    def __init__(
        self,
        start: float | None = None,
        speed: float = 1,
        wall: Callable[[], float] = time.time,
        monotonic: Callable[[], float] = time.monotonic,
    ) -> None:
        """With a `start` or another `speed` it is a demo's or a test's, and ignores the wall clock."""
        self.speed = speed
        self.is_simulated = start is not None or speed != 1
        self._wall = wall
        self._monotonic = monotonic
        self._behind_since: float | None = None
        self._set(wall() if start is None else start, speed)

    def now(self) -> int:
        return int(self.exact())

    def exact(self) -> float:
        return self._origin + (self._monotonic() - self._origin_monotonic) * self._rate

    def real_seconds_until(self, moment: float) -> float:
        return max(0.0, (moment - self.exact()) / self._rate)

    def advance_to(self, moment: float) -> None:
        self._set(max(moment, self.exact()), self._rate)

    @property
    def lag_seconds(self) -> float:
        """How far the wall clock is ahead of this one; negative if it is behind."""
        return 0.0 if self.is_simulated else self._wall() - self.exact()

    def follow_wall(self) -> float:
        """Call it about once a second. Returns how far it has jumped forward; back, it goes by slowing."""
        lag = self.lag_seconds
        is_off = _TOLERANCE_SECONDS < abs(lag) <= MOST_FOLLOWED_SECONDS
        self._set(self.exact(), self.speed / 2 if is_off and lag < 0 else self.speed)
        if not is_off or lag < 0:
            self._behind_since = None
        elif self._behind_since is None:
            self._behind_since = self._monotonic()
        elif self._monotonic() - self._behind_since >= SETTLING_SECONDS:
            self._behind_since = None
            self.advance_to(self._wall())
            return lag
        return 0.0

    def _set(self, moment: float, rate: float) -> None:
        self._origin, self._origin_monotonic, self._rate = moment, self._monotonic(), rate
