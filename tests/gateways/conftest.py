import getpass

import pytest

from tests.dialects.wired import CONFIG
from tests.support.mosquitto import Mosquitto, free_port

LOGINS = ("dispatcher", "shadow", "erp", "planner", "kepware", "edge-1", "jet-1", "jet-2")


@pytest.fixture
def mill_broker(tmp_path):
    """Mosquitto with the files of config/mosquitto; only ports and paths differ. A password is `NAME!`."""
    acl = (CONFIG / "mosquitto" / "acl").read_text()
    broker = Mosquitto(tmp_path, users={name: f"{name}!" for name in LOGINS}, acl=acl, tls=True)
    broker.url, broker.tls_port = f"mqtt://{broker.host}:{broker.port}", free_port()
    text = (CONFIG / "mosquitto" / "mosquitto.conf").read_text()
    for shipped, here in {
        "\nlistener 1883 ": f"\nlistener {broker.port} ",
        "\nlistener 8883\n": f"\nlistener {broker.tls_port} {broker.host}\n",
        "/etc/mosquitto/certs": broker.folder,
        "/etc/mosquitto": broker.folder,
        "/var/lib/mosquitto": broker.folder,
    }.items():
        assert shipped in text
        text = text.replace(shipped, str(here))
    (broker.folder / "mosquitto.conf").write_text(f"user {getpass.getuser()}\n{text}")
    with broker:
        yield broker
