"""Messages to events, and commands and views to messages, each in its machine's dialect."""

from collections.abc import Collection, Mapping
from hashlib import sha256

from adapters.dialects import reports
from adapters.dialects.commands import command_payload
from adapters.dialects.gateway import Gateway
from adapters.dialects.gateway_list import read_gateways
from adapters.dialects.hand import parse_deed
from adapters.dialects.limits import MOST_HAND_BYTES, MOST_ORDERS_BYTES
from adapters.dialects.messages import MAIN_LINK, Outgoing, Routed, unreadable
from adapters.dialects.payloads import check_size, read_document, to_json
from adapters.dialects.status import parse_status
from adapters.dialects.tags.deadlines import earliest
from adapters.dialects.topics import DEFAULT_PREFIX, Filters, Topics, matches
from adapters.files.names import clean_name
from adapters.files.order_json import changes_from_json
from adapters.files.plant_file import PlantFile
from dispatcher.core.commands import Alert, CancelTask, Command, Refused, Resend, StartTask
from dispatcher.core.events import Event, OrdersReceived
from dispatcher.core.views import OrderView, QueueView
from dispatcher.errors import BadInput

_MOST_PROBLEMS_NAMED = 20
_MOST_TOPICS_REMEMBERED = 50_000
_MOST_DEEDS_REMEMBERED = 1_000


