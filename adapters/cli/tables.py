"""Results as plain aligned text, which reads the same in a terminal, a pipe and a mail."""

from collections.abc import Iterator, Mapping, Sequence

from adapters.dialects.messages import printable
from adapters.files.times import local_time
from simulator.statistics import Estimate

_LONGEST_LINE = 600
# The figures by which runs are compared, with their headings.
HEADINGS = {
    "tardiness": "tardiness",
    "max_lateness": "max lateness",
    "setup": "setup",
    "boil_outs": "boil-outs",
    "on_time": "on time %",
    "changed_next": "changed next %",
    "unplanned": "stranded",
}


def safe(text: str) -> str:
    return printable(text, _LONGEST_LINE)


def table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> Iterator[str]:
    """The first row is the heading. Text goes left and figures right."""
    cells = [[safe(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            cell.ljust(width) if position < text_columns else cell.rjust(width)
            for position, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield "  ".join(padded).rstrip()


def with_margin(estimate: Estimate, signed: bool = False) -> str:
    digits = 1 if abs(estimate.mean) < 100 and (estimate.margin or estimate.mean % 1) else 0
    mean = f"{round(estimate.mean, digits) + 0.0:{'+' if signed else ''},.{digits}f}"
    return mean if estimate.margin is None else f"{mean} ±{estimate.margin:,.{digits}f}"


def clock_time(seconds: int, timezone: str) -> str:
    return f"{local_time(seconds, timezone):%a %Y-%m-%d %H:%M}"


def pace_lines(paces: Mapping[tuple[str, str | None], float]) -> Iterator[str]:
    if paces:
        yield "\nLearnt run times, as multiples of the plant file's:"
        rows = sorted((machine, fabric or "-", f"{pace:.2f}") for (machine, fabric), pace in paces.items())
        yield from table([("machine", "fabric", "factor"), *rows], text_columns=2)
