import multiprocessing
import socket
import ssl
import subprocess
from dataclasses import replace
from urllib.parse import urlsplit

import httpx
import pytest

from adapters.files.plant_file import plant_from_json
from dispatcher.errors import BadInput
from tests.board.demo import running_demo
from tests.board.stand import PASSWORD, PLANT, SHEET, Stand, users
from tests.support.mosquitto import program
from tests.support.processes import PATIENCE_SECONDS, is_alive, wait_until

FILE = {"Content-Type": "application/octet-stream"}


def status_of(url):
    try:
        return httpx.get(url, timeout=PATIENCE_SECONDS, trust_env=False).status_code
    except httpx.TransportError:
        return None


def board_processes():
    return [child for child in multiprocessing.active_children() if child.name == "board"]


def test_the_board_bears_stuck_browsers_comes_back_and_takes_new_users(tmp_path):
    stand = Stand(tmp_path)
    with (
        stand.served() as board,
        httpx.Client(base_url=board.url, timeout=PATIENCE_SECONDS, trust_env=False) as api,
    ):
        address = ("127.0.0.1", urlsplit(board.url).port)
        with socket.create_connection(address) as deaf, socket.create_connection(address) as mute:
            deaf.sendall(b"GET /static/gantt/gantt.js HTTP/1.1\r\nHost: localhost\r\n\r\n" * 1_000)
            head = b"Host: localhost\r\nContent-Type: application/json\r\nContent-Length: 99\r\n\r\n"
            mute.sendall(b"POST /api/orders HTTP/1.1\r\n" + head)
            assert api.post("/api/orders", content=SHEET, headers=FILE).status_code == 200
        assert stand.task("jet-1").task == 1

        (first,) = board_processes()
        first.kill()
        wait_until(
            lambda: board_processes() not in ([], [first]) and status_of(f"{board.url}/healthz") == 200
        )
        assert api.get("/api/floor").json()["figures"]["open_orders"] == 2

        board.change_plant(plant_from_json({**PLANT, "board": {"users": users()}}))
        wait_until(lambda: status_of(f"{board.url}/api/floor") == 401)
    assert board_processes() == []


def test_with_a_certificate_the_board_speaks_https(tmp_path):
    pem = str(tmp_path / "board.pem")
    request = (
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-subj",
        "/CN=board",
        "-keyout",
        pem,
        "-out",
        pem,
    )
    subprocess.run(
        [program("openssl", "openssl"), *request, "-addext", "subjectAltName=IP:127.0.0.1"],
        check=True,
        capture_output=True,
    )
    with Stand(tmp_path, board={"certificate": pem, "users": users()}).served() as board:
        trust = {
            "verify": ssl.create_default_context(cafile=pem),
            "timeout": PATIENCE_SECONDS,
            "trust_env": False,
        }
        answer = httpx.post(f"{board.url}/api/session", json={"name": "vera", "password": PASSWORD}, **trust)
    assert answer.url.scheme == "https" and "Secure" in answer.headers["set-cookie"]


def test_a_port_that_is_taken_is_bad_input(tmp_path):
    stand = Stand(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as other:
        stand.board_settings = replace(stand.board_settings, port=other.getsockname()[1])
        with (
            pytest.raises(BadInput, match=r"cannot listen on 127\.0\.0\.1:\d+: Address already in use"),
            stand.served(),
        ):
            pass


def test_the_board_dies_with_the_service(tmp_path):
    with running_demo(tmp_path) as demo:
        (child,) = demo.process.children("spawn_main")
        demo.process.kill()
        wait_until(lambda: not is_alive(child))
