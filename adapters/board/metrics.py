"""The figures for Prometheus. Totals count from the journal's beginning, so they outlive a restart."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import get_args

from prometheus_client import Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from adapters.board.link import ServiceStatus
from adapters.board.views.floor import figures_of
from adapters.board.views.picture import Picture
from dispatcher.core.commands import AlertKind
from dispatcher.core.events import ReportedState

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_PREFIX = "dispatcher_"


@dataclass
class _Collected(Collector):
    metrics: list[Metric]

    def collect(self) -> list[Metric]:
        return self.metrics


def exposition(picture: Picture, status: ServiceStatus, healthy: bool, viewers: int) -> bytes:
    own = [*_counters(picture, status), *_gauges(picture, healthy, viewers), *_labelled(picture)]
    taken = {metric.name for metric in own}
    return generate_latest(_Collected(own + [each for each in _of_service(status) if each.name not in taken]))


def _counters(picture: Picture, status: ServiceStatus) -> Iterator[Metric]:
    totals = picture.state.totals
    for name, meaning, value in (
        ("events", "Events in the journal", picture.state.events),
        ("tasks", "Tasks that have run", totals.tasks),
        ("tasks_by_plan", "Tasks that have run and were chosen by a plan", totals.tasks_by_plan),
        ("boil_outs", "Boil-outs", totals.boil_outs),
        ("setup_seconds", "Setup time", totals.setup_seconds),
        ("run_seconds", "Run time", totals.run_seconds),
        ("plans", "Plans adopted", totals.plans),
        ("refusals", "Messages and actions refused", totals.refusals),
        ("next_tasks_announced", "Next tasks announced since the service started", status.announced),
        ("next_tasks_changed", "Announced next tasks that changed since the service started", status.changed),
    ):
        yield CounterMetricFamily(_PREFIX + name, meaning, value)


def _gauges(picture: Picture, healthy: bool, viewers: int) -> Iterator[Metric]:
    totals, figures = picture.state.totals, figures_of(picture)
    for name, meaning, value in (
        ("healthy", "1 while the dispatcher answers and has its broker", healthy),
        ("boards_open", "Pages that are open", viewers),
        ("orders_open", "Orders neither finished nor cancelled", figures.open_orders),
        ("orders_at_risk", "Open orders expected late, or stranded", figures.at_risk),
        # No counters: a lot that is sent back opens its order again.
        ("orders_finished", "Orders finished", totals.orders_finished),
        ("orders_on_time", "Orders finished on time", totals.orders_on_time),
        ("tardiness_seconds", "Weighted lateness of finished orders", totals.tardiness_seconds),
        ("utilisation_ratio", "Run time over working time in the last 24 hours", figures.utilisation or 0),
    ):
        yield GaugeMetricFamily(_PREFIX + name, meaning, value)


def _labelled(picture: Picture) -> Iterator[Metric]:
    state = picture.state
    states = Counter[str](record.state for record in state.machines.values())
    alerts = Counter[str](alert.kind for alert in state.alerts.values())
    for name, meaning, label, values, counts in (
        ("machines", "Machines by their last word", "state", (*get_args(ReportedState), "unknown"), states),
        ("alerts", "Standing alerts", "kind", get_args(AlertKind), alerts),
    ):
        family = GaugeMetricFamily(_PREFIX + name, meaning, labels=[label])
        for value in values:
            family.add_metric([value], counts[value])
        yield family
    paces = GaugeMetricFamily(
        f"{_PREFIX}pace_ratio", "Learnt factor on run times", labels=["machine", "fabric"]
    )
    for (machine, fabric), factor in picture.ledger.paces.items():
        paces.add_metric([machine, fabric or ""], factor)
    yield paces


def _of_service(status: ServiceStatus) -> Iterator[Metric]:
    for family, values in ((CounterMetricFamily, status.counters), (GaugeMetricFamily, status.gauges)):
        for name, value in values.items():
            yield family(_PREFIX + name, name.replace("_", " ").capitalize(), value)
    if status.latency_buckets:
        counts = dict(status.latency_buckets)
        counts.setdefault(inf, status.latency_buckets[-1][1])
        yield HistogramMetricFamily(
            f"{_PREFIX}dispatch_latency_seconds",
            "From a message's arrival to the publishing of the command that it led to",
            [(floatToGoString(bound), count) for bound, count in counts.items()],  # type: ignore[no-untyped-call]
            status.latency_sum_seconds,
        )
