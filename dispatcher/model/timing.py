"""When a setup and its run take place on a machine's calendar."""

from typing import NamedTuple

from dispatcher.model.plant import Machine, Plant


class Slot(NamedTuple):
    setup_start: int
    start: int
    end: int


def earliest_slot(
    plant: Plant, machine: Machine, free_at: int, arrival: int, setup_seconds: int, run_seconds: int
) -> Slot | None:
    """The first slot on a machine that is free at `free_at`, or None if its calendar never has room.

    The setup leads straight into the run, and begins early enough for the run to start on arrival.
    """
    model = plant.setup_of(machine)
    lead_seconds = 0 if model is None or model.needs_material else setup_seconds
    begin = max(free_at, arrival - lead_seconds)
    calendar = plant.calendar_of(machine)
    if calendar is None:
        return Slot(begin, begin + setup_seconds, begin + setup_seconds + run_seconds)
    setup_start = calendar.first_stretch(begin, 1 if machine.pauses else max(1, setup_seconds + run_seconds))
    if setup_start is None:
        return None
    if not machine.pauses:
        return Slot(setup_start, setup_start + setup_seconds, setup_start + setup_seconds + run_seconds)
    set_up = calendar.after_working(setup_start, setup_seconds)
    start = None if set_up is None else calendar.first_stretch(set_up, 1)
    end = None if start is None else calendar.after_working(start, run_seconds)
    return None if start is None or end is None else Slot(setup_start, start, end)


def after_working(plant: Plant, machine: Machine, since: int, seconds: int) -> int:
    """When work that is under way ends. A cycle that cannot pause runs on into a break."""
    calendar = plant.calendar_of(machine) if machine.pauses else None
    end = None if calendar is None else calendar.after_working(since, seconds)
    return since + seconds if end is None else end


def worked_seconds(plant: Plant, machine: Machine, since: int, until: int) -> int:
    """How long work that was under way between two moments really went on."""
    calendar = plant.calendar_of(machine) if machine.pauses else None
    return until - since if calendar is None else calendar.working_seconds(since, until)
