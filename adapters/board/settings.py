"""The plant file's `[board]` table: where the board listens, and who may do what."""

import ipaddress
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from adapters.board.passwords import is_hash
from adapters.files.faults import Problems, shown
from adapters.files.fields import Name, Names, OneOrMore, Schema, name_in
from adapters.files.limits import MEGABYTE, MOST_FILE_BYTES
from adapters.files.plant_file import PlantFile
from dispatcher.errors import BadInput

DEFAULT_ADDRESS = "127.0.0.1:8080"
DEFAULT_UPLOAD_MEGABYTES = 16
Right = Literal["view", "operate", "plan"]
_ADDRESS = re.compile(r"(?:http://)?(?:(?P<host>\[[0-9a-fA-F:.]+\]|[\w.-]*):)?(?P<port>[0-9]{1,5})/?")


@dataclass(frozen=True, slots=True)
class User:
    name: str
    rights: frozenset[Right]
    # The machines that `operate` holds for; None is all.
    machines: frozenset[str] | None = None
    password_hash: str = field(default="", repr=False)

    def operates(self, machine: str) -> bool:
        return "operate" in self.rights and (self.machines is None or machine in self.machines)


@dataclass(frozen=True, slots=True)
class BoardSettings:
    host: str = "127.0.0.1"
    port: int = 0
    # Names besides its own under which browsers reach it.
    hosts: frozenset[str] = frozenset()
    users: tuple[User, ...] = ()
    most_upload_bytes: int = DEFAULT_UPLOAD_MEGABYTES * MEGABYTE
    certificate: str | None = None
    private_key: str | None = None


def _hashed(text: str) -> str:
    if not is_hash(text):
        raise ValueError("has to be a hash made by `dispatcher password`, never the password itself")
    return text


class _UserSchema(Schema):
    password: Annotated[str, AfterValidator(_hashed)]
    rights: Annotated[tuple[Right, ...], OneOrMore] = ("view",)
    machines: Annotated[tuple[Annotated[str, name_in("machines_and_groups")], ...], OneOrMore] | None = None


class _BoardSchema(Schema):
    address: Name = DEFAULT_ADDRESS
    hosts: Names = ()
    users: dict[Name, _UserSchema] = Field(default_factory=dict)
    upload_megabytes: Annotated[float, Field(gt=0, le=MOST_FILE_BYTES // MEGABYTE)] = DEFAULT_UPLOAD_MEGABYTES
    certificate: str | None = None
    private_key: str | None = None


def board_settings(plant_file: PlantFile, http: str | None = None) -> BoardSettings | None:
    """`http` stands above the file's address. None means that no board is served."""
    place, problems = f"{plant_file.source}: board", Problems()
    table = problems.validated(_BoardSchema, dict(plant_file.board), place, plant_file.scope)
    if table is None:
        raise BadInput(*problems.messages)
    address = table.address if http is None else http.strip()
    if address.lower() == "off":
        return None
    host, port = _host_and_port(address, f"{place}, address" if http is None else "--http")
    users = tuple(_user(name, each, plant_file, place) for name, each in table.users.items())
    outside = next((name for name in (host, *table.hosts) if not is_loopback(name)), None)
    if outside is not None and not users:
        raise BadInput(
            f"the board would be open to anyone who can reach {outside}; add a user to the plant file "
            "with `dispatcher password NAME`, or keep to 127.0.0.1"
        )
    hosts = frozenset(name.lower() for name in table.hosts)
    upload_bytes = round(table.upload_megabytes * MEGABYTE)
    return BoardSettings(host, port, hosts, users, upload_bytes, *_tls_files(table, plant_file, place))


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _host_and_port(address: str, place: str) -> tuple[str, int]:
    found = _ADDRESS.fullmatch(address)
    if found is None or int(found["port"]) > 65_535:
        raise BadInput(f"{place}: {shown(address)} has to be HOST:PORT, as in {DEFAULT_ADDRESS}, or off")
    return (found["host"] or "127.0.0.1").strip("[]"), int(found["port"])


def _user(name: str, table: _UserSchema, plant_file: PlantFile, place: str) -> User:
    if ":" in name:
        raise BadInput(f"{place}, user {name!r}: a name with a colon cannot sign in by HTTP Basic")
    if table.machines is not None and "operate" not in table.rights:
        raise BadInput(f"{place}, user {name!r}: `machines` limits the right to operate, which is not given")
    rights = frozenset[Right]([*table.rights, "view"] if "plan" in table.rights else table.rights)
    members = plant_file.plant.members
    machines = frozenset(machine.id for each in table.machines or () for machine in members[each])
    return User(name, rights, None if table.machines is None else machines, table.password)


def _tls_files(table: _BoardSchema, plant_file: PlantFile, place: str) -> tuple[str | None, str | None]:
    if table.certificate is None:
        if table.private_key is not None:
            raise BadInput(f"{place}, private_key: needs a `certificate`")
        return None, None
    folder = Path(plant_file.source).parent
    certificate, key = str(folder / table.certificate), table.private_key and str(folder / table.private_key)
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
    except OSError as error:
        raise BadInput(f"{place}, certificate: it or its key cannot be read: {error.strerror}") from None
    return certificate, key
