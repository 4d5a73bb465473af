"""One connection to the broker: paho, driven from asyncio. After it ends, make a new one."""

import asyncio
import socket
import ssl
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from adapters.dialects.messages import Outgoing
from adapters.mqtt.broker_address import Broker
from dispatcher.service.ports import Message

# An MQTT 5 broker drops a larger message for us unread. Smaller limits, with an answer, hold for each topic.
MOST_PACKET_BYTES = 32_000_000
RECEIVE_MAXIMUM = 200
ANSWER_SECONDS = 10

_NEVER_EXPIRES = 0xFFFFFFFF
_MOST_BATCH_BYTES = 1_000_000
_MOST_UNCONFIRMED = 50_000
_FILTERS_A_PACKET = 100
_UNSUPPORTED_VERSION = 0x84
_LOGIN_REFUSALS = (0x85, 0x86, 0x87, 0x8A, 0x8C)
_FAILURE = 0x80


class Unreachable(Exception):
    """The connection could not be made, or has ended."""


class TurnedAway(Unreachable):
    """The login or a certificate is refused: trying again will not help."""


class _MayBeOlder(Unreachable):
    """What a broker does that knows no MQTT 5."""


@dataclass(frozen=True)
class Session:
    client_id: str = ""
    # The broker keeps it while we are away, and each message until we acknowledge it.
    lasting: bool = False
    will: Outgoing | None = None
    keepalive_seconds: int = 30


async def connect(broker: Broker, session: Session, hear: Callable[[list[Message]], None]) -> "Connection":
    """Raises Unreachable."""
    try:
        return await Connection(broker, session, hear, five=broker.version != "3.1.1").open()
    except _MayBeOlder:
        if broker.version != "auto":
            raise
        return await Connection(broker, session, hear, five=False).open()


