"""The options of every command that talks to a broker. A password has none: others could read it there."""

from pathlib import Path
from typing import Annotated

import typer

_PANEL = "The broker"


def _option(name: str, metavar: str, text: str) -> object:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=_PANEL)


BrokerOption = Annotated[str | None, _option("--broker", "URL", "mqtt://HOST:PORT, or mqtts:// for TLS.")]
PrefixOption = Annotated[str | None, _option("--prefix", "TOPIC", "How every topic begins. Default: mill.")]
UsernameOption = Annotated[str | None, _option("--username", "NAME", "The name to log in with.")]
PasswordFileOption = Annotated[
    Path | None, _option("--password-file", "FILE", "Holds the password. Or set DISPATCHER_PASSWORD.")
]
CaFileOption = Annotated[
    Path | None, _option("--ca-file", "FILE", "The authority that signed the broker's certificate.")
]
CertFileOption = Annotated[Path | None, _option("--cert-file", "FILE", "Our client certificate.")]
KeyFileOption = Annotated[Path | None, _option("--key-file", "FILE", "The key of our client certificate.")]
ClientIdOption = Annotated[str | None, _option("--client-id", "ID", "Default: PREFIX-dispatcher.")]
MqttVersionOption = Annotated[
    str | None, _option("--mqtt-version", "auto|5|3.1.1", "Default: 5 if the broker knows it.")
]
