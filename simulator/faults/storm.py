"""One seed: a generated mill works through a storm of faults, and then through calm until it is done."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, replace
from random import Random
from typing import Any

import simpy

from dispatcher.core import events as on
from dispatcher.core.commands import CancelTask, Command, Replan, Resend, StartTask
from dispatcher.core.core import Core
from dispatcher.core.planning import left_undone, proposal
from dispatcher.core.rollout import roll_out
from dispatcher.core.settings import HOUR, Settings
from dispatcher.model.calendar import DAY_SECONDS
from dispatcher.service.journal import Entry, Journal
from policies.rules import RULE_NAMES, make_rule
from simulator.fate import Disturbances, SeededFate
from simulator.faults.shaky_service import ShakyService
from simulator.faults.weather import Link, Weather
from simulator.faults.witness import BrokenPromise, Witness
from simulator.floor import Floor, Ticket
from simulator.generators.random_mill import random_mill
from simulator.replay import replay

_STORM_SECONDS = 16 * HOUR
_HEARTBEAT_SECONDS = 2 * HOUR
_LONGEST_CALM_SECONDS = 400 * DAY_SECONDS
_MISHAPS = Disturbances(noise=0.2, hours_between_breakdowns=40, abort_share=0.5, redye_share=0.1)


@dataclass(frozen=True, slots=True)
class Outcome:
    events: int
    tasks: int
    crashes: int


def weather_storm(seed: int, journal: Journal[Any], read_back: Callable[[], Iterable[Entry]]) -> Outcome:
    """Raises BrokenPromise, naming the seed. `read_back` gives all that the journal holds."""
    try:
        return _Storm(seed, journal).run(read_back)
    except Exception as failure:
        raise BrokenPromise(f"seed {seed}: {failure}") from failure


class _Storm:
    def __init__(self, seed: int, journal: Journal[Any]) -> None:
        dice = self._dice = Random(f"storm {seed}")
        # Calendars stretch the work over weeks, and so a storm would meet little of it.
        mill = random_mill(seed, orders=5, without=["calendars"] if seed % 4 else [])
        plant, self._orders, start = mill
        env = self._env = simpy.Environment(start)
        weather = self._weather = Weather(dice, start + _STORM_SECONDS)
        settings = Settings(
            policy=dice.choice(RULE_NAMES),
            replans=dice.random() < 0.5,
            resend_seconds=300,
            longest_resend_seconds=HOUR,
            alert_seconds=HOUR // 2,
            silence_seconds=dice.choice((None, None, 3 * HOUR)),
        )
        self._needs_heartbeats = settings.silence_seconds is not None
        # A machine that names no tasks cannot outlast loss or reordering; crashes and redelivery it must.
        self._nameless = {machine.id for machine in plant.machines if dice.random() < 0.2}
        self._uplinks = {
            machine.id: Link(env, weather, machine.id in self._nameless) for machine in plant.machines
        }
        self._downlinks = {
            machine.id: Link(env, weather, machine.id in self._nameless) for machine in plant.machines
        }
        self._office = Link(env, weather)
        self._witness = Witness()
        configured = on.Configured(at=start, plant=plant, settings=settings)
        self._service = ShakyService(env, weather, journal, configured, self._publish)
        self._floor = Floor(env, plant, SeededFate(_MISHAPS, seed), self._report, progress_reports=0)

    def run(self, read_back: Callable[[], Iterable[Entry]]) -> Outcome:
        core = self._env.run(self._env.process(self._direct()))
        assert isinstance(core, Core)
        self._check_orders(core)
        replayed = replay(read_back())
        if replayed.difference is not None or replayed.events != core.state.events:
            raise BrokenPromise(
                f"replay of {replayed.events} of {core.state.events} events: {replayed.difference}"
            )
        return Outcome(replayed.events, replayed.decisions, self._service.crashes)

    def _direct(self) -> Generator[simpy.Event, Any, Core]:
        env, weather, dice = self._env, self._weather, self._dice
        for order in self._orders:
            self._later(dice.randrange(_STORM_SECONDS // 3), on.OrdersReceived(at=0, orders=(order,)))
        for _ in range(dice.randrange(8)):
            self._later(dice.randrange(_STORM_SECONDS), self._whim())
        while env.now < weather.until:
            yield env.timeout(dice.randrange(1, 2 * _HEARTBEAT_SECONDS))
            self._floor.repeat_all()
            if weather.strikes(weather.clock_jump, env.now):
                self._service.jump_clock()
        links = (self._office, *self._uplinks.values(), *self._downlinks.values())
        while any(link.on_the_way for link in links):
            yield env.timeout(HOUR // 7)
        self._floor.repeat_all()
        while env.now < weather.until + _LONGEST_CALM_SECONDS:
            yield env.timeout(_HEARTBEAT_SECONDS)
            recorder = self._service.recorder
            if (
                recorder is not None
                and self._service.is_at_rest
                and not any(link.on_the_way for link in links)
            ):
                if self._is_done(recorder.core):
                    return recorder.core
                self._settle_doubts(recorder.core)
                if self._needs_heartbeats:
                    self._floor.repeat_all()
        raise BrokenPromise("the work never finishes")

    def _whim(self) -> on.Event:
        dice = self._dice
        order = dice.choice(self._orders)
        machine = dice.choice(self._floor.plant.machines).id
        operation = dice.choice(order.operations).id
        return dice.choice(
            (
                on.OrdersReceived(at=0, cancels=(order.id,)),
                on.OrdersReceived(at=0, orders=(order,)),
                on.Rush(at=0, order=order.id),
                on.Hold(at=0, order=order.id, held=dice.random() < 0.3),
                on.Pin(
                    at=0,
                    order=order.id,
                    operation=operation,
                    machine=machine,
                    place=dice.choice((None, 1, 3)),
                ),
                on.SetService(at=0, machine=machine, in_service=dice.random() < 0.5),
            )
        )

    def _later(self, seconds: int, event: on.Event) -> None:
        self._env.timeout(seconds).callbacks.append(
            lambda _: self._office.carry(lambda: self._service.post(event))
        )

    def _report(self, status: on.MachineStatus) -> None:
        self._witness.sees_reported(status)
        if status.machine in self._nameless:
            status = replace(status, task=None, done=None)
        self._uplinks[status.machine].carry(lambda: self._service.post(status))

    def _publish(self, command: Command) -> None:
        match command:
            case Resend():
                self._publish(command.command)
            case StartTask():
                self._witness.sees_published(command)
                self._downlinks[command.machine].carry(lambda: self._deliver(command))
            case CancelTask():
                machine = self._floor.machines[command.machine]
                self._downlinks[command.machine].carry(lambda: machine.cancel(command.task))
            case Replan() if self._service.recorder is not None:
                # Any feasible plan, arriving late, puts the core to the test as well as the optimiser's.
                core = self._service.recorder.core
                problem = core.problem()
                plan = roll_out(replace(problem, previous={}), make_rule(self._dice.choice(RULE_NAMES)))
                self._later(
                    self._weather.some_seconds(), proposal(problem, plan, core.state.events, 0, "rule", True)
                )

    def _deliver(self, command: StartTask) -> None:
        self._witness.sees_delivered(command)
        self._floor.machines[command.machine].start(Ticket.of(command))

    def _settle_doubts(self, core: Core) -> None:
        """A planner walks to a machine that names no tasks, if an alert sends them. Others need nobody."""
        for name in sorted(self._nameless):
            task = core.state.machines[name].task
            alerted = core.ledger.has_alert("unconfirmed", name) or core.ledger.has_alert(
                "unknown-fate", name
            )
            ending = self._witness.endings.get(task.number) if task is not None and alerted else None
            if ending is not None and ending.done is not None:
                outcome = "done" if ending.result is None or ending.result == "ok" else ending.result
                self._service.post(on.Settle(at=0, task=ending.done, outcome=outcome, units=ending.units))

    def _is_done(self, core: Core) -> bool:
        """No task is open, and whatever is still queued is reported as stranded."""
        entries = core.dispatch.allocator.shop.queues.entries
        return not core.ledger.machine_of_task and all(
            core.ledger.has_alert("stranded", order) for order, _ in entries
        )

    def _check_orders(self, core: Core) -> None:
        excused = {(each.order, each.operation) for each in left_undone(core.ledger)}
        for event in self._service.acknowledged:
            for order in event.orders if isinstance(event, on.OrdersReceived) else ():
                record = core.state.orders.get(order.id)
                if record is None and order.id not in core.state.retired:
                    raise BrokenPromise(f"order {order.id} was acknowledged and is lost")
                for key in ((order.id, operation.id) for operation in order.operations):
                    if not (self._witness.was_run(key) or key in excused or self._was_cancelled(order.id)):
                        raise BrokenPromise(f"{' '.join(key)} counts as done, but was not run")

    def _was_cancelled(self, order: str) -> bool:
        return any(
            isinstance(each, on.OrdersReceived) and order in each.cancels
            for each in self._service.acknowledged
        )
