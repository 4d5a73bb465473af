import pytest

from tests.support.mosquitto import Mosquitto
from tests.support.processes import Client


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


@pytest.fixture
def floor(broker):
    with Client(broker.url) as client:
        yield client
