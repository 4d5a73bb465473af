"""The Gantt chart of what ran and what is expected."""

from dataclasses import dataclass

from adapters.board.chart import Chart, chain_of, chart_of
from adapters.board.views.picture import Picture
from dispatcher.model.calendar import DAY_SECONDS


@dataclass(frozen=True, slots=True)
class Schedule:
    """`left_out` counts open orders that are not drawn to their end: held, stranded or too far off."""

    now: int
    left_out: int
    chart: Chart


def schedule_of(picture: Picture, days_back: int) -> Schedule:
    now, records = picture.now, picture.state.orders
    since = max(picture.state.began_at, now - days_back * DAY_SECONDS)
    bars = [bar for bar in picture.bars if bar.end >= since]
    chains = {
        name: chain_of(record.order, picture.end_of(name), record.is_rush)
        for name in dict.fromkeys(bar.order for bar in bars)
        if (record := records.get(name))
    }
    unfinished = (
        name for name, record in records.items() if record.closed_at is None and not record.cancelled
    )
    chart = chart_of(picture.plant, bars, chains, (since, now + DAY_SECONDS), picture.chronicle.outages)
    return Schedule(now, sum(picture.end_of(name) is None for name in unfinished), chart)
