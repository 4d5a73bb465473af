"""A connection that is made again whenever it ends."""

import asyncio
import logging
import random
import time
from collections import deque
from typing import Protocol

from adapters.dialects.messages import Outgoing
from adapters.mqtt.broker_address import Broker
from adapters.mqtt.connection import Connection, Session, TurnedAway, Unreachable, connect
from dispatcher.errors import BadInput
from dispatcher.service.health import Health
from dispatcher.service.ports import Message

log = logging.getLogger(__name__)

FIRST_PAUSE_SECONDS = 0.1
LONGEST_PAUSE_SECONDS = 5.0
# A connection that has lasted this long was a good one.
STEADY_SECONDS = 60
_OUSTINGS_TO_REPORT = 2


class LinkUser(Protocol):
    async def prepare(self, link: "Link") -> Session:
        """Before each attempt. It may raise Unreachable."""

    def filters(self, link: "Link") -> list[str]: ...

    def hear(self, messages: list[Message]) -> None: ...

    def opened(self, link: "Link", connection: Connection) -> None:
        """Before subscribing."""

    def up(self, link: "Link") -> None: ...

    def down(self, link: "Link", connection: Connection) -> None: ...

    def farewell(self, link: "Link") -> list[Outgoing]: ...


class Link:
    def __init__(self, name: str, broker: Broker, user: LinkUser, health: Health) -> None:
        self.name = name
        self.connection: Connection | None = None
        self.has_been_up = False
        # Whether an attempt has failed since it was last up.
        self.broker_was_away = False
        self._broker = broker
        self._user = user
        self._health = health
        self._subject = f"broker {name}".strip()
        self._filters: list[str] = []
        self._oustings: deque[float] = deque(maxlen=_OUSTINGS_TO_REPORT)

    async def run(self) -> None:
        """Raises BadInput if it is turned away before it has ever been up; later, it keeps trying."""
        pause_seconds = FIRST_PAUSE_SECONDS
        while True:
            began = time.monotonic()
            try:
                await self._serve(await self._user.prepare(self))
            except Unreachable as error:
                if isinstance(error, TurnedAway) and not self.has_been_up:
                    raise BadInput(f"broker {self._broker}: {error}") from None
                self.broker_was_away = True
                self._health.report(self._subject, f"broker {self._broker}: {error}; trying again")
            if time.monotonic() - began > STEADY_SECONDS:
                pause_seconds = FIRST_PAUSE_SECONDS
            await asyncio.sleep(pause_seconds * random.uniform(0.7, 1))
            pause_seconds = min(2 * pause_seconds, LONGEST_PAUSE_SECONDS)

    async def subscribe(self) -> None:
        """Brings the subscriptions up to date. Raises Unreachable."""
        if self.connection is None:
            return
        before, self._filters = set(self._filters), self._user.filters(self)
        self.connection.unsubscribe(sorted(before.difference(self._filters)))
        if refused := await self.connection.subscribe([f for f in self._filters if f not in before]):
            text = f"the broker refuses to let us read {', '.join(refused[:10])}; check its access list"
            self._health.report(f"{self._subject} access", text)

    async def _serve(self, session: Session) -> None:
        connection = self.connection = await connect(self._broker, session, self._user.hear)
        try:
            if self.has_been_up and not self.broker_was_away:
                self._note_ousting(session.client_id)
            self._user.opened(self, connection)
            self._filters = []
            self._health.resolve(f"{self._subject} access")
            await self.subscribe()
            version = "5" if connection.is_five else "3.1.1"
            log.info("connected to %s as %r, with MQTT %s", self._broker, session.client_id, version)
            self._health.resolve(self._subject)
            self._user.up(self)
            self.has_been_up, self.broker_was_away = True, False
            while not (await asyncio.wait([connection.ended], timeout=STEADY_SECONDS))[0]:
                self._health.resolve("client id")
            self._health.counts["disconnections"] += 1
            self._health.report(self._subject, f"broker {self._broker}: {connection.ended.result()}")
        finally:
            self.connection = None
            if connection.ended.done():
                self._user.down(self, connection)
            else:
                await connection.close(self._user.farewell(self))

    def _note_ousting(self, client_id: str) -> None:
        """A broker that drops us and takes us straight back has most likely given our place to another."""
        now = time.monotonic()
        self._oustings.append(now)
        if len(self._oustings) == _OUSTINGS_TO_REPORT and now - self._oustings[0] < STEADY_SECONDS:
            self._health.report(
                "client id",
                f"the broker keeps dropping us: another client seems to use the client id {client_id!r}, "
                "and takes messages that are meant for us; stop it, or set `client_id`",
            )