class Router:
    """`now` is the dispatcher's clock in seconds, with its fraction. Only building and reloading can raise.

    A `passive` router, for shadow mode and for captures, has no will and sends nothing to any gateway.
    """

    def __init__(self, plant_file: PlantFile, prefix: str = DEFAULT_PREFIX, passive: bool = False) -> None:
        self.topics = Topics(prefix)
        self.gateways: list[Gateway] = []
        self._passive = passive
        self._now = 0.0
        self._gateway_of: dict[str, Gateway] = {}
        # Digests of orders and deeds that were heard, so that the broker's retained copy is known again.
        self._heard: dict[bytes, None] = {}
        self.reload(plant_file)

    def reload(self, plant_file: PlantFile) -> None:
        """Raises BadInput and changes nothing, or takes the plant. Links and subscriptions may change."""
        before = {gateway.name: gateway for gateway in self.gateways}
        self.gateways = read_gateways(plant_file, self.topics, self._passive)
        for index, gateway in enumerate(self.gateways):
            old = before.get(gateway.name)
            if old is not None and (old.schema, old.names) == (gateway.schema, gateway.names):
                self.gateways[index] = old
            elif old is not None:
                gateway.take_over(old, self._now)
        self.plant_file = plant_file
        self._gateway_of = {machine: gateway for gateway in self.gateways for machine in gateway.names}
        self._listeners: dict[str, list[Gateway]] = {}
        # A gateway may read its machines' own status topics in a dialect of its own.
        self._machine_at = {
            topic: machine
            for machine in plant_file.plant.by_id
            if self._gateway_of.get(machine) not in self.gateways_at(topic := self.topics.status(machine))
        }

    # Connections

    @property
    def links(self) -> list[str]:
        """The connections to open: MAIN_LINK, and one more for each dialect that needs a will of its own."""
        return list(dict.fromkeys([MAIN_LINK, *(gateway.link for gateway in self.gateways)]))

    def subscriptions(self, link: str = MAIN_LINK) -> list[str]:
        """Topic filters, all for QoS 1."""
        own = [self.topics.every_machine("status"), self.topics.orders, self.topics.hand("+")]
        theirs = [each for gateway in self._on(link) for each in gateway.filters]
        return Filters([*(own if link == MAIN_LINK else ()), *theirs]).widest()

    def will(self, link: str, now: float) -> Outgoing | None:
        """To be asked anew before every attempt to connect."""
        if link == MAIN_LINK:
            return self.presence(online=False)
        return next((gateway.will(now) for gateway in self._on(link)), None)

    def connected(self, link: str, now: float) -> Routed:
        """The link is up and subscribed. The service itself sends `presence` once it is ready."""
        routed, self._now = Routed(), now
        for gateway in self._on(link):
            gateway.connected(now, routed)
        return routed

    def disconnected(self, link: str, now: float) -> Routed:
        routed = Routed()
        for gateway in self._on(link):
            gateway.turns.clear()
            gateway.disconnected(now, routed)
        return routed

    def farewell(self, link: str, now: float) -> list[Outgoing]:
        """To be sent before a clean disconnect, at which the broker drops the will."""
        own = [self.presence(online=False)] if link == MAIN_LINK else []
        return [*own, *(each for gateway in self._on(link) for each in gateway.farewell(now))]

    def _on(self, link: str) -> list[Gateway]:
        return [gateway for gateway in self.gateways if gateway.link == link]

    # Inwards

    def receive(self, topic: str, payload: bytes, retained: bool, now: float) -> Routed:
        routed, self._now = Routed(), now
        gateways = () if topic in self._machine_at else self.gateways_at(topic)
        for gateway in gateways or (None,):
            try:
                if gateway is not None:
                    gateway.receive(topic, payload, retained, now, routed)
                elif payload:  # an empty one only clears a retained message
                    routed.events += self._own_events(topic, payload, retained, int(now))
            except BadInput as refusal:
                cause = "; ".join(refusal.problems[:_MOST_PROBLEMS_NAMED])
                routed.events.append(unreadable(topic, payload, cause, now))
        return routed

    def gateways_at(self, topic: str) -> list[Gateway]:
        found = self._listeners.get(topic)
        if found is None:
            found = [each for each in self.gateways if each.filters.match(topic)]
            if found and len(self._listeners) < _MOST_TOPICS_REMEMBERED and len(topic) < 300:
                self._listeners[topic] = found
        return found

    def gateway_of(self, machine: str) -> Gateway | None:
        return self._gateway_of.get(machine)

    def machine_at(self, topic: str) -> str | None:
        """The plant's machine whose own status topic this is."""
        return self._machine_at.get(topic)

    def next_wake(self) -> float | None:
        """When to call `wake`. It can change with every other call."""
        return earliest(*(each.next_wake() for gateway in self.gateways for each in (gateway, gateway.turns)))

    def wake(self, now: float) -> Routed:
        routed = Routed()
        for gateway in self.gateways:
            gateway.wake(now, routed)
            routed.replies += gateway.turns.due(now)
        return routed

    def _own_events(self, topic: str, payload: bytes, retained: bool, at: int) -> list[Event]:
        plant_file = self.plant_file
        machine = self._machine_at.get(topic) or self._other_machine(topic)
        if machine is not None:
            return [parse_status(payload, machine, plant_file.scope.zone, at, topic, retained)]
        is_orders = topic == self.topics.orders
        if not (is_orders or matches(self.topics.hand("+"), topic)):
            raise BadInput("the dispatcher reads nothing on this topic")
        check_size(payload, MOST_ORDERS_BYTES if is_orders else MOST_HAND_BYTES)
        if self._is_replayed(topic, payload, retained):
            return []
        value = read_document(payload, plant_file.words)
        if is_orders:
            changes = changes_from_json(value, plant_file)
            orders, cancels = tuple(changes.orders), tuple(changes.cancels)
            return [OrdersReceived(at=at, source=topic, orders=orders, cancels=cancels)]
        return [parse_deed(topic.rpartition("/")[2], value, plant_file, at, topic)]

    def _other_machine(self, topic: str) -> str | None:
        """One that has left the plant may still have a task to end, so the core judges the name."""
        name = self.topics.machine_in(topic, "status")
        if name is None:
            return None
        try:
            name = clean_name(name)
        except ValueError as error:
            raise BadInput(f"the machine's id {error}") from None
        if self.topics.status(name) != topic:  # or an access list could be got round by another spelling
            raise BadInput(f"the status topic of {name!r} is {self.topics.status(name)}")
        return name

    def _is_replayed(self, topic: str, payload: bytes, retained: bool) -> bool:
        """A retained order or deed is of unknown age, and would undo whatever was decided since."""
        digest = sha256(topic.encode(errors="replace") + b"\0" + payload).digest()
        was_heard = digest in self._heard
        self._heard[digest] = None
        if len(self._heard) > _MOST_DEEDS_REMEMBERED:
            del self._heard[next(iter(self._heard))]
        if retained and not was_heard:
            raise BadInput(
                "this is the broker's retained copy of an earlier message, and is not acted on; "
                "publish without the retain flag, and clear the copy with an empty retained message"
            )
        return retained

    # Outwards

    def messages_for(self, command: Command, now: float) -> list[Outgoing]:
        """Nothing for a command that only records something, or that waits its turn until `wake`."""
        if isinstance(command, Refused):
            return [
                Outgoing(self.topics.rejected, to_json({"topic": command.source, "cause": command.cause}))
            ]
        if isinstance(command, Resend):
            command = command.command
        if self._passive or not isinstance(command, StartTask | CancelTask):
            return []
        gateway = self._gateway_of.get(command.machine)
        try:
            messages = None if gateway is None else gateway.send(command, now)
        except BadInput as refusal:
            assert gateway is not None
            cause = f"task {command.task} cannot be sent to {command.machine}: {refusal}"
            return self.messages_for(Refused(gateway.command_topics(command.machine)[0], cause), now)
        if gateway is None or messages is None:
            return [Outgoing(self.topics.command(command.machine), command_payload(command))]
        return gateway.turns.offer(command.machine, messages, now)

    def presence(self, online: bool) -> Outgoing:
        payload = b'{"online": true}' if online else b'{"online": false}'
        return Outgoing(self.topics.dispatcher_status, payload, retain=True)

    def queue(self, view: QueueView) -> Outgoing:
        return Outgoing(self.topics.queue(view.machine), to_json(reports.queue_fields(view)), retain=True)

    def order(self, view: OrderView) -> Outgoing:
        return Outgoing(self.topics.order_status(view.id), to_json(reports.order_fields(view)), retain=True)

    def alerts(self, open_alerts: Collection[Alert]) -> Outgoing:
        return Outgoing(self.topics.alerts, to_json(reports.alerts_fields(open_alerts)), retain=True)

    def pace(self, machine: str, factors: Mapping[str | None, float]) -> Outgoing:
        """`factors` are by fabric; None is work without one."""
        return Outgoing(self.topics.pace(machine), to_json(reports.pace_fields(factors)), retain=True)

    def forget_order(self, order: str) -> Outgoing:
        """Clears the retained status of an order that the core has retired."""
        return Outgoing(self.topics.order_status(order), b"", retain=True)

    def forget_machine(self, machine: str) -> list[Outgoing]:
        topics = self.topics.queue(machine), self.topics.pace(machine)
        return [Outgoing(topic, b"", retain=True) for topic in topics]
