"""The demo's mill: the example one, open every day, with generated orders that never end."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from random import Random

from adapters.dialects.tickets import Cancellation
from adapters.files.example import ORDERS_PATH, PLANT_PATH
from adapters.files.orders_file import read_orders
from adapters.files.plant_file import PlantFile, read_plant
from adapters.mqtt.paced_floor import PacedFloor
from dispatcher.core.commands import CancelTask, StartTask
from dispatcher.core.events import Event, OrdersReceived, Tick
from dispatcher.core.settings import HOUR
from dispatcher.model.calendar import Calendar
from dispatcher.model.problem import lead_seconds
from dispatcher.service.recorder import Recorder
from simulator.fate import Disturbances
from simulator.floor import Ticket

MISHAPS = Disturbances(noise=0.1, hours_between_breakdowns=300, repair_hours=2, redye_share=0.03)

# This keeps knitters and looms four fifths busy, so that no queue grows for ever.
_HOURS_BETWEEN_ORDERS = 3.3
_ORDERS_AT_FIRST = 14
_RUSH_SHARE = 0.06
# An order is promised for its own run time and this many hours more.
_HOURS_OF_GRACE = (30, 90)
_RUSH_HOURS_OF_GRACE = 20


def demo_plant() -> PlantFile:
    plant_file = read_plant(PLANT_PATH)
    calendars = {name: _every_day(calendar) for name, calendar in plant_file.plant.calendars.items()}
    return replace(plant_file, plant=replace(plant_file.plant, name="Demo mill", calendars=calendars))


def _every_day(calendar: Calendar) -> Calendar:
    mondays = [shift for shift in calendar.shifts if shift.weekday == 0]
    shifts = tuple(replace(shift, weekday=weekday) for weekday in range(7) for shift in mondays)
    return Calendar(calendar.timezone, shifts)


def endless_orders(plant_file: PlantFile, start: int, seed: int) -> Iterator[OrdersReceived]:
    """The example's orders again and again, each time in another order, so that the load stays even."""
    dice, at, numbers = Random(seed), start, count(1)
    models = read_orders(ORDERS_PATH, plant_file)
    while True:
        for model, number in zip(dice.sample(models, len(models)), numbers, strict=False):
            rush = number > _ORDERS_AT_FIRST and dice.random() < _RUSH_SHARE
            grace_hours = _RUSH_HOURS_OF_GRACE if rush else dice.uniform(*_HOURS_OF_GRACE)
            if number > _ORDERS_AT_FIRST:
                at += round(dice.uniform(0, 2 * _HOURS_BETWEEN_ORDERS) * HOUR)
            else:
                grace_hours += number * _HOURS_BETWEEN_ORDERS / 2
            due = (at + lead_seconds(plant_file.plant, model)) // HOUR * HOUR + round(grace_hours) * HOUR
            order = replace(model, id=f"SO-{2_000 + number}", due=due, release=None, rush=rush)
            yield OrdersReceived(at=at, source="simulator", orders=(order,))


def run_up(recorder: Recorder, floor: PacedFloor, until: int) -> None:
    """The days before the demo, in virtual time, so that it opens on a mill in full swing."""
    while True:
        while floor.news:
            news = list(floor.news)
            floor.news.clear()
            _take(recorder, floor, *news)
        wake_at = recorder.core.next_wake()
        moment = min(floor.next_moment, until if wake_at is None else wake_at)
        if moment >= until:
            return
        floor.advance(int(moment))
        if not floor.news and moment == wake_at:
            _take(recorder, floor, Tick(at=floor.now))


def _take(recorder: Recorder, floor: PacedFloor, *events: Event) -> None:
    for event in events:
        recorder.take(event)
    for command in (command for entry in recorder.commit() for command in entry.commands):
        if isinstance(command, StartTask):
            floor.command(command.machine, Ticket.of(command))
        elif isinstance(command, CancelTask):
            floor.command(command.machine, Cancellation(command.task))
