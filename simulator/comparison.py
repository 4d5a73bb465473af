"""Policies side by side on the same seeds."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass, replace
from multiprocessing import get_context

from dispatcher.model.metrics import completions, measure
from dispatcher.model.orders import Order
from dispatcher.model.plan import Plan
from dispatcher.model.plant import Plant
from simulator.statistics import Estimate, estimate
from simulator.trial import Trial


@dataclass(frozen=True, slots=True)
class Contender:
    name: str
    # For each seed, the metrics and `on_time`, `changed_next` (both in per cent) and `unplanned`.
    figures: tuple[Mapping[str, float], ...]
    # The first seed's run.
    orders: tuple[Order, ...]
    plan: Plan

    def mean(self, figure: str) -> Estimate:
        return estimate([each[figure] for each in self.figures])

    def difference(self, baseline: "Contender", figure: str) -> Estimate:
        """Seed by seed, which takes out the luck that both had."""
        pairs = zip(self.figures, baseline.figures, strict=True)
        return estimate([own[figure] - other[figure] for own, other in pairs])


def compare(
    trials: Mapping[str, Trial],
    seeds: Sequence[int],
    processes: int = 1,
    on_progress: Callable[[float], None] = lambda _: None,
) -> list[Contender]:
    seeded = [_on_seed(trial, seed) for trial in trials.values() for seed in seeds]
    outcomes = []
    pool = ProcessPoolExecutor(processes, get_context("spawn")) if processes > 1 else None
    try:
        for outcome in map(_outcome, seeded) if pool is None else pool.map(_outcome, seeded):
            outcomes.append(outcome)
            on_progress(len(outcomes) / len(seeded))
    finally:
        if pool is not None:
            pool.shutdown(cancel_futures=True)
    contenders = []
    for position, name in enumerate(trials):
        own = outcomes[position * len(seeds) : (position + 1) * len(seeds)]
        contenders.append(Contender(name, tuple(figures for figures, _, _ in own), *own[0][1:]))
    return contenders


def figures_of(plant: Plant, orders: Sequence[Order], plan: Plan) -> dict[str, float]:
    ends, unfinished = completions(plan), {each.order for each in plan.unplanned}
    wanted = [order for order in orders if not order.held]
    on_time = sum(
        order.id not in unfinished and ends.get(order.id, order.due + 1) <= order.due for order in wanted
    )
    return asdict(measure(plant, orders, plan)) | {
        "on_time": 100 * on_time / len(wanted) if wanted else 100.0,
        "unplanned": sum(order.id in unfinished for order in wanted),
    }


def _on_seed(trial: Trial, seed: int) -> Trial:
    return replace(
        trial, seed=seed, reoptimising=trial.reoptimising and replace(trial.reoptimising, seed=seed)
    )


def _outcome(trial: Trial) -> tuple[dict[str, float], tuple[Order, ...], Plan]:
    run = trial.run()
    figures = figures_of(trial.plant, run.orders, run.plan) | {"changed_next": 100 * run.nervousness.share}
    return figures, run.orders, run.plan
