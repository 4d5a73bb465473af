"""The demo in a terminal: a live screen where a person watches, plain lines anywhere else."""

import asyncio
from collections import deque
from itertools import zip_longest

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.rule import Rule
from rich.table import Table
from rich.text import Text

from adapters.board.chart import on_screen
from adapters.dialects.messages import printable
from adapters.live.demo.story import Line, clock_text, figures, figures_text
from adapters.live.narration import work_of
from adapters.live.wiring import LiveDispatcher
from dispatcher.core.state import MachineRecord

_FRAME_SECONDS = 0.25
_FIGURES_EVERY_SECONDS = 10
_TILE_WIDTH = 39
_BAR_WIDTH = 6
_LEAST_STORY_LINES = 4
_STATE_STYLES = {"running": "green", "setup": "yellow", "down": "red", "offline": "red"}


async def print_lines(live: LiveDispatcher, story: deque[Line]) -> None:
    loop, timezone = asyncio.get_running_loop(), live.service.state.plant.timezone
    figures_due = loop.time() + _FIGURES_EVERY_SECONDS
    while True:
        while story:
            print(story.popleft().plain(timezone), flush=True)
        if loop.time() >= figures_due:
            figures_due += _FIGURES_EVERY_SECONDS
            so_far = Line(live.service.clock.now(), "so far", figures_text(live.service.state))
            print(so_far.plain(timezone), flush=True)
        await asyncio.sleep(_FRAME_SECONDS)


async def show_screen(live: LiveDispatcher, story: deque[Line], console: Console) -> None:
    with Live(console=console, screen=True, auto_refresh=False) as screen:
        while True:
            screen.update(_frame(live, story, console.width, console.height), refresh=True)
            await asyncio.sleep(_FRAME_SECONDS)


def _frame(live: LiveDispatcher, story: deque[Line], width: int, height: int) -> RenderableType:
    state, clock = live.service.state, live.service.clock
    now, timezone = clock.now(), state.plant.timezone
    board = f"Board: {live.board.url}   " if live.board else ""
    head = Text.assemble(
        (state.plant.name, "bold"),
        f"  {clock_text(now, timezone)} at {clock.speed:g}×   ",
        (board, "bold cyan"),
        ("Ctrl-C ends", "dim"),
    )
    numbers = Text("  ").join(
        Text.assemble((f"{name} ", "dim"), (value, "bold")) for name, value in figures(state).items()
    )
    top = [head, *numbers.wrap(Console(), width)]
    tiles = [_tile(name, record, now) for name, record in state.machines.items()]
    rows = -(-len(tiles) // max(1, width // _TILE_WIDTH))
    floor = [
        Text(" ").join(tile for tile in row if tile)
        for row in zip_longest(*(tiles[first : first + rows] for first in range(0, len(tiles), rows)))
    ][: max(0, height - len(top) - 2 - _LEAST_STORY_LINES)]
    is_planning = live.replanning is None or live.replanning.is_ready
    title = "Decisions" + ("" if is_planning else " (by rule while the optimiser gets ready)")
    room = max(1, height - len(top) - len(floor) - 2)
    told = [row for line in list(story)[-room:] for row in _story_rows(line, timezone, width)][-room:]
    return Group(
        _unwrapped(top), Rule(style="dim"), _unwrapped(floor), Rule(title, style="dim"), _unwrapped(told)
    )


def _unwrapped(lines: list[Text]) -> Table:
    grid = Table.grid(expand=True)
    grid.add_column(no_wrap=True, overflow="ellipsis")
    for line in lines:
        grid.add_row(line)
    return grid


def _tile(name: str, record: MachineRecord, now: int) -> Text:
    task, style = record.task, _STATE_STYLES.get(record.state, "dim")
    tile = Text(f"{name:<10}")
    if task is None or record.state != "running":
        tile.append(f"{record.state:<{_BAR_WIDTH}} ", style)
    else:
        began = task.started_at or now
        filled = min(_BAR_WIDTH, round(_BAR_WIDTH * (now - began) / max(1, task.end - began)))
        tile.append("━" * filled, style).append("─" * (_BAR_WIDTH - filled) + " ", "dim")
    if task is not None:
        colour = task.material.colour
        tile.append("■ " if colour else "  ", on_screen(colour) if colour else "")
        tile.append(printable(work_of(task.command), _TILE_WIDTH))
    tile.truncate(_TILE_WIDTH - 1, overflow="ellipsis", pad=True)
    return tile


def _story_rows(line: Line, timezone: str, width: int) -> list[Text]:
    """The reason is the point of it, so it gets a row of its own where it would be cut."""
    head = Text.assemble(
        (clock_text(line.at, timezone)[4:], "dim"),
        f" {line.subject:<10}",
        (line.text, line.style or "bold"),
    )
    if len(head) + 2 + len(line.reason) <= width or not line.reason:
        return [head.append(f"  {line.reason}")]
    return [head, Text(f"      {line.reason}")]