class Connection:
    def __init__(
        self, broker: Broker, session: Session, hear: Callable[[list[Message]], None], five: bool
    ) -> None:
        self.is_five = five
        self.session_was_kept = False
        self.in_flight = 0
        # Why the broker last refused a publication, which only MQTT 5 tells.
        self.last_refusal: str | None = None
        self._loop = asyncio.get_running_loop()
        # Its result is the cause.
        self.ended: asyncio.Future[str] = self._loop.create_future()
        self._broker = broker
        self._session = session
        self._hear = hear
        self._batch: list[Message] = []
        self._batch_bytes = 0
        self._has_read = self._waits_to_write = False
        self._answers: dict[int, asyncio.Future[Any]] = {}
        self._socket: socket.socket | None = None
        self._pulse: asyncio.TimerHandle | None = None
        client = self._client = broker.client(session.client_id, five=five, lasting=session.lasting)
        client.max_queued_messages_set(_MOST_UNCONFIRMED)
        if (will := session.will) is not None:
            client.will_set(will.topic, will.payload, will.qos, will.retain)
        client.on_connect = lambda _client, _data, flags, reason, _props: self._answered(0, (flags, reason))
        client.on_subscribe = lambda _client, _data, mid, reasons, _props: self._answered(mid, reasons)
        client.on_message = self._on_message
        client.on_publish = self._on_publish
        client.on_disconnect = self._on_disconnect

    async def open(self) -> "Connection":
        try:
            await self._dial()
            self._attach()
            try:
                flags, reason = await self._answer(0)
            except Unreachable as error:
                raise (error if isinstance(error, TurnedAway) else _MayBeOlder(self._mute(error))) from None
            if reason.is_failure:
                kinds = {_UNSUPPORTED_VERSION: _MayBeOlder} | dict.fromkeys(_LOGIN_REFUSALS, TurnedAway)
                kind = kinds.get(reason.value, Unreachable)
                advice = "; check the user name and password" if kind is TurnedAway else ""
                raise kind(f"it refuses the login: {str(reason).lower()}{advice}")
        except BaseException:
            self.abort()
            raise
        self.session_was_kept = flags.session_present
        return self

    async def subscribe(self, filters: Sequence[str]) -> list[str]:
        """Returns those that the broker refused. Raises Unreachable."""
        refused: list[str] = []
        for first in range(0, len(filters), _FILTERS_A_PACKET):
            some = filters[first : first + _FILTERS_A_PACKET]
            _, mid = self._client.subscribe([(each, 1) for each in some])
            reasons = await self._answer(mid or 0)
            refused += (each for each, reason in zip(some, reasons, strict=False) if reason.is_failure)
        return refused

    def unsubscribe(self, filters: Sequence[str]) -> None:
        if filters:
            self._client.unsubscribe(list(filters))

    def publish(self, outgoing: Outgoing) -> None:
        if self._socket is not None:
            sent = self._client.publish(outgoing.topic, outgoing.payload, outgoing.qos, outgoing.retain)
            self.in_flight += sent.rc == paho.MQTT_ERR_SUCCESS

    def acknowledge(self, message: Message) -> None:
        if self._socket is not None:
            self._client.ack(message.packet_id, 1)

    def flush(self) -> None:
        if self._socket is not None and self._client.want_write():
            # paho sends each packet by itself, and each would wake the broker.
            self._set_option("TCP_CORK", 1)
            self._client.loop_write()
            self._set_option("TCP_CORK", 0)
        if self._socket is not None and self._client.want_write() != self._waits_to_write:
            self._waits_to_write = not self._waits_to_write
            if self._waits_to_write:
                self._loop.add_writer(self._socket, self.flush)
            else:
                self._loop.remove_writer(self._socket)

    async def close(self, farewell: Sequence[Outgoing] = (), patience_seconds: float = 2) -> None:
        """If the broker does not confirm the farewell in time, it is left to send the will."""
        self._hear = lambda _: None
        try:
            for outgoing in farewell:
                self.publish(outgoing)
            self.flush()
            deadline = self._loop.time() + patience_seconds
            while self.in_flight and not self.ended.done() and self._loop.time() < deadline:
                await asyncio.sleep(0.005)
            if not self.in_flight and self._socket is not None:
                self._client.disconnect()
                self.flush()
        finally:
            self.abort()

    def abort(self, cause: str = "closed") -> None:
        opened = self._socket
        self._detach()
        if opened is not None:
            opened.close()
        if not self.ended.done():
            self.ended.set_result(cause)

    async def _dial(self) -> None:
        """Name lookup and the TLS handshake block. A daemon thread does not hold up a shutdown."""
        dialled: asyncio.Future[Exception | None] = self._loop.create_future()

        def dial() -> None:
            failure = None
            try:
                self._client.connect(
                    self._broker.host, self._broker.port, self._session.keepalive_seconds, **self._terms()
                )
            except Exception as error:
                failure = error
            with suppress(RuntimeError):  # the loop has closed
                self._loop.call_soon_threadsafe(
                    lambda: None if dialled.done() else dialled.set_result(failure)
                )

        # With this set, paho writes only when we flush.
        self._client.on_socket_register_write = lambda *_: None
        threading.Thread(target=dial, name="dial", daemon=True).start()
        failure = await dialled
        if isinstance(failure, ssl.SSLCertVerificationError):
            raise TurnedAway(f"its certificate is not trusted: {failure.verify_message}; see `ca_file`")
        if failure is not None:
            raise Unreachable(str(getattr(failure, "strerror", None) or failure).lower())

    def _terms(self) -> dict[str, Any]:
        if not self.is_five:
            return {}
        properties: Any = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.ReceiveMaximum = RECEIVE_MAXIMUM
        properties.MaximumPacketSize = MOST_PACKET_BYTES
        properties.SessionExpiryInterval = _NEVER_EXPIRES if self._session.lasting else 0
        return {"clean_start": not self._session.lasting, "properties": properties}

    def _mute(self, error: Unreachable) -> str:
        wanted = "a client certificate" if self._broker.tls else "TLS (mqtts://)"
        return f"it did not answer the login ({error}); does it want {wanted}?"

    def _attach(self) -> None:
        opened = self._client.socket()
        assert isinstance(opened, socket.socket)
        self._socket = opened
        self._client.on_socket_close = lambda *_: self._detach()
        self._loop.add_reader(opened, self._read)
        self._keep_alive()

    def _detach(self) -> None:
        opened, self._socket = self._socket, None
        if opened is not None:
            self._loop.remove_reader(opened)
            self._loop.remove_writer(opened)
        if self._pulse is not None:
            self._pulse.cancel()

    def _set_option(self, name: str, value: int) -> None:
        """Where the system has it."""
        if self._socket is not None and hasattr(socket, name):
            self._socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)

    def _keep_alive(self) -> None:
        self._pulse = self._loop.call_later(1, self._keep_alive)
        self._client.loop_misc()
        self.flush()

    def _read(self) -> None:
        """Takes all that has come, so that one commit serves it all."""
        self._has_read, self._batch_bytes = True, 0
        try:
            while self._has_read and len(self._batch) < RECEIVE_MAXIMUM:
                self._has_read = False
                self._client.loop_read()
                if self._batch_bytes > _MOST_BATCH_BYTES:
                    break
        except Exception as error:
            self.abort(f"it sent what is not MQTT ({type(error).__name__})")
        batch, self._batch = self._batch, []
        if batch:
            self._hear(batch)
        else:
            # A broker with Nagle's algorithm on holds its next message until this one is confirmed.
            self._set_option("TCP_QUICKACK", 1)
        self.flush()
        if isinstance(self._socket, ssl.SSLSocket) and self._socket.pending():
            self._loop.call_soon(self._read)  # decrypted already, so the socket will not wake us

    def _on_message(self, _client: object, _data: object, message: paho.MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = "a topic that is not UTF-8"
        packet_id = message.mid if message.qos and self._session.lasting else 0
        payload = bytes(message.payload)
        self._batch.append(Message(topic, payload, message.retain, message.dup, packet_id, self))
        self._batch_bytes += len(payload)
        self._has_read = True

    def _on_publish(self, _client: object, _data: object, _mid: int, reason: Any, _props: object) -> None:
        self.in_flight -= 1
        self._has_read = True
        if reason.value >= _FAILURE:
            self.last_refusal = str(reason).lower()

    def _on_disconnect(self, _client: object, _data: object, flags: Any, reason: Any, _props: object) -> None:
        is_telling = flags.is_disconnect_packet_from_server or reason != "Unspecified error"
        self.abort(str(reason).lower() if is_telling else "the connection was closed")

    def _answered(self, mid: int, answer: object) -> None:
        if mid in self._answers:
            self._answers.pop(mid).set_result(answer)

    async def _answer(self, mid: int) -> Any:
        answer = self._answers[mid] = self._loop.create_future()
        self.flush()
        await asyncio.wait([answer, self.ended], timeout=ANSWER_SECONDS, return_when=asyncio.FIRST_COMPLETED)
        if answer.done():
            return answer.result()
        self.abort(f"nothing came in {ANSWER_SECONDS} s")
        raise Unreachable(self.ended.result())
