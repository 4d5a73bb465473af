"""`dispatcher compare`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli import options
from adapters.cli import simulation_options as sim
from adapters.cli.searching import usable_cores
from dispatcher.errors import BadInput, suggestion

if TYPE_CHECKING:
    from dispatcher.model.plant import Plant
    from simulator.comparison import Contender

_ENDINGS = (".html", ".csv")


def command(
    plant: options.PlantArgument,
    orders: options.OrdersArgument,
    start: options.StartOption = None,
    policies: Annotated[
        str | None,
        typer.Option(
            metavar="A,B,...",
            help="Rules, and ga for re-optimisation. The first is the baseline. Default: all.",
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", min=1, max=1_000, help="Runs of each policy.")] = 5,
    seed: Annotated[int, typer.Option(metavar="N", min=0, max=2**31, help="The first seed.")] = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An .html report, or every run's figures as .csv.")
    ] = None,
    reoptimise_every: sim.EveryOption = None,
    method: sim.MethodOption = None,
    objective: sim.ObjectiveOption = None,
    evaluations: sim.EvaluationsOption = None,
    cores: sim.CoresOption = None,
    noise: sim.NoiseOption = 0.1,
    breakdowns: sim.BreakdownsOption = 0,
    repair: sim.RepairOption = 2,
    redyes: sim.RedyesOption = 0,
    rush_orders: sim.RushOption = 0,
    strays: sim.StraysOption = 0,
    date_order: options.DateOrderOption = None,
    decimal_mark: options.DecimalMarkOption = None,
    encoding: options.EncodingOption = None,
    worksheet: options.WorksheetOption = None,
) -> None:
    """Simulate policies side by side on the same seeds."""
    from dataclasses import replace

    from adapters.cli.progress import progress_bar
    from adapters.files.plan_file import check_destination
    from adapters.files.plant_file import read_plant
    from adapters.live.settings import service_settings
    from adapters.live.tuning import tuning
    from simulator.comparison import compare
    from simulator.trial import Trial

    names = _policy_names(policies)
    if out is not None:
        if out.suffix.lower() not in _ENDINGS:
            raise BadInput(f"{out}: the name has to end in {' or '.join(_ENDINGS)}")
        check_destination(out, inputs=(plant, orders))
    odds = sim.disturbances(noise, breakdowns, repair, redyes, rush_orders, strays)
    plant_file = read_plant(plant)
    flags = options.sheet_settings(date_order, decimal_mark, encoding, worksheet)
    mill, book = plant_file.plant, tuple(options.orders_in(orders, plant_file, flags))
    settings, rolling = tuning(plant_file, None, objective)
    service = service_settings(plant_file, reoptimise_every=reoptimise_every, method=method)
    common = Trial(mill, book, options.start_time(start, mill, book), settings, odds)
    trials = {}
    for name in names:
        if name != sim.GA:
            trials[name] = replace(common, settings=replace(settings, policy=name))
        elif replanning := sim.reoptimising(
            service.reoptimise_every, service.method, rolling, evaluations, seed, 1
        ):
            label = name if service.method == name else f"re-planned by {service.method}"
            trials[label] = replace(common, reoptimising=replanning)
    if not trials:
        raise BadInput("--policies: ga needs re-optimisation, and --reoptimise-every is 0")
    seed_list = range(seed, seed + seeds)
    with progress_bar("Comparing") as on_progress:
        processes = min(cores or usable_cores(), len(trials) * seeds)
        contenders = compare(trials, seed_list, processes, on_progress)
    basis = f"Means of {seeds} seeds ± 95% confidence" if seeds > 1 else "One seed"
    print(f"{basis}; times in minutes; run-time noise {noise:.0%}.")
    _print_table(contenders)
    if out is not None:
        _write(out, mill, contenders, seed_list)


def _policy_names(text: str | None) -> list[str]:
    from policies.rules import RULE_NAMES

    known = list(dict.fromkeys(("edd", *RULE_NAMES, sim.GA)))
    names = known if text is None else list(dict.fromkeys(name.strip().lower() for name in text.split(",")))
    for name in names:
        if name not in known:
            hint = suggestion(name, known) or f"; the policies are {', '.join(known)}"
            raise BadInput(f"--policies: there is no policy {name[:40]!r}{hint}")
    return names


def _print_table(contenders: Sequence["Contender"]) -> None:
    from adapters.cli.tables import HEADINGS, table, with_margin

    baseline = contenders[0]
    shown = [name for name in HEADINGS if name != "unplanned" or any(c.mean(name).mean for c in contenders)]
    rows = [["policy", *(HEADINGS[name] for name in shown)]]
    rows += ([each.name, *(with_margin(each.mean(name)) for name in shown)] for each in contenders)
    print(*table(rows), sep="\n")
    if len(contenders) > 1:
        print(f"\nAgainst {baseline.name}, seed by seed:")
        paired = ("tardiness", "setup", "on_time")
        rows = [["policy", *(HEADINGS[name] for name in paired)]]
        rows += (
            [c.name, *(with_margin(c.difference(baseline, n), signed=True) for n in paired)]
            for c in contenders[1:]
        )
        print(*table(rows), sep="\n")


def _write(out: Path, plant: "Plant", contenders: Sequence["Contender"], seeds: Sequence[int]) -> None:
    import csv
    import io

    from adapters.files.plan_file import write_whole
    from adapters.report import report_html

    if out.suffix.lower() == ".html":
        write_whole(out, report_html(f"Policies compared on {plant.name}", plant, contenders))
        return
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["policy", "seed", *contenders[0].figures[0]])
    for each in contenders:
        for seed, figures in zip(seeds, each.figures, strict=True):
            writer.writerow([each.name, seed, *(round(value, 2) for value in figures.values())])
    write_whole(out, text.getvalue().encode())
