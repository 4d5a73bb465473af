"""The options that `simulate`, `compare` and `replay` share."""

from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.searching import load_kernels
from dispatcher.errors import BadInput

if TYPE_CHECKING:
    from policies.optimiser.rolling import RollingSettings
    from simulator.fate import Disturbances
    from simulator.simulation import Reoptimising

# As a policy, it is the default rule with re-optimisation.
GA = "ga"
_LEAST_PERIOD_SECONDS = 60


def _disturbance(metavar: str, text: str) -> object:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Disturbances")


def _replanning(metavar: str, text: str, least: int | None = None, most: int | None = None) -> object:
    return typer.Option(metavar=metavar, help=text, min=least, max=most, rich_help_panel="Re-optimisation")


NoiseOption = Annotated[float, _disturbance("SHARE", "Run times' standard deviation, as in 0.15.")]
BreakdownsOption = Annotated[
    float, _disturbance("HOURS", "Mean time between a machine's breakdowns; 0 is none.")
]
RepairOption = Annotated[float, _disturbance("HOURS", "Mean time to repair.")]
RedyesOption = Annotated[float, _disturbance("SHARE", "Dye lots that come out off shade, as in 0.05.")]
RushOption = Annotated[float, _disturbance("N", "Generated rush orders a day.")]
StraysOption = Annotated[float, _disturbance("SHARE", "Commands on which the operator starts other work.")]

EveryOption = Annotated[
    float | None, _replanning("SECONDS", "In simulated time. Default: 7200. 0 is rules only.")
]
MethodOption = Annotated[str | None, _replanning("NAME", "What re-plans. Default: ga.")]
ObjectiveOption = Annotated[str | None, _replanning("TEXT", "What a plan minimises.")]
EvaluationsOption = Annotated[int | None, _replanning("N", "Plans to try in each round.", 1, 10**12)]
CoresOption = Annotated[int | None, _replanning("N", "Cores to use. Default: all.", 1, 256)]


def disturbances(
    noise: float, breakdowns: float, repair: float, redyes: float, rush_orders: float, strays: float
) -> "Disturbances":
    from simulator.fate import Disturbances

    limits = (
        ("--noise", noise, 0, 1),
        ("--breakdowns", breakdowns, 0.1 if breakdowns else 0, 1e6),
        ("--repair", repair, 0, 1_000),
        ("--redyes", redyes, 0, 0.9),
        ("--rush-orders", rush_orders, 0, 100),
        ("--strays", strays, 0, 0.9),
    )
    problems = [
        f"{flag}: has to be from {least:g} to {most:g}, not {value:g}"
        for flag, value, least, most in limits
        if not least <= value <= most
    ]
    if problems:
        raise BadInput(*problems)
    return Disturbances(
        noise=noise,
        hours_between_breakdowns=breakdowns or None,
        repair_hours=repair,
        redye_share=redyes,
        stray_share=strays,
        rush_orders_a_day=rush_orders,
    )


def reoptimising(
    every_seconds: float,
    method: str,
    rolling: "RollingSettings",
    evaluations: int | None,
    seed: int,
    cores: int,
) -> "Reoptimising | None":
    """None for rules only. Otherwise the method's kernels are loaded, or compiled, before this returns."""
    if not every_seconds:
        return None
    from policies.methods.catalogue import default_evaluations, method_named
    from policies.reoptimise import Reoptimiser
    from simulator.simulation import Reoptimising

    if not _LEAST_PERIOD_SECONDS <= every_seconds <= 10**9:
        raise BadInput(
            f"--reoptimise-every: has to be 0, or {_LEAST_PERIOD_SECONDS} or more, not {every_seconds:g}"
        )
    method_named(method)
    load_kernels(method)
    budget = evaluations or default_evaluations(method)
    return Reoptimising(Reoptimiser(method, rolling), budget, round(every_seconds), seed, cores)
