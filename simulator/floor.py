"""Simulated machines. They know the dispatcher only by its commands, so any link can carry them."""

from collections import Counter
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import Any

import simpy

from dispatcher.core.commands import StartTask
from dispatcher.core.events import MachineStatus, ReportedState
from dispatcher.model.orders import OperationKey
from dispatcher.model.plan import Outcome
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.timing import after_working, worked_seconds
from simulator.fate import Fate


@dataclass(frozen=True, slots=True)
class Ticket:
    """A start command, as a machine reads it."""

    task: int
    key: OperationKey
    setup_seconds: int
    run_seconds: int
    not_before: int | None = None
    units: int | None = None

    @classmethod
    def of(cls, command: StartTask) -> "Ticket":
        first = command.portions[0]
        seconds = command.changeover.seconds, command.nominal_seconds
        return cls(command.task, first.key, *seconds, command.not_before, first.units)


class Floor:
    def __init__(
        self,
        env: simpy.Environment,
        plant: Plant,
        fate: Fate,
        send: Callable[[MachineStatus], None],
        progress_reports: int = 1,
        other_work: Callable[[str, Ticket], Ticket | None] | None = None,
    ) -> None:
        """`other_work` is what an operator who strays finds waiting beside the machine."""
        self.env = env
        self.plant = plant
        self.fate = fate
        self.send = send
        self.progress_reports = progress_reports
        self.other_work = other_work
        self.turns: Counter[OperationKey] = Counter()
        self.machines: dict[str, SimulatedMachine] = {}
        self.change_plant(plant)

    def change_plant(self, plant: Plant) -> None:
        self.plant = plant
        for machine in plant.machines:
            if machine.id not in self.machines:
                self.machines[machine.id] = SimulatedMachine(self, machine)
            self.machines[machine.id].machine = machine

    def repeat_all(self) -> None:
        """Every machine says again how it stands: a heartbeat, or the first word after a reconnect."""
        for machine in self.machines.values():
            machine.repeat()


class SimulatedMachine:
    """A well-behaved controller: it runs a task number once, and answers a repeat with its status."""

    def __init__(self, floor: Floor, machine: Machine) -> None:
        self._floor = floor
        self._env = floor.env
        self.machine = machine
        self._outages = floor.fate.outages(machine, self._now)
        self._outage = next(self._outages, None)
        self._status = MachineStatus(at=self._now, machine=machine.id, state="idle")
        self._highest_task = 0
        self._waiting: Ticket | None = None
        self._bell = self._env.event()
        self._worked_seconds = 0
        self._env.process(self._live())

    @property
    def is_at_rest(self) -> bool:
        return self._status.state == "idle" and self._waiting is None

    def start(self, ticket: Ticket) -> None:
        if ticket.task <= self._highest_task:
            self.repeat()
            return
        self._highest_task, self._waiting = ticket.task, ticket
        if not self._bell.triggered:
            self._bell.succeed()

    def cancel(self, task: int) -> None:
        if task > self._highest_task or (self._waiting is not None and self._waiting.task == task):
            self._highest_task, self._waiting = max(task, self._highest_task), None
            self._report(self._status.state, done=task, result="aborted", until=self._status.until)
        else:
            self.repeat()

    def repeat(self) -> None:
        self._floor.send(replace(self._status, at=self._now))

    @property
    def _now(self) -> int:
        return int(self._env.now)

    def _report(self, state: ReportedState, **fields: Any) -> None:
        self._status = MachineStatus(at=self._now, machine=self.machine.id, state=state, **fields)
        self._floor.send(self._status)

    def _live(self) -> Generator[simpy.Event, Any, None]:
        self.repeat()
        while True:
            if self._outage is not None and self._outage.start <= self._now:
                yield from self._break_down(self._status)
            elif self._waiting is not None:
                ticket, self._waiting = self._waiting, None
                yield from self._carry_out(ticket)
            else:
                self._bell = self._env.event()
                outage = self._outage
                yield (
                    self._bell if outage is None else self._bell | self._env.timeout(outage.start - self._now)
                )

    def _break_down(self, before: MachineStatus) -> Generator[simpy.Event, Any, None]:
        """Down, and then back as `before`, with whatever was said in between about a finished task."""
        assert self._outage is not None
        until = max(self._now, self._outage.start + self._outage.seconds)
        self._status = replace(before, state="down", until=until)
        self.repeat()
        yield self._env.timeout(until - self._now)
        self._outage = next(self._outages, None)
        self._status = replace(self._status, state=before.state, until=None)
        self.repeat()

    def _carry_out(self, commanded: Ticket) -> Generator[simpy.Event, Any, None]:
        floor, machine, ticket = self._floor, self.machine, commanded
        if floor.other_work is not None and floor.fate.operator_strays(ticket.key, floor.turns[ticket.key]):
            ticket = floor.other_work(machine.id, commanded) or commanded
        naming: dict[str, Any] = {"task": ticket.task}
        if ticket is not commanded:
            naming |= {"order": ticket.key[0], "operation": ticket.key[1]}
        turn = floor.turns[ticket.key]
        floor.turns[ticket.key] += 1

        if ticket.setup_seconds or self._run_start(ticket) > self._now:
            self._report("setup", **naming)
            yield from self._work(ticket.setup_seconds, abortable=False)
            while (start := self._run_start(ticket)) > self._now:
                yield self._env.timeout(start - self._now)

        seconds = round(ticket.run_seconds * floor.fate.run_factor(machine, ticket.key, turn))
        self._worked_seconds, parts = 0, floor.progress_reports + 1
        outcome: Outcome = "redo" if floor.fate.is_off_shade(machine, ticket.key, turn) else "ok"
        for part in range(parts if seconds >= parts else 1):
            self._report("running", **naming, progress=self._worked_seconds / seconds if part else None)
            goal = seconds * (part + 1) // parts if seconds >= parts else seconds
            if not (yield from self._work(goal - self._worked_seconds, abortable=True)):
                units = ticket.units and ticket.units * self._worked_seconds // seconds
                idle = MachineStatus(at=self._now, machine=machine.id, state="idle", done=ticket.task)
                yield from self._break_down(replace(idle, result="aborted", units=units))
                return
        self._report("idle", done=ticket.task, result=None if outcome == "ok" else outcome)

    def _run_start(self, ticket: Ticket) -> int:
        """No run starts before its material or in a break, and no cycle that would run into one."""
        earliest = max(self._now, ticket.not_before or 0)
        calendar = self._floor.plant.calendar_of(self.machine)
        needed_seconds = 1 if self.machine.pauses else max(1, ticket.run_seconds)
        return earliest if calendar is None else calendar.first_stretch(earliest, needed_seconds) or earliest

    def _work(self, seconds: int, abortable: bool) -> Generator[simpy.Event, Any, bool]:
        """False if a breakdown ends the work; the caller then goes down."""
        plant, machine = self._floor.plant, self.machine
        while True:
            since, outage = self._now, self._outage
            end = after_working(plant, machine, since, seconds)
            stop = end if outage is None else max(since, min(end, outage.start))
            yield self._env.timeout(stop - since)
            worked = worked_seconds(plant, machine, since, stop)
            seconds -= worked
            self._worked_seconds += worked
            if outage is None or stop == end:
                return True
            if abortable and outage.aborts:
                return False
            yield from self._break_down(self._status)
