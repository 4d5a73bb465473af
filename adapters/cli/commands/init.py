"""`dispatcher init`."""

import shlex
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Made if it is missing. Nothing is overwritten.")
    ],
) -> None:
    """Write a commented plant file and an order sheet that work as they are."""
    from adapters.files.example import write_example

    plant, orders = write_example(folder, datetime.now(UTC).date())
    files = shlex.join([str(plant), str(orders)])
    print(f"Wrote {plant} and {orders}. Next:")
    print(f"  dispatcher check {files}")
    print(f"  dispatcher plan {files} --out {shlex.quote(str(folder / 'plan.xlsx'))}")
