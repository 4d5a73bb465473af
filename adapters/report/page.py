"""The report's data, and the page that carries it."""

import base64
import hashlib
import html
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

from pydantic import TypeAdapter

from adapters.board.chart import Chart, bars_of, chain_of, chart_of
from adapters.report import bundle
from dispatcher.errors import BadInput
from dispatcher.model.metrics import completions
from dispatcher.model.orders import Order
from dispatcher.model.plan import Plan
from dispatcher.model.plant import Plant
from simulator.comparison import figures_of
from simulator.statistics import estimate


class Run(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def orders(self) -> Sequence[Order]: ...

    @property
    def plan(self) -> Plan: ...

    @property
    def figures(self) -> Sequence[Mapping[str, float]]: ...


@dataclass(frozen=True, slots=True)
class ReportRun:
    """`figures` has the metrics of each seed. Without any, the plan is measured."""

    name: str
    orders: Sequence[Order]
    plan: Plan
    figures: Sequence[Mapping[str, float]] = ()


def write_report(path: Path | str, title: str, plant: Plant, runs: Sequence[Run]) -> None:
    try:
        Path(path).write_bytes(report_html(title, plant, runs))
    except OSError as error:
        raise BadInput(f"{path}: cannot be written: {error.strerror}") from None


def report_html(title: str, plant: Plant, runs: Sequence[Run]) -> bytes:
    charts = [_chart(plant, run) for run in runs]
    data = {
        "title": title,
        "plant": plant.name,
        "timezone": plant.timezone,
        "runs": [_run_to_json(plant, run, chart) for run, chart in zip(runs, charts, strict=True)],
    }
    script, styles = bundle.script(), bundle.styles()
    # No "<" is left in the data, so no name can close its element.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; script-src '{_digest(script)}'; style-src '{_digest(styles)}'">
<title>{html.escape(title)}</title>
<style>{styles}</style>
</head>
<body>
<noscript>This report needs JavaScript.</noscript>
<script type="application/json" id="data">{text}</script>
<script type="module">{script}</script>
</body>
</html>
""".encode(errors="replace")


def _chart(plant: Plant, run: Run) -> Chart:
    orders, ends = {order.id: order for order in run.orders}, completions(run.plan)
    unfinished = {each.order for each in run.plan.unplanned}
    holds = {machine.id: machine.holds for machine in plant.machines}
    tasks = [task for task in run.plan.tasks if task.order in orders]
    bars = [
        replace(bar, pinned=True) if orders[bar.order].by_id[bar.operation].pin else bar
        for bar in bars_of(plant, orders, tasks, "done" if run.plan.as_run else "planned", holds)
    ]
    chains = {
        name: chain_of(order, None if name in unfinished else ends.get(name), order.rush)
        for name, order in orders.items()
    }
    return chart_of(plant, bars, chains, (run.plan.start, run.plan.start))


def _run_to_json(plant: Plant, run: Run, chart: Chart) -> dict[str, Any]:
    seeds = run.figures or [figures_of(plant, run.orders, run.plan)]
    return {
        "name": run.name,
        "seeds": len(seeds),
        "figures": {name: estimate([each[name] for each in seeds])._asdict() for name in seeds[0]},
        "unplanned": [(each.order, each.operation, each.cause) for each in run.plan.unplanned],
        "chart": TypeAdapter(Chart).dump_python(chart, mode="json"),
    }


def _digest(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
