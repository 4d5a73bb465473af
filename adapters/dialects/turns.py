"""Commands that take turns, for a controller of several machines that drops those which come too close."""

from adapters.dialects.messages import Outgoing


class Turns:
    def __init__(self, gap_seconds: float) -> None:
        self._gap_seconds = gap_seconds
        self._free_at = 0.0
        # By machine, in the order of their turns. A newer command takes the place of one that waits.
        self._waiting: dict[str, list[Outgoing]] = {}

    def offer(self, machine: str, messages: list[Outgoing], now: float) -> list[Outgoing]:
        """What may be sent now."""
        if not self._gap_seconds:
            return messages
        self._waiting[machine] = messages
        return self.due(now)

    def due(self, now: float) -> list[Outgoing]:
        if not self._waiting or now < self._free_at:
            return []
        self._free_at = now + self._gap_seconds
        return self._waiting.pop(next(iter(self._waiting)))

    def next_wake(self) -> float | None:
        return self._free_at if self._waiting else None

    def clear(self) -> None:
        """The core sends again whatever is still wanted."""
        self._waiting.clear()
