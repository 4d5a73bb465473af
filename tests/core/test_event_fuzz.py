"""Arbitrary events of every kind at small random mills. FUZZ_SEEDS=100:200 runs other seeds."""

import os
from copy import deepcopy
from dataclasses import replace
from random import Random

import pytest

from adapters.journal import codec
from dispatcher.core import events as on
from dispatcher.core.announcer import Announcer
from dispatcher.core.commands import FloorStarted, StartTask, TaskEnded
from dispatcher.core.core import Core
from dispatcher.core.jobs import share_left
from dispatcher.core.planning import proposal
from dispatcher.core.rollout import roll_out
from dispatcher.core.settings import Settings
from dispatcher.model.orders import Operation
from dispatcher.model.problem import Step
from policies.rules import RULE_NAMES, make_rule, rule_for
from simulator.generators.random_mill import random_mill

HOUR = 3_600
STEPS = 150
STATES = ("idle", "idle", "setup", "running", "running", "down", "offline")


class Bench:
    """A live core, one restored from its record, and one restarted from a snapshot."""

    def __init__(self, now):
        self.now = now
        self.core, self.restored, self.restarted = Core(rule_for), Core(rule_for), None
        self.state = self.core.state
        self.announcer = Announcer(self.core)
        self.log, self.numbers, self.ended, self.holds = [], set(), set(), {}

    def send(self, kind, **fields):
        event = kind(at=self.now, **fields)
        self.log.append([event, None])
        if kind is on.Configured:
            self.restarted = Core(rule_for, codec.STATE.from_text(codec.encode_state(self.state)))
        commands = self.log[-1][1] = self.core.handle(event)
        recorded = codec.EVENT.from_text(codec.encode_event(event))
        self.restored.restore(recorded, codec.COMMANDS.from_text(codec.encode_commands(commands)))
        assert self.restored.state == self.state, "restore diverges"
        assert self.restarted.handle(deepcopy(recorded)) == commands, "a restart from a snapshot diverges"
        wake = self.core.next_wake()
        assert wake is None or wake > self.now, "a wake-up that is already due"
        self.check_commands(commands)
        self.check_lots()
        self.announcer.observe(commands)
        if len(self.log) % 10 == 0:
            while self.announcer.next_queue() or self.announcer.next_order():
                pass

    def check_commands(self, commands):
        for command in commands:
            started = command.command if isinstance(command, FloorStarted) else command
            if isinstance(started, StartTask):
                assert started.task not in self.numbers, "a task number is used again"
                self.numbers.add(started.task)
            if isinstance(command, TaskEnded):
                assert command.task not in self.ended, "a task ends twice"
                self.ended.add(command.task)
            if isinstance(command, StartTask):
                self.check_start(command)

    def check_start(self, command):
        state = self.state
        record, machine = state.machines[command.machine], state.plant.by_id[command.machine]
        assert record.state == "idle" and record.in_service and not state.settings.shadow
        for portion in command.portions:
            order = state.orders[portion.order]
            operation = order.order.by_id[portion.operation]
            assert not (order.cancelled or order.is_held), "unwanted work is started"
            assert portion.share > 0
            assert command.changeover == state.plant.changeover(machine, record.holds, operation.material)
            for earlier in operation.after:
                assert not share_left(order, earlier), "started before what it follows"
                assert all(lot.done for lot in order.lots[earlier]), (
                    "started before what it follows has ended"
                )
        assert sum(each.kg or 0 for each in command.portions) <= (machine.max_kg or 1e9) + 1e-3, "overloaded"

    def check_lots(self):
        for order in self.state.orders.values():
            for lots in order.lots.values():
                assert len({lot.number for lot in lots}) == len(lots), "a lot number is given twice"
                for lot in lots:
                    if not lot.done:
                        assert self.state.machines[lot.machine].task.number == lot.task, "a lot has no task"

    def wait(self, seconds, most_ticks=12):
        """After `most_ticks` the service sleeps through the rest, as if it had been stopped."""
        until = self.now + seconds
        for _ in range(most_ticks):
            wake = self.core.next_wake()
            if wake is None or wake > until:
                break
            self.now = wake
            self.send(on.Tick)
        self.now = until
        self.send(on.Tick)

    def check_nothing_overlooked(self):
        """Queues built anew must find no more to do, now, than those that were kept up to date."""
        state = self.state
        if state.settings.shadow or state.plan.through_at:
            return
        fresh = Core(rule_for, deepcopy(state, {id(state.plant): state.plant}))
        fresh.rebuild()
        commands = fresh.handle(on.Tick(at=self.now))
        # Which tank sets up ahead of the material depends on who was asked first.
        found = [each for each in commands if isinstance(each, StartTask) and each.not_before is None]
        assert not found, f"a free machine idles beside work: {found[0].machine} {found[0].portions[0].key}"

    def drain(self):
        """The floor behaves from here on. All work has to get done, or be reported."""
        state = self.state
        for name in list(state.machines):  # from a person, which also lifts a breakdown that one reported
            self.send(on.MachineStatus, machine=name, state="idle", by="planner")
        for _ in range(600):
            busy = [(record.task.end, name) for name, record in state.machines.items() if record.task]
            if busy:
                end, name = min(busy)
                self.now = max(self.now, end)
                task = state.machines[name].task
                self.send(on.MachineStatus, machine=name, state="idle", done=task.number)
                if task.disputed and state.machines[name].task is task:
                    self.send(on.Settle, task=task.number, outcome="done")
            elif (wake := self.core.next_wake()) is not None:
                self.now = wake
                self.send(on.Tick)
            else:
                break
        else:
            pytest.fail("the mill never comes to rest")
        for name, order in state.orders.items():
            excused = order.closed_at or order.is_held or f"stranded:{name}" in state.alerts
            assert excused, f"work waits in silence: {name}"


