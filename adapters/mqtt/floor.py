"""The simulated floor as an MQTT client: fake machines, and a fake ERP, for a dispatcher elsewhere."""

import asyncio
import logging
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import aiomqtt

from adapters.dialects.messages import printable
from adapters.dialects.payloads import to_json
from adapters.dialects.status import status_payload
from adapters.dialects.tickets import read_command
from adapters.dialects.topics import DEFAULT_PREFIX, Topics, unescape
from adapters.files.order_json import order_to_json
from adapters.live.own_topics import fields_of
from adapters.mqtt.broker_address import Broker
from adapters.mqtt.floor_time import FloorTime
from adapters.mqtt.paced_floor import PacedFloor
from dispatcher.core.events import MachineStatus, OrdersReceived
from dispatcher.errors import BadInput
from dispatcher.model.orders import Order
from dispatcher.model.plant import Plant
from simulator.arrivals import arrivals
from simulator.fate import Fate, SeededFate
from simulator.floor import Ticket

log = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 10.0
_RECONNECT_SECONDS = 0.3
_LONGEST_WAIT_SECONDS = 0.1
# The dispatcher's views trail the floor a little, and a retained one may be from an earlier run.
_SETTLING_SECONDS = 1.0
_ORDERS_A_MESSAGE = 500
_NOTHING_TO_DO = ("finished", "cancelled", "held", "stranded")
_LOGIN_REFUSALS = (4, 5, 0x86, 0x87)


class FloorResult(NamedTuple):
    tasks: int
    # The dispatcher's last word on each order.
    order_states: dict[str, str]


def play_floor(
    broker: Broker,
    plant: Plant,
    orders: Sequence[Order],
    start: int,
    *,
    speed: float | None = None,
    fate: Fate | None = None,
    prefix: str = DEFAULT_PREFIX,
    send_orders: bool = True,
    on_progress: Callable[[float], None] | None = None,
) -> FloorResult:
    """Waits for the dispatcher, and returns when nothing is left to do on `orders`; with none, never.

    The floor follows a dispatcher that has a simulated clock. Otherwise it runs at `speed` from `start`.
    """

    def build(floor_time: FloorTime) -> PacedFloor:
        now, own_plant = floor_time.clock.now(), plant
        shift = 0 if floor_time.is_followed else now - start
        script = [replace(each, at=each.at + shift) for each in arrivals(orders, start) if send_orders]
        if not floor_time.is_shared:  # its hours are not the dispatcher's, so neither are its shifts
            own_plant = replace(plant, machines=tuple(replace(m, calendar=None) for m in plant.machines))
        return PacedFloor(own_plant, now, script, fate or SeededFate())

    floor = MqttFloor(broker, Topics(prefix), FloorTime(speed), build, [order.id for order in orders])
    floor.on_progress = on_progress
    return asyncio.run(floor.run())


