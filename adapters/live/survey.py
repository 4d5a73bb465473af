"""A look at the broker before we take our session: is another dispatcher at work, is a command retained?"""

import asyncio
import logging
import secrets
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from adapters.dialects.messages import Outgoing, printable
from adapters.live.own_topics import OwnTopics, fields_of
from adapters.mqtt.broker_address import Broker
from adapters.mqtt.connection import Session, TurnedAway, connect
from dispatcher.service.ports import Message

log = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 2.0


async def survey(broker: Broker, client_id: str, own: OwnTopics, command_filters: Sequence[str]) -> None:
    """Raises TurnedAway if we would be the second dispatcher, and Unreachable. Clears retained commands."""
    retained: dict[str, bytes] = {}
    rival: asyncio.Future[dict[str, Any]] = asyncio.get_running_loop().create_future()

    def hear(messages: list[Message]) -> None:
        for message in messages:
            if message.retained:
                retained[message.topic] = message.payload
            elif message.topic == own.health and not rival.done() and (fields := fields_of(message.payload)):
                rival.set_result(fields)

    try:
        connection = await connect(broker, Session(f"{client_id}-{secrets.token_hex(3)}"), hear)
    except TurnedAway:
        return  # it may allow only our own client id; if not, the real attempt says so
    try:
        await connection.subscribe([own.status, *command_filters])
        await connection.subscribe([own.health])  # answered after the retained messages of the first
        # A retained "online" can outlive its dispatcher, so only a heartbeat counts.
        if fields_of(retained.get(own.status, b"")).get("online"):
            with suppress(TimeoutError):
                raise TurnedAway(describe_rival(await asyncio.wait_for(rival, 2.5 * HEARTBEAT_SECONDS)))
        while stale := retained.keys() - {own.status, own.health}:
            for topic in stale:
                log.warning("cleared a retained command on %r: a PLC would run it again at its start", topic)
                connection.publish(Outgoing(topic, b"", retain=True))
                del retained[topic]
            await connection.subscribe([own.health])  # a broker sends only so many at a time
    finally:
        await connection.close()


def describe_rival(health: dict[str, Any]) -> str:
    client_id, host, process = (
        printable(str(health.get(key)), 80) for key in ("client_id", "host", "process")
    )
    return (
        f"another dispatcher is at work, with the client id {client_id!r} (process {process} on {host}); "
        "stop it, or use --shadow or another --prefix"
    )
