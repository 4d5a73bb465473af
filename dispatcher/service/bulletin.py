"""The retained views of queues, orders, alerts and paces: made one at a time, between dispatch."""

import asyncio
import logging
import time
from collections import OrderedDict, deque
from collections.abc import Callable, Iterable, Sequence

from dispatcher.core.announcer import Announcer, Nervousness
from dispatcher.core.commands import Alert, AlertCleared, Command
from dispatcher.core.views import order_view
from dispatcher.service.ports import Network, Publication, Translator
from dispatcher.service.recorder import Recorder

log = logging.getLogger(__name__)

# News is gathered this often, so that a burst of changes makes one view.
GATHER_SECONDS = 0.1
# Of the 20 that a broker lets us have unconfirmed; the rest are kept for commands.
_MOST_IN_FLIGHT = 8
# After a view comes a pause, as a multiple of the time that it took: one for each turn a second, so that
# few messages ever find a view in their way. Queues that only a neighbour has changed can wait longer.
_LEAST_PAUSE, _NEIGHBOURS_PAUSE, _MOST_PAUSE = 1, 10, 200
_LONGEST_PAUSE_SECONDS = 1.0
_SHORTEST_SLEEP_SECONDS = 0.001

Lane = tuple[OrderedDict[str, None], Callable[[str], Sequence[Publication]]]


class Bulletin:
    def __init__(self, recorder: Recorder, translator: Translator, network: Network) -> None:
        self.nervousness = Nervousness()
        self._recorder = recorder
        self._translator = translator
        self._network = network
        self._machines: OrderedDict[str, None] = OrderedDict()
        self._neighbours: OrderedDict[str, None] = OrderedDict()
        self._orders: OrderedDict[str, None] = OrderedDict()
        self._alerts: OrderedDict[str, None] = OrderedDict()
        # They take turns, so that thousands of orders do not keep one machine's queue waiting.
        self._lanes: deque[Lane] = deque(
            [
                (self._machines, self._machine_views),
                (self._orders, self._order_views),
                (self._neighbours, self._machine_views),
                (self._alerts, lambda _: [translator.alerts(self._core.state.alerts.values())]),
            ]
        )
        self._published: dict[str, int] = {}
        self._known_machines: set[str] = set()
        self._known_orders: set[str] = set()
        self._last_retired: str | None = None
        self._turns = 0
        self._has_failed = False
        self._attach()

    def observe(self, commands: Iterable[Command]) -> None:
        if self._core is not self._recorder.core:
            self._attach()
        self._announcer.observe(commands)
        if any(isinstance(command, Alert | AlertCleared) for command in commands):
            self._alerts[""] = None

    def note_turn(self) -> None:
        self._turns += 1

    def tell_all_again(self) -> None:
        """The broker may have lost what it retained."""
        state = self._core.state
        self._published.clear()
        self._machines.update(dict.fromkeys(state.machines))
        self._orders.update(dict.fromkeys(reversed(state.orders)))
        self._alerts[""] = None

    async def run(self) -> None:
        gathered_at = owed_seconds = 0.0
        pause: float = _LEAST_PAUSE
        while True:
            if self._recorder.is_ahead or self._core is not self._recorder.core:
                await asyncio.sleep(GATHER_SECONDS)
                continue
            began = time.perf_counter()
            if began - gathered_at >= GATHER_SECONDS:
                pause = min(max(self._turns / (began - gathered_at), _LEAST_PAUSE), _MOST_PAUSE)
                self._turns, gathered_at = 0, began
                self._gather()
            if not self._network.is_ready or not any(waiting for waiting, _ in self._lanes):
                await asyncio.sleep(GATHER_SECONDS)
            elif self._network.in_flight >= _MOST_IN_FLIGHT:
                await asyncio.sleep(_SHORTEST_SLEEP_SECONDS)
            else:
                least = _LEAST_PAUSE if self._machines or self._orders else _NEIGHBOURS_PAUSE
                self._publish_one()
                owed_seconds += (time.perf_counter() - began) * max(pause, least)
                if owed_seconds < _SHORTEST_SLEEP_SECONDS:
                    await asyncio.sleep(0)
                else:
                    await asyncio.sleep(min(owed_seconds, _LONGEST_PAUSE_SECONDS))
                    owed_seconds = 0

    def _attach(self) -> None:
        self._core = self._recorder.core
        self._announcer = Announcer(self._core)
        self._announcer.nervousness = self.nervousness
        self._known_machines.update(self._core.state.machines)
        self._known_orders.update(self._core.state.orders)

    def _gather(self) -> None:
        core, state = self._core, self._core.state
        banks = core.dispatch.changed_banks
        self._machines.update(core.changed_machines)
        self._orders.update(core.changed_orders)
        self._neighbours.update((machine.id, None) for bank in banks for machine in bank.machines)
        self._known_machines.update(core.changed_machines)
        self._known_orders.update(core.changed_orders)
        for gathered in (core.changed_machines, core.changed_orders, banks):
            gathered.clear()
        if len(self._known_machines) > len(state.machines):
            self._machines.update(dict.fromkeys(self._known_machines - state.machines.keys()))
        if self._last_retired != (last_retired := next(reversed(state.retired), None)):
            self._last_retired = last_retired
            self._orders.update(dict.fromkeys(self._known_orders - state.orders.keys()))

    def _publish_one(self) -> None:
        while not self._lanes[0][0]:
            self._lanes.rotate(-1)
        waiting, views_of = self._lanes[0]
        self._lanes.rotate(-1)
        try:
            publications = views_of(waiting.popitem(last=False)[0])
        except Exception:
            if not self._has_failed:
                log.exception("a view could not be made; dispatch goes on. This is a bug, please report it")
            self._has_failed = True
            return
        for each in publications:
            if not each.payload:
                self._published.pop(each.topic, None)
            elif self._published.get(each.topic) == hash(each.payload):
                continue
            else:
                self._published[each.topic] = hash(each.payload)
            self._network.publish(each)
        self._network.flush()

    def _machine_views(self, name: str) -> Sequence[Publication]:
        core, translator = self._core, self._translator
        record = core.state.machines.get(name)
        if record is None:
            self._known_machines.discard(name)
            return translator.forget_machine(name)
        # The announcer takes the newest change, so this one is put last.
        core.changed_machines.pop(name, None)
        core.changed_machines[name] = None
        view = self._announcer.next_queue()
        assert view is not None
        if not record.pace_samples:
            return [translator.queue(view)]
        fabrics = (fabric or None for fabric in record.pace_samples)
        factors = {each: pace for each in fabrics if (pace := core.ledger.paces.get((name, each), 1)) != 1}
        return [translator.queue(view), translator.pace(name, factors)]

    def _order_views(self, name: str) -> Sequence[Publication]:
        if name in self._core.state.orders:
            return [self._translator.order(order_view(self._core, name))]
        self._known_orders.discard(name)
        return [self._translator.forget_order(name)]
