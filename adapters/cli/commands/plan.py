"""`dispatcher plan`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli import options
from adapters.cli.searching import load_kernels, usable_cores
from adapters.cli.summary import counted, figure, metric_lines, stranded_lines, tell
from dispatcher.errors import BadInput
from dispatcher.model.metrics import Metrics, measure
from dispatcher.model.objective import DEFAULT_OBJECTIVE, Objective
from dispatcher.model.problem import problem_of
from policies.search import DEFAULT_SECONDS, Budget, Solution

_MOST_SECONDS = 7 * 86_400


def command(
    plant: options.PlantArgument,
    orders: options.OrdersArgument,
    start: options.StartOption = None,
    objective: Annotated[
        str, typer.Option(metavar="TEXT", help="Metrics added with +, weighed with * and ranked with commas.")
    ] = DEFAULT_OBJECTIVE,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="ga, a dispatch rule, virtual-factory, two-level-ga, gavns, lot-splitting or flowshop-ga.",
        ),
    ] = "ga",
    seconds: Annotated[
        float | None,
        typer.Option(metavar="S", help="Time for the search. Default: 10, or none with --evaluations."),
    ] = None,
    evaluations: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Plans to try. Alone, it makes the run repeatable."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, max=2**32 - 1, help="Seeds the search.")] = 0,
    cores: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, max=256, help="Cores to search on. Default: all, or 1 with --evaluations."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A .json, .csv, .tsv, .xlsx or .html file. Default: JSON, printed."
        ),
    ] = None,
    date_order: options.DateOrderOption = None,
    decimal_mark: options.DecimalMarkOption = None,
    encoding: options.EncodingOption = None,
    worksheet: options.WorksheetOption = None,
) -> None:
    """Make one schedule, offline."""
    from adapters.cli.progress import progress_bar
    from adapters.files.plan_file import check_destination, plan_as_json, write_plan
    from adapters.files.plan_report import PlanReport
    from adapters.files.plant_file import read_plant
    from dispatcher.model.checker import check_plan
    from policies.methods.catalogue import method_named

    if seconds is not None and not 0 < seconds <= _MOST_SECONDS:
        raise BadInput(f"--seconds: has to be more than 0 and at most {_MOST_SECONDS:,}, not {seconds:g}")
    if seconds is None and evaluations is None:
        seconds = DEFAULT_SECONDS
    if out is not None:
        check_destination(out, inputs=(plant, orders))
    goal = Objective.parse(objective)
    flags = options.sheet_settings(date_order, decimal_mark, encoding, worksheet)
    plant_file = read_plant(plant)
    mill = plant_file.plant
    book = options.orders_in(orders, plant_file, flags)
    problem = problem_of(mill, book, options.start_time(start, mill, book))
    solve = method_named(method)
    load_kernels(method)

    with progress_bar("Planning") as on_progress:
        cores = cores or (usable_cores() if evaluations is None else 1)
        solution = solve(
            problem,
            goal,
            Budget(seconds, evaluations and min(evaluations, sys.maxsize), seed, cores, on_progress),
        )
    plan = solution.plan
    if violations := check_plan(mill, book, plan):
        tell(*map(str, violations), f"{method} made a plan that breaks these constraints, so none is written")
        raise typer.Exit(1)

    metrics = measure(mill, book, plan)
    if out is None:
        print(plan_as_json(PlanReport(mill, tuple(book), plan)).decode(), end="")
    else:
        decimal_comma = plant_file.sheets.overridden_by(flags).decimal_mark == "comma"
        write_plan(out, mill, book, plan, decimal_comma=decimal_comma)
        print(*metric_lines(metrics), f"{counted(len(plan.tasks), 'task')} written to {out}", sep="\n")
    _report_search(method, goal, solution, metrics)
    if held := sum(order.held for order in book):
        tell(f"{counted(held, 'order')} on hold, and so not planned")
    if stranded := stranded_lines(book, plan):
        tell(*stranded)
        raise typer.Exit(1)


def _report_search(method: str, goal: Objective, solution: Solution, metrics: Metrics) -> None:
    values = goal.value(metrics)
    effort = counted(solution.evaluations, "evaluation")
    tell(f"{method}: {goal} = {', '.join(map(figure, values))} after {effort}")
    if solution.lower_bound is not None:
        gap = values[0] - solution.lower_bound
        share = f" ({gap / abs(values[0]):.1%})" if values[0] else ""
        caution = "; the bound ignores setups and calendars, so it may be far too low"
        verdict = f"gap {figure(gap)}{share}{caution}" if gap > 1e-6 else "no plan has a lower value"
        tell(f"lower bound {figure(solution.lower_bound)}: {verdict}")
    for name, note in solution.notes.items():
        tell(f"{name}: {note if isinstance(note, str) else figure(note)}")
