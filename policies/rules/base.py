"""What all rules have in common."""

from dataclasses import dataclass

from dispatcher.core.settings import Settings

# The choice and its runners-up.
RANKED = 4


@dataclass(frozen=True)
class BaseRule:
    settings: Settings
    looks_ahead = False
    by_arrival = False
