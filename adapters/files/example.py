"""The example mill, with its dates moved to the present."""

import os
import re
from datetime import date, timedelta
from pathlib import Path

from dispatcher.errors import BadInput

FOLDER = Path(__file__).parent / "example_mill"
PLANT_PATH = FOLDER / "plant.toml"
ORDERS_PATH = FOLDER / "orders.csv"
# The Monday for which the files' dates are written.
FIRST_DAY = date(2026, 1, 5)

_DAY = re.compile(r"\b\d{4}-\d\d-\d\d")
_HOLIDAYS = re.compile(r"^holidays = .*", re.MULTILINE)


def write_example(folder: Path, today: date) -> tuple[Path, Path]:
    """Dates move by whole weeks, so that they keep their weekdays; holidays move to the coming year."""
    monday = today + timedelta(days=-today.weekday() % 7)
    targets = folder / PLANT_PATH.name, folder / ORDERS_PATH.name
    if taken := [path for path in targets if os.path.lexists(path)]:
        raise BadInput(*(f"{path}: exists already, and `init` overwrites nothing" for path in taken))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for source, target in zip((PLANT_PATH, ORDERS_PATH), targets, strict=True):
            lines = source.read_text(encoding="utf-8").splitlines(keepends=True)
            with target.open("x", encoding="utf-8") as file:
                file.writelines(_moved(line, today, monday) for line in lines)
    except OSError as error:
        raise BadInput(f"{folder}: cannot be written: {error.strerror}") from None
    return targets


def _moved(line: str, today: date, monday: date) -> str:
    def move(found: re.Match[str]) -> str:
        day = date.fromisoformat(found[0])
        if not _HOLIDAYS.match(line):
            return str(day + (monday - FIRST_DAY))
        return str(day.replace(year=today.year + (day.replace(year=today.year) < today)))

    return _DAY.sub(move, line)
