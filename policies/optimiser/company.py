"""Loads for lots that are too light to run alone and were left out."""

import numpy as np

from dispatcher.model.fit import SLACK
from policies.optimiser.encoding import Encoding
from policies.optimiser.kernels.layout import Array


def light_loads(encoding: Encoding, lots: Array) -> list[tuple[int, list[int]]]:
    """Machines with sets of left-out jobs that could fill a load there, heaviest first. Sets may overlap."""
    shop, own = encoding.shop, lots[: encoding.lot_count]
    placed = np.bincount(own["job"], own["machine"] >= 0, len(shop.jobs)) > 0
    waiting: dict[tuple[int, int], list[int]] = {}
    for number in np.flatnonzero(~placed & shop.jobs["shareable"]).tolist():
        job = shop.jobs[number]
        options = shop.options[job["first_option"] : job["end_option"]]
        if placed[shop.links[job["first_before"] : job["end_before"]]].all():
            for machine in np.nonzero(shop.in_bank[options["bank"][options["needs_company"]]])[1].tolist():
                key = job["family"] if shop.machines[machine]["truck"] else job["material"]
                waiting.setdefault((machine, key), []).append(number)
    loads = []
    for (number, _), jobs in waiting.items():
        load: list[int] = []
        machine, kg, metres = shop.machines[number], 0.0, 0.0
        for job in sorted(jobs, key=lambda job: -shop.jobs[job]["kg"]):
            more_kg, more_metres = kg + shop.jobs[job]["kg"], metres + shop.jobs[job]["metres"]
            if (
                len(load) < machine["max_lots"]
                and more_kg <= machine["max_kg"]
                and more_metres <= machine["max_m"]
            ):
                load, kg, metres = [*load, job], more_kg, more_metres
            if kg >= machine["min_kg"] - SLACK:
                loads.append((number, load))
                load, kg, metres = [], 0.0, 0.0
    return loads
