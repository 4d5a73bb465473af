"""`dispatcher demo`."""

from pathlib import Path
from typing import Annotated

import typer

from dispatcher.errors import BadInput

_MOST_SECONDS = 30 * 86_400


def command(
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="How long to run. Default: until Ctrl-C.")
    ] = None,
    db: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep the journal in this new file.")
    ] = None,
    http: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="The board's, or off. Default: 127.0.0.1:8080.")
    ] = None,
    speed: Annotated[float, typer.Option(metavar="N", help="Seconds in the mill to a real one.")] = 1_800,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Seeds the orders and mishaps.")] = 0,
    reoptimise_every: Annotated[
        float, typer.Option(metavar="SECONDS", help="On the mill's clock. 0 is rules only.")
    ] = 7_200,
    manual: Annotated[
        list[str] | None, typer.Option(metavar="MACHINE", help="Leave a machine to you, on the board.")
    ] = None,
) -> None:
    """Watch the real service run a simulated mill, with a broker of its own on loopback."""
    import asyncio
    from tempfile import TemporaryDirectory

    from adapters.live.demo.show import Demo

    for flag, value, least, most in (
        ("--duration", duration or 0, 0, _MOST_SECONDS),
        ("--speed", speed, 0.01, 100_000),
        ("--reoptimise-every", reoptimise_every, 0, _MOST_SECONDS),
    ):
        if not least <= value <= most:
            raise BadInput(f"{flag}: has to be from {least:g} to {most:,}, not {value:g}")
    demo = Demo(duration, speed, seed, http, reoptimise_every, manual or ())
    with TemporaryDirectory(prefix="dispatcher-demo-") as folder:
        asyncio.run(demo.play(db or Path(folder, "demo.db"), is_kept=db is not None))
