"""Measurements, kept as JSON lines so that a run that was stopped can go on."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

Figures = dict[str, float]


class Case(NamedTuple):
    suite: str
    instance: str
    method: str
    seconds: float = 0.0
    seed: int = 0


class Results:
    def __init__(self, path: Path) -> None:
        self._path = path
        lines = path.read_text().splitlines() if path.exists() else []
        # A line that an interruption cut short is measured again.
        rows: list[Any] = [json.loads(line) for line in lines if line.endswith("}}")]
        self.figures: dict[Case, Figures] = {Case(**row["case"]): row["figures"] for row in rows}

    def measure(self, case: Case, run: Callable[[], Figures]) -> Figures:
        if case not in self.figures:
            self.figures[case] = figures = run()
            with self._path.open("a") as file:
                print("\n" + json.dumps({"case": case._asdict(), "figures": figures}), end="", file=file)
            print(*case, {name: round(value, 2) for name, value in figures.items()}, file=sys.stderr)
        return self.figures[case]

    def instances(self, suite: str) -> list[str]:
        return list({case.instance: None for case in self.figures if case.suite == suite})

    def values(
        self, suite: str, instance: str, method: str, seconds: float = 0.0, figure: str = "value"
    ) -> list[float]:
        """One for each seed."""
        wanted = suite, instance, method, seconds
        return [
            found[figure] for case, found in self.figures.items() if case[:4] == wanted and figure in found
        ]

    def mean(
        self, suite: str, instance: str, method: str, seconds: float = 0.0, figure: str = "value"
    ) -> float | None:
        values = self.values(suite, instance, method, seconds, figure)
        return mean(values) if values else None
