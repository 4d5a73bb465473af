"""The demo's broker. It keeps nothing and asks for no login, so it listens on loopback only."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from amqtt.broker import Broker as AmqttBroker

from adapters.mqtt.broker_address import Broker

_HOST = "127.0.0.1"
_SHUTDOWN_SECONDS = 2


@asynccontextmanager
async def embedded_broker() -> AsyncIterator[Broker]:
    logging.getLogger("amqtt").setLevel(logging.CRITICAL)  # it reports every closed connection as an error
    with socket.create_server((_HOST, 0)) as probe:
        port = probe.getsockname()[1]
    broker = AmqttBroker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{_HOST}:{port}"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        }
    )
    await broker.start()
    try:
        yield Broker(_HOST, port, version="3.1.1")
    finally:
        with suppress(TimeoutError):
            await asyncio.wait_for(broker.shutdown(), _SHUTDOWN_SECONDS)
