"""`dispatcher password`."""

import json
import sys
from typing import Annotated

import typer

from dispatcher.errors import BadInput


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Who signs in with it.")],
    rights: Annotated[str, typer.Option(help="Any of view, operate and plan, with commas.")] = "view",
    machine: Annotated[
        list[str] | None, typer.Option(help="Limits `operate` to this machine or group. May be repeated.")
    ] = None,
) -> None:
    """Print a board user's lines for the plant file. The password is asked for, or read from a pipe."""
    from typing import get_args

    from adapters.board.passwords import LEAST_PASSWORD_CHARACTERS, hash_password
    from adapters.board.settings import Right
    from adapters.files.names import clean_name

    try:
        name, machines = clean_name(name), [clean_name(each) for each in machine or ()]
    except ValueError as error:
        raise BadInput(f"a name {error}") from None
    given = [each.strip().lower() for each in rights.split(",")]
    if not set(given) <= set(get_args(Right)):
        raise BadInput(f"--rights: {rights!r} has to list view, operate or plan, with commas")
    if machines and "operate" not in given:
        raise BadInput("--machine limits the right to operate; add --rights operate")
    if sys.stdin.isatty():
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    if len(password) < LEAST_PASSWORD_CHARACTERS:
        raise BadInput(f"a password has at least {LEAST_PASSWORD_CHARACTERS} characters")
    print(f"[board.users.{json.dumps(name, ensure_ascii=False)}]")
    print(f'password = "{hash_password(password)}"')
    print(f"rights = {json.dumps(given)}")
    if machines:
        print(f"machines = {json.dumps(machines, ensure_ascii=False)}")
