"""Readers for the public instances. One unit of their time is one minute."""

import csv
from collections.abc import Callable
from pathlib import Path

from dispatcher.model.material import Material
from dispatcher.model.orders import Operation, Order
from dispatcher.model.plant import Machine, Plant
from dispatcher.model.setups import MatrixSetup
from simulator.generators.scenario import Scenario

Route = list[dict[str, float | None]]


def best_known(folder: Path) -> dict[str, tuple[Path, float]]:
    with (folder / "best_known.csv").open(newline="") as file:
        return {
            row["instance"]: (folder / row["file"], float(row["best_known"])) for row in csv.DictReader(file)
        }


def read_job_shop(path: Path) -> Scenario:
    numbers = iter(map(int, path.read_text().split()))
    jobs, machines = next(numbers), next(numbers)
    return _shop(
        path, [[{f"m{next(numbers)}": 60 * next(numbers)} for _ in range(machines)] for _ in range(jobs)]
    )


def read_flexible_shop(path: Path) -> Scenario:
    words = path.read_text().split()
    numbers = iter(map(int, words[3:]))
    routes: list[Route] = [
        [
            {f"m{next(numbers)}": 60 * next(numbers) for _ in range(next(numbers))}
            for _ in range(next(numbers))
        ]
        for _ in range(int(words[0]))
    ]
    return _shop(path, routes)


def _shop(path: Path, routes: list[Route]) -> Scenario:
    names = sorted({name for route in routes for on in route for name in on})
    orders = tuple(
        Order(
            f"j{number}",
            0,
            tuple(Operation(f"o{step}", on, (f"o{step - 1}",) * (step > 0)) for step, on in enumerate(route)),
        )
        for number, route in enumerate(routes)
    )
    return Scenario(Plant(path.stem, tuple(Machine(name) for name in names)), orders, 0)


def read_weighted_tardiness(path: Path) -> Scenario:
    text = path.read_text()

    def section(title: str, following: str) -> list[int]:
        return [int(word) for word in text.partition(title)[2].partition(following)[0].split()]

    cells = section("Setup Times:", "End")
    seconds: dict[str, dict[str, int]] = {}
    for last, following, minutes in zip(cells[::3], cells[1::3], cells[2::3], strict=True):
        seconds.setdefault(str(last), {})[str(following)] = 60 * minutes
    columns = (
        section("Process Times:", "Weights:"),
        section("Weights:", "Duedates:"),
        section("Duedates:", "Setup"),
    )
    orders = tuple(
        Order(
            f"j{job}",
            60 * due,
            (Operation("run", {"m": 60 * minutes}, material=Material(family=str(job))),),
            weight=weight,
        )
        for job, (minutes, weight, due) in enumerate(zip(*columns, strict=True))
    )
    machine = Machine("m", setup="matrix", holds=Material(family="-1"))
    return Scenario(Plant(path.stem, (machine,), setups={"matrix": MatrixSetup(seconds)}), orders, 0)


# Each set's folder, reader and objective.
PUBLIC_SETS: dict[str, tuple[Callable[[Path], Scenario], str]] = {
    "wtsds": (read_weighted_tardiness, "tardiness"),
    "brandimarte": (read_flexible_shop, "makespan"),
    "jobshop": (read_job_shop, "makespan"),
}
