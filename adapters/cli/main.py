"""The `dispatcher` command."""

import importlib
import os
import pkgutil
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from adapters.cli import commands
from dispatcher.errors import BadInput

EXIT_BAD_INPUT = 2


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"mill-dispatcher {version('mill-dispatcher')}")
        raise typer.Exit


def _common_options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """The options work through their callbacks."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="A real-time dispatcher for a textile shop floor.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(_common_options)
    for found in pkgutil.iter_modules(commands.__path__):
        app.command(found.name)(importlib.import_module(f"{commands.__name__}.{found.name}").command)
    return app


def main() -> None:
    try:
        build_app()(prog_name="dispatcher")
    except BadInput as refusal:
        for problem in refusal.problems:
            print(f"error: {problem}", file=sys.stderr)
        sys.exit(EXIT_BAD_INPUT)
    except BrokenPipeError:
        # The reader (`head`, say) has had enough; keep Python's flush at exit quiet too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
