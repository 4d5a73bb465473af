"""Where the broker is and how to log in. Nothing here ever prints a password."""

import socket
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal
from urllib.parse import unquote, urlsplit

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion

from dispatcher.errors import BadInput

MqttVersion = Literal["auto", "5", "3.1.1"]
_PORTS = {"mqtt": 1883, "tcp": 1883, "mqtts": 8883, "ssl": 8883}
_NO_ADDRESS = "the broker's address has to be mqtt://HOST:PORT or mqtts://HOST:PORT"


@dataclass(frozen=True)
class Broker:
    host: str
    port: int = 1883
    tls: bool = False
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    # Without it, the system's authorities are trusted.
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    # "auto" is 5, and 3.1.1 if the broker refuses that.
    version: MqttVersion = "auto"

    @classmethod
    def at(cls, url: str) -> "Broker":
        """An error never repeats the address, which may hold a password."""
        url = url.strip()
        try:
            parts = urlsplit(url if "://" in url else f"mqtt://{url}")
            host, port = parts.hostname, parts.port
            (host or "").encode("idna")
        except ValueError:
            raise BadInput(_NO_ADDRESS) from None
        if parts.scheme not in _PORTS or not host or port == 0 or parts.path.strip("/") or " " in host:
            raise BadInput(_NO_ADDRESS)
        if parts.query or parts.fragment:
            raise BadInput(f"{_NO_ADDRESS}; write ? and # in a password as %3F and %23")
        username, password = (
            None if each is None else unquote(each) for each in (parts.username, parts.password)
        )
        usual_port = _PORTS[parts.scheme]
        return cls(host, port or usual_port, usual_port == _PORTS["mqtts"], username or None, password)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    def tls_context(self) -> ssl.SSLContext | None:
        """The broker's certificate and name are always verified."""
        if not self.tls:
            return None
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
        except OSError as error:
            raise BadInput(f"{self.ca_file}: no readable certificate: {error.strerror}") from None
        if self.cert_file is not None:
            try:
                context.load_cert_chain(self.cert_file, self.key_file, password="")
            except OSError as error:
                raise BadInput(
                    f"{self.cert_file}, {self.key_file or 'no key file'}: not a certificate with its "
                    f"unencrypted key: {error.strerror}"
                ) from None
        return context

    def client(self, client_id: str = "", *, five: bool = False, lasting: bool = False) -> paho.Client:
        """A paho client with login and TLS set. `lasting` also leaves acknowledging to the caller."""
        client = paho.Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=None if five else not lasting,
            protocol=paho.MQTTv5 if five else paho.MQTTv311,
            reconnect_on_failure=False,
            manual_ack=lasting,
        )
        if self.username is not None:
            client.username_pw_set(self.username, self.password)
        if self.tls:
            client.tls_set_context(self.tls_context())
        client.on_socket_open = lambda _client, _userdata, opened: _send_at_once(opened)
        return client


def _send_at_once(opened: object) -> None:
    """With Nagle's algorithm a round trip takes 40 to 90 ms instead of one."""
    if isinstance(opened, socket.socket):
        opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
