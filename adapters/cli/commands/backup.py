"""`dispatcher backup`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    db: Annotated[Path, typer.Argument(metavar="DB", help="A journal. Its service may be running.")],
    copy: Annotated[Path, typer.Argument(metavar="COPY", help="A file that does not exist yet.")],
) -> None:
    """Make a checked copy of a journal and its archives."""
    from adapters.journal.backup import back_up

    print(f"{copy}: a checked copy up to entry {back_up(db, copy):,}")
