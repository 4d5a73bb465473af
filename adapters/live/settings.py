"""The plant file's `[service]` table: the broker, the journal, the optimiser and the limits."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, PlainValidator, SecretStr

from adapters.files.faults import shown
from adapters.files.fields import Schema, number_check
from adapters.files.plant_file import PlantFile
from adapters.live.environment import PREFIX, layered
from adapters.mqtt.broker_address import Broker, MqttVersion
from dispatcher.errors import BadInput
from dispatcher.service.gate import DEFAULT_STATUSES_A_SECOND
from policies.methods.catalogue import DEFAULT_METHOD
from simulator.simulation import DEFAULT_REOPTIMISE_SECONDS

_FILE_KEYS = ("db", "password_file", "ca_file", "cert_file", "key_file")
_PLAIN_TOPIC = re.compile(r"[^/+#$][^/+#]*(/[^/+#]+)*")


def _between(least: float, most: float, whole: bool = False) -> PlainValidator:
    return PlainValidator(number_check(least, most, whole=whole))


def _prefix(text: str) -> str:
    if not (text.isprintable() and len(text) <= 200 and _PLAIN_TOPIC.fullmatch(text.rstrip("/"))):
        raise ValueError(f"has to be a topic without + or #, as in site-1/mill, not {shown(text)}")
    return text.rstrip("/")


def _printable(text: str) -> str:
    if not text.isprintable() or len(text) > 200:
        raise ValueError("has to be at most 200 printable characters")
    return text


class ServiceSettings(Schema):
    # Secret, because an address may hold a password.
    broker: SecretStr | None = None
    username: Annotated[str, AfterValidator(_printable)] | None = None
    password: SecretStr | None = None
    password_file: Path | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    mqtt_version: Annotated[MqttVersion, BeforeValidator(str)] = "auto"
    prefix: Annotated[str, AfterValidator(_prefix)] = "mill"
    client_id: Annotated[str, AfterValidator(_printable)] | None = None
    keepalive_seconds: Annotated[int, _between(5, 3_600, whole=True)] = 30
    command_gap_ms: Annotated[float, _between(0, 10_000)] | None = None
    shadow: bool = False

    db: Path | None = None
    # 0 keeps everything in the database.
    archive_after_days: Annotated[float, _between(0, 36_500)] = 90

    # On the dispatcher's clock; 0 is rules only.
    reoptimise_every: Annotated[float, _between(0, 30 * 86_400)] = DEFAULT_REOPTIMISE_SECONDS
    reoptimise_seconds: Annotated[float, _between(0.01, 3_600)] | None = None
    optimiser_timeout_seconds: Annotated[float, _between(0.1, 86_400)] | None = None
    method: str = DEFAULT_METHOD

    most_statuses_a_second: Annotated[float, _between(0.1, 1_000_000)] = DEFAULT_STATUSES_A_SECOND

    speed: Annotated[float, _between(0.01, 1_000_000)] = 1

    @property
    def client_id_in_use(self) -> str:
        return (self.client_id or f"{self.prefix.replace('/', '-')}-dispatcher") + "-shadow" * self.shadow

    def broker_login(self) -> Broker:
        if self.broker is None:
            raise BadInput(f"name the broker with --broker, {PREFIX}BROKER or `broker` under [service]")
        address = Broker.at(self.broker.get_secret_value())
        password = address.password or self._stated_password()
        username = address.username or self.username
        if password is not None and username is None:
            raise BadInput("a password needs a `username`")
        if not address.tls and (self.ca_file or self.cert_file or self.key_file):
            raise BadInput(f"certificates are given, but {address} is not encrypted; write mqtts://")
        if self.key_file and not self.cert_file:
            raise BadInput("a `key_file` needs its `cert_file`")
        files: dict[str, Any] = {
            "ca_file": self.ca_file,
            "cert_file": self.cert_file,
            "key_file": self.key_file,
        }
        broker = replace(address, username=username, password=password, version=self.mqtt_version, **files)
        broker.tls_context()
        return broker

    def _stated_password(self) -> str | None:
        if self.password is not None or self.password_file is None:
            return self.password.get_secret_value() if self.password else None
        try:
            return self.password_file.read_text(encoding="utf-8-sig").rstrip("\r\n")
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", "it is not UTF-8 text")
            raise BadInput(f"{self.password_file}: the password cannot be read: {cause}") from None


def service_settings(plant_file: PlantFile, **flags: Any) -> ServiceSettings:
    """A flag that is None was not given. Files that the plant file names are found from its folder."""
    folder = Path(plant_file.source).parent
    table = {
        key: folder / Path(value).expanduser()
        if key in _FILE_KEYS and value and type(value) is str
        else value
        for key, value in plant_file.service.items()
    }
    settings = layered(ServiceSettings, table, f"{plant_file.source}: [service]", flags)
    if flags.get("password_file") is not None:
        settings.password = None
    return settings
