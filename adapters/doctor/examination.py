"""The doctor's visit to the broker. What it publishes is empty, not retained, and under a made-up name."""

import asyncio
import secrets
import time
from collections.abc import AsyncIterator

from adapters.dialects.messages import Outgoing
from adapters.dialects.router import Router
from adapters.doctor.findings import Finding
from adapters.doctor.listener import Listener
from adapters.doctor.round_trip import measure_round_trips
from adapters.mqtt.broker_address import Broker
from adapters.mqtt.connection import ANSWER_SECONDS, Connection, Session, Unreachable, connect
from dispatcher.service.ports import Message


class Examination:
    def __init__(self, broker: Broker, router: Router, try_commands: bool = False) -> None:
        self._broker = broker
        self._topics = router.topics
        self._listener = Listener(router)
        self._try_commands = try_commands
        # Never the service's client id: the broker would drop the service for us.
        self._name = f"doctor-{secrets.token_hex(6)}"

    async def findings(self, seconds: float) -> AsyncIterator[Finding]:
        try:
            connection = await connect(self._broker, Session(self._name), self._hear)
        except Unreachable as error:
            yield Finding("FAIL", "broker", f"{self._broker}: {error}")
            return
        try:
            yield Finding(
                "ok", "broker", f"{self._broker} speaks MQTT {'5' if connection.is_five else '3.1.1'}"
            )
            yield self._login()
            probe = f"{self._name}-echo", self._topics.probe(self._name), connection.is_five
            yield await asyncio.to_thread(measure_round_trips, self._broker, *probe)
            yield await self._writing(connection)
            refused = await connection.subscribe(self._listener.filters)
            if refused:
                yield Finding("FAIL", "reading", "the broker refuses these subscriptions", tuple(refused))
            if (await asyncio.wait([connection.ended], timeout=seconds))[0]:
                raise Unreachable(connection.ended.result())
            self._listener.pass_time(time.time() + 0.5)  # lets the last tags settle
            for finding in self._listener.findings(seconds):
                yield finding
        except Unreachable as error:
            yield Finding("FAIL", "broker", f"{self._broker}: {error}")
        finally:
            await connection.close()

    def _hear(self, messages: list[Message]) -> None:
        for message in messages:
            self._listener.hear(message.topic, message.payload, message.retained, time.time())

    def _login(self) -> Finding:
        broker = self._broker
        if broker.username is None and broker.cert_file is None:
            return Finding(
                "warn", "login", "none is needed, so whoever reaches the broker can command a machine"
            )
        who = f"as {broker.username!r}" if broker.username else "with the client certificate"
        if broker.password and not broker.tls and broker.host not in ("localhost", "127.0.0.1", "::1"):
            return Finding("warn", "login", f"accepted {who}, but without TLS the password can be overheard")
        return Finding("ok", "login", f"accepted {who}")

    async def _writing(self, connection: Connection) -> Finding:
        if not connection.is_five:
            return Finding("note", "writing", "not checked: only MQTT 5 tells of a refused message")
        topics = [self._topics.queue(self._name), self._topics.order_status(self._name)]
        topics += [self._topics.command(self._name)] * self._try_commands
        refused: list[str] = []
        for topic in topics:
            connection.last_refusal = None
            connection.publish(Outgoing(topic, b""))
            connection.flush()
            await _confirmed(connection)
            if connection.last_refusal:
                refused.append(topic.replace(self._name, "+"))
        if refused:
            return Finding("FAIL", "writing", "the access list has to let the service write", tuple(refused))
        commands = "; commands too" if self._try_commands else "; --try-commands also checks commands"
        return Finding("ok", "writing", f"queues and order statuses are allowed{commands}")


async def _confirmed(connection: Connection) -> None:
    deadline = time.monotonic() + ANSWER_SECONDS
    while connection.in_flight:
        if connection.ended.done():
            raise Unreachable(connection.ended.result())
        if time.monotonic() > deadline:
            raise Unreachable(f"it has not confirmed a message in {ANSWER_SECONDS} s")
        await asyncio.sleep(0.001)