class MqttFloor:
    """One client speaks for all machines. After a reconnect each says again how it stands."""

    def __init__(
        self,
        broker: Broker,
        topics: Topics,
        floor_time: FloorTime,
        build: Callable[[FloorTime], PacedFloor],
        awaited_orders: Sequence[str] = (),
    ) -> None:
        """`build` is called once the dispatcher is online and its time is known."""
        self.on_progress: Callable[[float], None] | None = None
        self._broker = broker
        self._topics = topics
        self._time = floor_time
        self._build = build
        self._floor: PacedFloor | None = None
        self._order_states = dict.fromkeys(awaited_orders, "unknown")
        self._open_orders = set(awaited_orders)
        self._last_tasks: dict[str, int] = {}
        self._tasks = 0
        self._stirred_at = 0.0

    async def run(self) -> FloorResult:
        has_complained = False
        while True:
            try:
                async with self._client() as client:
                    has_complained = False
                    await self._converse(client)
                    return FloorResult(self._tasks, self._order_states)
            except aiomqtt.MqttError as error:
                code = getattr(error, "rc", None)
                if self._floor is None and getattr(code, "value", code) in _LOGIN_REFUSALS:
                    raise BadInput(f"broker {self._broker}: it refuses the login") from None
                if not has_complained:
                    log.warning("broker %s: %s; trying again", self._broker, error)
                has_complained = True
                await asyncio.sleep(_RECONNECT_SECONDS)

    def _client(self) -> aiomqtt.Client:
        broker = self._broker
        return aiomqtt.Client(
            broker.host,
            broker.port,
            username=broker.username,
            password=broker.password,
            protocol=aiomqtt.ProtocolVersion.V5 if broker.version == "5" else aiomqtt.ProtocolVersion.V311,
            tls_context=broker.tls_context(),
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )

    async def _converse(self, client: aiomqtt.Client) -> None:
        topics = self._topics
        filters = [topics.every_machine("command"), topics.dispatcher_status, topics.rejected]
        filters += [f"{topics.orders}/+/status"] if self._order_states else []
        await client.subscribe([(each, 1) for each in filters])
        if self._floor is None:
            log.info("waiting for a dispatcher at %s", self._broker)
        beat_at = time.monotonic() + (HEARTBEAT_SECONDS if self._floor is None else 0)
        incoming = asyncio.ensure_future(anext(client.messages))
        try:
            while not self._is_done():
                await asyncio.wait([incoming], timeout=self._seconds_to_wait())
                if self._floor is not None and self._time.is_running:
                    self._floor.advance(self._time.clock.now())
                if incoming.done():
                    self._hear(incoming.result())
                    while len(client.messages):
                        self._hear(await anext(client.messages))
                    incoming = asyncio.ensure_future(anext(client.messages))
                if self._floor is not None:
                    if time.monotonic() >= beat_at:
                        beat_at = time.monotonic() + HEARTBEAT_SECONDS
                        self._floor.repeat_all()
                    await self._tell(client, self._floor)
        finally:
            if not incoming.cancel() and not incoming.cancelled():
                incoming.exception()

    def _seconds_to_wait(self) -> float:
        if self._floor is None or not self._time.is_running:
            return _LONGEST_WAIT_SECONDS
        return min(_LONGEST_WAIT_SECONDS, self._time.clock.real_seconds_until(self._floor.next_moment))

    def _hear(self, message: aiomqtt.Message) -> None:
        topics, topic, payload = self._topics, message.topic.value, bytes(message.payload)
        if topic == topics.dispatcher_status:
            self._time.hear(fields_of(payload), message.retain)
            if self._floor is None and self._time.is_running:
                self._floor = self._build(self._time)
        elif topic == topics.rejected:
            refusal = fields_of(payload)
            text = printable(f"the dispatcher refused {refusal.get('topic')}: {refusal.get('cause')}", 2_000)
            if refusal.get("topic") == topics.orders and "unknown" in self._order_states.values():
                raise BadInput(text)
            log.warning("%s", text)
        elif (machine := topics.machine_in(topic, "command")) is None:
            self._note_order(unescape(topic.rsplit("/", 2)[1]), str(fields_of(payload).get("state")))
        elif self._floor is not None and not message.retain:
            with suppress(BadInput):  # as a PLC would, it ignores what it cannot read
                command = read_command(payload)
                if isinstance(command, Ticket):
                    self._tasks += self._last_tasks.get(machine) != command.task
                    self._last_tasks[machine], self._stirred_at = command.task, time.monotonic()
                    command = replace(command, not_before=self._time.ours(command.not_before))
                self._floor.command(machine, command)

    def _note_order(self, order: str, state: str) -> None:
        if order in self._order_states:
            self._order_states[order] = state
            (self._open_orders.discard if state in _NOTHING_TO_DO else self._open_orders.add)(order)
            if self.on_progress is not None:
                self.on_progress(1 - len(self._open_orders) / len(self._order_states))

    async def _tell(self, client: aiomqtt.Client, floor: PacedFloor) -> None:
        """News leaves the queue only once the broker has it."""
        floor.advance(floor.now)
        while floor.news:
            for topic, payload in self._messages(floor.news[0]):
                await client.publish(topic, payload, qos=1)
            floor.news.popleft()

    def _messages(self, news: MachineStatus | OrdersReceived) -> list[tuple[str, bytes]]:
        if isinstance(news, MachineStatus):
            status = replace(news, until=self._time.theirs(news.until))
            return [(self._topics.status(news.machine), status_payload(status))]
        self._stirred_at = time.monotonic()
        tables = [order_to_json(order) for order in news.orders]
        return [
            (self._topics.orders, to_json({"orders": tables[first : first + _ORDERS_A_MESSAGE]}))
            for first in range(0, len(tables), _ORDERS_A_MESSAGE)
        ]

    def _is_done(self) -> bool:
        floor = self._floor
        if floor is None or not self._order_states or self._open_orders or not self._time.is_running:
            return False
        # A machine that is down has nothing to finish if no order is even stranded.
        is_quiet = floor.is_at_rest or all(state == "finished" for state in self._order_states.values())
        is_settled = time.monotonic() - self._stirred_at > _SETTLING_SECONDS
        return floor.script_is_over and not floor.news and is_quiet and is_settled