class Fuzzer:
    def __init__(self, seed):
        self.dice = dice = Random(seed)
        self.mill = random_mill(seed, orders=dice.randint(2, 5))
        self.bench = Bench(self.mill.start)
        self.state, self.send = self.bench.state, self.bench.send
        self.plans = []
        settings = Settings(
            policy=dice.choice(RULE_NAMES),
            replans=dice.random() < 0.5,
            keep_finished_seconds=dice.choice([HOUR, 30 * 24 * HOUR]),
            silence_seconds=dice.choice([None, None, None, 5 * HOUR]),
        )
        self.send(on.Configured, plant=self.mill.plant, settings=settings)
        for machine in self.mill.plant.machines:
            self.send(on.MachineStatus, machine=machine.id, state="idle")
        self.send(on.OrdersReceived, orders=self.mill.orders[:3])

    def run(self):
        deeds = {self.behave: 7, self.babble: 8, self.revise: 6, self.intervene: 5, self.plan: 2}
        deeds |= {self.wait: 3, self.reconfigure: 0.6}
        for step in range(STEPS):
            self.dice.choices(list(deeds), list(deeds.values()))[0]()
            if step % 5 == 0:
                self.bench.check_nothing_overlooked()
        if self.state.settings.shadow or self.state.settings.silence_seconds:
            settings = replace(self.state.settings, shadow=False, silence_seconds=None)
            self.send(on.Configured, plant=self.state.plant, settings=settings)
        self.bench.drain()

    def maybe(self, value, chance=0.3):
        return value if self.dice.random() < chance else None

    def machine(self):
        busy = [name for name, record in self.state.machines.items() if record.task]
        return self.dice.choice(self.maybe(busy, 0.6) or list(self.mill.plant.by_id))

    def order(self):
        order = self.dice.choice(self.mill.orders)
        return self.state.orders[order.id].order if order.id in self.state.orders else order

    def key(self):
        order = self.order()
        return {"order": order.id, "operation": self.dice.choice(order.operations).id}

    def number(self, machine):
        record = self.state.machines.get(machine)
        if record and record.task and self.dice.random() < 0.6:
            return record.task.number
        return max(0, self.state.next_task + self.dice.randint(-8, 2))

    def behave(self):
        name = self.machine()
        task = name in self.state.machines and self.state.machines[name].task
        if not task:
            self.send(on.MachineStatus, machine=name, state="idle")
        elif task.started_at is None:
            self.send(on.MachineStatus, machine=name, state="running", task=task.number)
        else:
            self.send(on.MachineStatus, machine=name, state="idle", done=task.number)

    def babble(self):
        dice, name, maybe = self.dice, self.machine(), self.maybe
        work = maybe(self.key(), 0.35) or {}
        if work and dice.random() < 0.3:
            del work["operation"]
        self.send(
            on.MachineStatus,
            machine=name,
            state=dice.choice(STATES),
            task=maybe(self.number(name), 0.5),
            done=maybe(self.number(name)),
            result=maybe(dice.choice(["ok", "aborted", "aborted", "redo"])),
            progress=maybe(dice.choice([0.0, 0.05, 0.5, 1.0])),
            units=maybe(dice.choice([0, 1, 5, 10_000]), 0.15),
            until=maybe(self.bench.now + dice.randint(-HOUR, 9 * HOUR)),
            retained=dice.random() < 0.1,
            by=maybe("planner", 0.05) or "",
            **work,
        )

    def revise(self):
        dice, order = self.dice, self.order()
        if dice.random() < 0.15:
            return self.send(on.OrdersReceived, cancels=(order.id,))
        operations = list(order.operations)
        position = dice.randrange(len(operations))
        old, factor = operations[position], dice.choice([0.3, 0.5, 1.01, 2])
        match dice.randrange(9):
            case 0 | 1:
                kg, metres = old.kg and old.kg * factor, old.metres and old.metres * factor
                units = old.units and max(1, round(old.units * factor))
                operations[position] = replace(old, kg=kg, metres=metres, units=units)
            case 2:
                name = f"extra-{len(self.bench.log)}"
                operations.append(Operation(name, {"stenters": HOUR}, self.maybe((old.id,), 0.5) or ()))
                if not operations[-1].after:
                    operations[position] = replace(old, after=(*old.after, name))
            case 3 if len(operations) > 1:
                del operations[position]
                operations = [replace(o, after=tuple(n for n in o.after if n != old.id)) for o in operations]
            case 4:
                operations[position] = replace(old, material=dice.choice(self.order().operations).material)
            case 5:
                operations[position] = replace(old, split=bool(old.units) and not old.split)
            case 6:
                pin = self.maybe(self.machine(), 0.5)
                operations[position] = replace(old, pin=pin, place=pin and self.maybe(dice.randint(1, 3)))
            case 7:
                release = self.maybe(self.bench.now + 3 * HOUR)
                order = replace(order, due=order.due + HOUR, release=release, held=dice.random() < 0.2)
        self.send(on.OrdersReceived, orders=(replace(order, operations=tuple(operations)),))

    def intervene(self):
        dice, key, name = self.dice, self.key(), self.machine()
        record = self.state.orders.get(key["order"])
        listed = next(iter(record.order.by_id[key["operation"]].on)) if record else name
        own = dice.choice(self.mill.plant.members[listed]).id
        outcome = dice.choice(["done", "not-run", "aborted", "redo"])
        material = dice.choice(self.order().operations).material
        kind, fields = dice.choice(
            [
                (on.Pin, {**key, "machine": self.maybe(own, 0.8)}),
                (on.Pin, {**key, "machine": own, "place": dice.randint(1, 4)}),
                (on.Pin, {**key, "machine": own, "place": dice.randint(1, 4)}),
                (on.Hold, {"order": key["order"], "held": dice.random() < 0.3}),
                (on.Rush, {"order": key["order"], "rush": dice.random() < 0.6}),
                (on.Redo, {**key, "lot": self.maybe(dice.randint(1, 2))}),
                (on.SetService, {"machine": name, "in_service": dice.random() < 0.6}),
                (on.Cleaned, {"machine": own, "holds": self.maybe(material, 0.5)}),
                (on.Settle, {"task": self.number(name), "outcome": outcome, "units": self.maybe(3)}),
                (on.Acknowledge, {"machine": name}),
                (on.ReplanDue, {}),
                (on.OptimiserFailed, {"cause": "it died"}),
                (on.Unreadable, {"cause": "no valid JSON"}),
            ]
        )
        self.send(kind, **fields)

    def plan(self):
        """A sound plan, a stale one, or nonsense."""
        dice, now = self.dice, self.bench.now
        if not self.state.settings.replans:
            return
        if dice.random() < 0.7:
            problem = self.bench.core.problem()
            plan = roll_out(problem, make_rule(dice.choice(RULE_NAMES)))
            self.plans.append(proposal(problem, plan, self.state.events, now, "rule", True))
            event = dice.choice(self.plans[-3:])
            fields = {"sequences": event.sequences, "through_at": event.through_at}
            return self.send(on.PlanProposed, based_on=event.based_on, **fields)
        sequences = {self.machine(): tuple(self.step() for _ in range(dice.randint(0, 4))) for _ in range(4)}
        through_at = {name: now + dice.randint(-HOUR, 20 * HOUR) for name in sequences}
        self.send(on.PlanProposed, based_on=self.state.events, sequences=sequences, through_at=through_at)

    def step(self):
        start, dice = self.bench.now + self.dice.choice([-6, 0, 0, 1, 9]) * HOUR, self.dice
        flags = {"joins": dice.random() < 0.2, "delayed": dice.random() < 0.2}
        return Step(**self.key(), start=start, end=start + HOUR, units=self.maybe(5), **flags)

    def wait(self):
        self.bench.wait(self.dice.choice([1, 5, 90, HOUR, HOUR, 5 * HOUR, 20 * HOUR, 31 * 24 * HOUR]))

    def reconfigure(self):
        dice, plant = self.dice, self.mill.plant
        if dice.random() < 0.5:
            plant = replace(plant, machines=tuple(each for each in plant.machines if dice.random() < 0.8))
        if dice.random() < 0.2:
            plant = replace(plant, machines=tuple(replace(m, setup=None) for m in plant.machines), setups={})
        changes = {"shadow": dice.random() < 0.2, "replans": dice.random() < 0.5}
        settings = replace(self.state.settings, policy=dice.choice(RULE_NAMES), **changes)
        self.send(on.Configured, plant=self.maybe(self.state.plant) or plant, settings=settings)


@pytest.mark.parametrize("seed", range(*map(int, os.environ.get("FUZZ_SEEDS", "0:16").split(":"))))
def test_any_events_keep_the_invariants(seed):
    Fuzzer(seed).run()
