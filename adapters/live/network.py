"""The service's links to the broker, and what it says there about itself."""

import asyncio
import os
import secrets
import socket
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from adapters.dialects.messages import MAIN_LINK, Outgoing
from adapters.dialects.payloads import to_json
from adapters.dialects.router import Router
from adapters.files.times import format_time
from adapters.live.own_topics import OwnTopics, fields_of
from adapters.live.settings import ServiceSettings
from adapters.live.survey import HEARTBEAT_SECONDS, describe_rival, survey
from adapters.mqtt.connection import Connection, Session, Unreachable
from adapters.mqtt.link import Link
from dispatcher.service.health import Health
from dispatcher.service.ports import Message, Publication
from dispatcher.service.service import Service

# If our own marker does not come back (an access list, a full queue), the backlog is over after this
# much quiet, or at the latest after this long.
_QUIET_SECONDS, _MOST_CATCH_UP_SECONDS = 0.5, 30
_SIMULATED_CLOCK_SECONDS = 0.25
_ANSWERS_KEPT = 4
_RIVAL_SECONDS = 5 * HEARTBEAT_SECONDS


class MqttNetwork:
    """Implements dispatcher.service.ports.Network and adapters.mqtt.link.LinkUser."""

    # Set before `run`: each needs the network in order to be made.
    service: Service
    take_sheet: Callable[[str, bytes], None]

    def __init__(self, settings: ServiceSettings, router: Router, health: Health) -> None:
        self.own = OwnTopics(router.topics, settings.shadow)
        self.is_ready = False
        self._settings = settings
        self._broker = settings.broker_login()
        self._router = router
        self._health = health
        self._loop = asyncio.get_running_loop()
        self._main = Link(MAIN_LINK, self._broker, self, health)
        self._links = {MAIN_LINK: self._main}
        self._links_changed = asyncio.Event()
        self._instance = secrets.token_hex(4)
        self._health_topic, self._sheet_topics = self.own.health, self.own.sheet("")
        self._marker: bytes | None = None
        self._answers: deque[tuple[str, dict[str, Any]]] = deque(maxlen=_ANSWERS_KEPT)
        self._up_at = self._heard_at = self._rival_heard_at = 0.0

    @property
    def is_connected(self) -> bool:
        return self._main.connection is not None

    @property
    def in_flight(self) -> int:
        return 0 if self._main.connection is None else self._main.connection.in_flight

    def knows_topic(self, topic: str) -> bool:
        router = self._router
        return bool(router.machine_at(topic) or topic == router.topics.orders or router.gateways_at(topic))

    def keeps(self, message: Message) -> bool:
        if message.topic == self._health_topic:
            self._hear_health(message)
        elif not message.topic.startswith(self._sheet_topics):
            return False
        elif message.payload and not message.retained:
            self.take_sheet(message.topic.removeprefix(self._sheet_topics), message.payload)
        return True

    def publish(self, publication: Publication) -> None:
        """A shadow says nothing on the mill's topics."""
        assert isinstance(publication, Outgoing)
        link = self._links.get(publication.link)
        if link is not None and link.connection is not None and not self._settings.shadow:
            link.connection.publish(publication)

    def say(self, topic: str, fields: dict[str, Any], retain: bool = False, qos: int = 1) -> bytes:
        """On one of our own topics."""
        payload = to_json(fields)
        if self._main.connection is not None:
            self._main.connection.publish(Outgoing(topic, payload, retain, qos))
            self._main.connection.flush()
        return payload

    def answer(self, topic: str, fields: dict[str, Any]) -> None:
        """Said again after a reconnect: a huge sheet can keep us busy until the broker has given us up."""
        self._answers.append((topic, fields))
        self.say(topic, fields)

    def acknowledge(self, message: Message) -> None:
        assert isinstance(message.connection, Connection)
        message.connection.acknowledge(message)

    def flush(self) -> None:
        for link in self._links.values():
            if link.connection is not None:
                link.connection.flush()

    def follow_router(self) -> None:
        """After a reload, which can change links and subscriptions."""
        self._links_changed.set()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(self._beat())
            tasks = {MAIN_LINK: group.create_task(self._main.run())}
            while True:
                await self._links_changed.wait()
                self._links_changed.clear()
                for name in tasks.keys() - self._router.links:
                    tasks.pop(name).cancel()
                    del self._links[name]
                for name in self._router.links:
                    if name not in tasks:
                        self._links[name] = Link(name, self._broker, self, self._health)
                        self._links[name].has_been_up = True  # no second link may end the service
                        tasks[name] = group.create_task(self._links[name].run())
                    with suppress(Unreachable):
                        await self._links[name].subscribe()

    async def prepare(self, link: Link) -> Session:
        settings, router = self._settings, self._router
        client_id, keepalive_seconds = settings.client_id_in_use, settings.keepalive_seconds
        if link is not self._main:
            will = router.will(link.name, self.service.clock.exact())
            return Session(f"{client_id}-{link.name}", False, will, keepalive_seconds)
        commands = [router.topics.every_machine("command")]
        for gateway in router.gateways:
            theirs = {topic for machine in gateway.names for topic in gateway.command_topics(machine)}
            commands += (topic for topic in theirs if not router.gateways_at(topic))
        await survey(self._broker, client_id, self.own, [] if settings.shadow else commands)
        return Session(client_id, True, self._offline(), keepalive_seconds)

    def filters(self, link: Link) -> list[str]:
        own = [self.own.health, self.own.sheet("+")] if link is self._main else []
        return [*self._router.subscriptions(link.name), *own]

    def hear(self, messages: list[Message]) -> None:
        self._heard_at = self._loop.time()
        self.service.receive(messages)

    def opened(self, link: Link, connection: Connection) -> None:
        if link is self._main and not connection.session_was_kept:
            self.service.recorder.begin_session()

    def up(self, link: Link) -> None:
        service = self.service
        if link is self._main:
            self._links_changed.set()
            self._up_at = self._heard_at = self._loop.time()
            self._say_online()
            # It joins the end of our own queue at the broker, and so tells us when we are through.
            self._marker = self.say(self.own.health, self._report())
            service.bulletin.tell_all_again()
            for answer in self._answers:
                self.say(*answer)
            if link.has_been_up and link.broker_was_away:
                machines = service.state.machines.items()
                service.vigil.await_word_from(
                    (name for name, record in machines if record.state not in ("unknown", "offline")),
                    service.state.settings.alert_seconds / service.clock.speed,
                )
        service.route(self._router.connected(link.name, service.clock.exact()))

    def down(self, link: Link, connection: Connection) -> None:
        if link is self._main:
            self.is_ready, self._marker = False, None
        self.service.forget_unacknowledged(connection)
        self.service.route(self._router.disconnected(link.name, self.service.clock.exact()))

    def farewell(self, link: Link) -> list[Outgoing]:
        if self._settings.shadow:
            return [self._offline()] if link is self._main else []
        return self._router.farewell(link.name, self.service.clock.exact())

    def _hear_health(self, message: Message) -> None:
        if message.payload == self._marker:
            self.is_ready, self._marker = True, None
        elif self.is_ready and not message.retained:
            fields = fields_of(message.payload)
            if fields.get("instance", self._instance) != self._instance:
                self._rival_heard_at = self._loop.time()
                if "rival" not in self._health.problems:
                    self._health.report("rival", describe_rival(fields))

    async def _beat(self) -> None:
        beaten_at = 0.0
        while True:
            await asyncio.sleep(_SIMULATED_CLOCK_SECONDS)
            now, connection = self._loop.time(), self._main.connection
            if connection is None or not (self.is_ready or self._marker):
                continue
            is_quiet = now - self._heard_at > _QUIET_SECONDS or now - self._up_at > _MOST_CATCH_UP_SECONDS
            if self._marker and is_quiet and "journal" not in self._health.problems:
                self.is_ready, self._marker = True, None
                self.service.turn()
            if self.service.clock.is_simulated:
                self._say_online()
            if now - max(beaten_at, self._up_at) >= HEARTBEAT_SECONDS:
                beaten_at = now
                self._review(connection)
                self.say(self.own.health, self._report(), qos=0)

    def _review(self, connection: Connection) -> None:
        if self._loop.time() - self._rival_heard_at > _RIVAL_SECONDS:
            self._health.resolve("rival", "the other dispatcher has gone")
        if connection.last_refusal:
            refusal = f"the broker refuses what we publish ({connection.last_refusal}); check its access list"
            self._health.report("broker access", refusal)

    def _say_online(self) -> None:
        clock = self.service.clock
        simulated = {"speed": clock.speed, "time": round(clock.exact(), 3)} if clock.is_simulated else {}
        self.say(self.own.status, {"online": True, **simulated}, retain=True)

    def _offline(self) -> Outgoing:
        return Outgoing(self.own.status, self._router.presence(online=False).payload, retain=True)

    def _report(self) -> dict[str, Any]:
        return {
            "time": format_time(self.service.clock.now()),
            "problems": self._health.problems,
            "client_id": self._settings.client_id_in_use,
            "host": socket.gethostname(),
            "process": os.getpid(),
            "instance": self._instance,
            "connection": self._health.counts["disconnections"] + 1,
        }
