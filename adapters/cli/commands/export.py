"""`dispatcher export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from dispatcher.errors import BadInput


def command(
    db: Annotated[Path, typer.Argument(metavar="DB", help="A journal. Its service may be running.")],
    since: Annotated[
        int,
        typer.Option(metavar="N", min=1, max=10**15, help="Begin at this entry, with the state before it."),
    ] = 1,
) -> None:
    """Print a journal, with its archives, as JSON Lines."""
    from adapters.journal.recording import open_recording

    with open_recording(db) as recording:
        if (first := recording.first_sequence()) > since:
            print(f"note: what came before entry {first:,} is neither here nor archived", file=sys.stderr)
        try:
            sys.stdout.buffer.writelines(line.encode() for line in recording.log_text(since))
            sys.stdout.buffer.flush()
        except BrokenPipeError:
            raise
        except OSError as error:
            raise BadInput(f"the log cannot be written: {error.strerror}") from None
