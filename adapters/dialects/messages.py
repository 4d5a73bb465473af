"""What passes between the router and whoever moves the bytes."""

from dataclasses import dataclass, field

from adapters.dialects.limits import KEPT_CAUSE_CHARACTERS, KEPT_PAYLOAD_BYTES, KEPT_TOPIC_CHARACTERS
from dispatcher.core.events import Event, Unreadable

# The service's own connection, with the lasting session. Any other link is a clean session.
MAIN_LINK = ""


@dataclass(frozen=True, slots=True)
class Outgoing:
    topic: str
    payload: bytes
    retain: bool = False
    qos: int = 1
    link: str = MAIN_LINK


@dataclass(slots=True)
class Routed:
    """Events for the core, in order, and messages that need not wait for the journal."""

    events: list[Event] = field(default_factory=list)
    replies: list[Outgoing] = field(default_factory=list)


def unreadable(topic: str, payload: bytes, cause: str, now: float) -> Unreadable:
    return Unreadable(
        at=int(now),
        source=printable(topic, KEPT_TOPIC_CHARACTERS),
        cause=printable(cause, KEPT_CAUSE_CHARACTERS),
        payload=printable(payload[:KEPT_PAYLOAD_BYTES].decode(errors="backslashreplace"), 1_000),
    )


def printable(text: str, most_characters: int) -> str:
    """Somebody's text, bounded, and safe for a terminal and a database."""
    text = text if len(text) <= most_characters else text[: most_characters - 3] + "..."
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
