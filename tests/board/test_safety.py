import re
import time
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from adapters.board import sessions
from adapters.board.app import STATIC
from adapters.board.passwords import matches
from adapters.board.settings import board_settings
from adapters.cli.main import build_app
from adapters.files.plant_file import plant_from_json
from dispatcher.errors import BadInput
from tests.board.stand import PASSWORD, PLANT, SHEET, Stand, users

FILE = {"Content-Type": "application/octet-stream"}
OUT_OF_SERVICE = {"url": "/api/hand/out-of-service", "json": {"machine": "jet-2"}}
OPEN_TO_ALL = {("get", "/healthz"), ("post", "/api/session"), ("delete", "/api/session")}


def settings(http=None, **board):
    return board_settings(plant_from_json({**PLANT, "board": board}), http)


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    stand = Stand(tmp_path_factory.mktemp("guarded"), board={"users": users(), "hosts": "Board.Mill.example"})
    with stand.client() as client:
        yield stand, client


def test_the_board_is_on_loopback_unless_told_otherwise():
    assert (settings().host, settings().port) == ("127.0.0.1", 8080)
    assert [settings(each).host for each in ("9000", ":9000", "[::1]:9000")] == [
        "127.0.0.1",
        "127.0.0.1",
        "::1",
    ]
    assert settings("off") is None and settings(address="off") is None
    assert settings("0.0.0.0:80", users=users()).host == "0.0.0.0"


@pytest.mark.parametrize(
    ("board", "words"),
    [
        ({"address": "0.0.0.0:8080"}, "open to anyone"),
        ({"address": "[::]:8080"}, "open to anyone"),
        ({"address": "mill-pc:8080"}, "open to anyone"),
        ({"hosts": ["board.example"]}, "open to anyone"),
        ({"address": "localhost"}, "HOST:PORT"),
        ({"address": "localhost:70000"}, "HOST:PORT"),
        ({"adress": "localhost:1"}, "did you mean 'address'"),
        ({"users": {"ana": {"password": "secret"}}}, "never the password itself"),
        ({"certificate": "missing.pem"}, "cannot be read"),
    ],
)
def test_bad_settings_are_refused(board, words):
    with pytest.raises(BadInput, match=words) as refusal:
        settings(**board)
    assert "secret" not in str(refusal.value)


def test_the_password_command_prints_a_user_that_the_plant_file_takes():
    arguments = ["password", 'Jo "J" Ã', "--rights", "view,operate", "--machine", "jets"]
    printed = CliRunner().invoke(build_app(), arguments, input=f"{PASSWORD}\n").stdout
    (user,) = settings(**tomllib.loads(printed)["board"]).users
    assert (user.name, user.rights, user.machines) == ('Jo "J" Ã', {"view", "operate"}, {"jet-1", "jet-2"})
    assert PASSWORD not in printed and matches(PASSWORD, user.password_hash)
    assert "at least 8" in str(
        CliRunner().invoke(build_app(), ["password", "ana"], input="short\n").exception
    )


def test_the_manual_s_settings_are_taken():
    manual = (Path(__file__).parents[2] / "docs" / "board.md").read_text()
    text = re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1].replace(
        "scrypt-…", users()["vera"]["password"]
    )
    found = settings(**tomllib.loads(text)["board"])
    assert (found.host, [sorted(user.rights) for user in found.users]) == (
        "0.0.0.0",
        [["plan", "view"], ["operate"]],
    )


def test_no_route_answers_without_credentials(guarded):
    _, client = guarded
    paths = client.get("/openapi.json").json()["paths"]
    routes = {(method, path) for path, methods in paths.items() for method in methods} - OPEN_TO_ALL
    assert len(routes) > 25
    assert {client.request(method, path, json={}).status_code for method, path in routes} == {401}


@pytest.mark.parametrize(
    ("method", "path", "body", "allowed"),
    [
        *(("GET", path, None, {"vera", "paula"}) for path in ("/api/floor", "/api/schedule", "/metrics")),
        ("GET", "/api/machine?id=jet-1", None, {"vera", "paula", "otto"}),
        ("GET", "/api/machine?id=jet-2", None, {"vera", "paula"}),
        ("POST", "/api/report", {"machine": "jet-1", "says": "ready"}, {"otto"}),
        ("POST", "/api/report", {"machine": "jet-2", "says": "ready"}, set()),
        ("POST", "/api/report", {"machine": "jet-2", "says": "down"}, {"paula"}),
        ("POST", "/api/hand/cleaned", {"machine": "jet-1"}, {"paula"}),
        ("POST", "/api/orders", {"orders": []}, {"paula"}),
    ],
)
def test_viewing_operating_and_planning_are_separate_rights(guarded, method, path, body, allowed):
    _, client = guarded
    statuses = {
        name: client.request(method, path, json=body, auth=(name, PASSWORD)).status_code for name in users()
    }
    assert statuses == {name: 200 if name in allowed else 403 for name in users()}


def test_only_a_planner_reaches_any_other_change(guarded):
    _, client = guarded
    paths = [
        path for path, methods in client.get("/openapi.json").json()["paths"].items() if "post" in methods
    ]
    for path in set(paths) - {"/api/session", "/api/report"}:
        assert {
            client.post(path, json={}, auth=(name, PASSWORD)).status_code for name in ("vera", "otto")
        } == {403}


def test_a_user_cannot_act_in_another_s_name(guarded):
    stand, client = guarded
    body = {"machine": "jet-1", "by": "vera"}
    client.post("/api/hand/cleaned", json=body, auth=("paula", PASSWORD), headers={"X-By": "vera"})
    assert stand.log[-1][1].by == "paula"


def test_a_session_outlives_a_restart_but_not_its_time_or_its_user(tmp_path, monkeypatch):
    stand = Stand(tmp_path, board={"users": users()})
    with stand.client() as client:
        cookie = client.post("/api/session", json={"name": "otto", "password": PASSWORD}).headers[
            "set-cookie"
        ]
    assert "HttpOnly" in cookie and "SameSite=strict" in cookie
    assert (tmp_path / "mill.db-board-key").stat().st_mode & 0o077 == 0

    def user_of(token):
        with stand.client() as client:
            return client.get("/api/session", headers={"Cookie": token}).json().get("user")

    token = cookie.partition(";")[0]
    assert user_of(token) == "otto"
    assert user_of(token.replace("=1", "=2")) is None
    with monkeypatch.context() as later:
        later.setattr(time, "time", lambda now=time.time: now() + sessions.SESSION_SECONDS + 1)
        assert user_of(token) is None
    stand.board_settings = settings(users={"vera": users()["vera"]})
    assert user_of(token) is None


def test_wrong_passwords_are_slowed_down(tmp_path, monkeypatch):
    monkeypatch.setattr(sessions, "MOST_FAILURES", 2)
    with Stand(tmp_path, board={"users": users()}).client() as client:
        tries = (("vera", "mistyped"), ("nobody", PASSWORD), ("vera", PASSWORD))
        assert [client.get("/api/floor", auth=each).status_code for each in tries] == [401, 401, 429]
        monkeypatch.setattr(sessions, "FAILURE_SECONDS", 0)
        assert client.get("/api/floor", auth=tries[-1]).status_code == 200


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Origin": "http://127.0.0.1:8080", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Host": "localhost:8080"}, 200),
        ({"Host": "board.mill.example", "Origin": "https://board.mill.example"}, 200),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:9999"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Content-Type": "text/plain"}, 415),
        ({"Content-Type": "application/x-www-form-urlencoded"}, 415),
        ({"Host": "other.example:8080", "Origin": "http://other.example:8080"}, 400),
        ({"Host": "127.0.0.1.other.example"}, 400),
        ({"Host": ""}, 400),
    ],
)
def test_a_change_has_to_come_from_the_board_s_own_site(guarded, headers, status):
    stand, client = guarded
    entries = len(stand.log)
    assert client.post(**OUT_OF_SERVICE, headers=headers, auth=("paula", PASSWORD)).status_code == status
    assert len(stand.log) - entries == (status == 200)


def test_bodies_are_limited_whether_or_not_they_state_their_length(tmp_path):
    with Stand(tmp_path, board={"upload_megabytes": 0.001}).client() as client:
        assert client.post("/api/orders", content=SHEET, headers=FILE).status_code == 200
        for content in (SHEET * 20, iter([SHEET] * 20)):
            assert client.post("/api/orders", content=content, headers=FILE).status_code == 413
        assert client.post("/api/hand/hold", json={"order": "A" * 2_000_000}).status_code == 413


def test_the_pages_load_nothing_from_elsewhere_and_build_no_markup(guarded):
    _, client = guarded
    for path in ("/", "/static/main.js", "/api/floor"):
        policy = client.get(path).headers["content-security-policy"]
        assert (
            "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
        )
    for file in filter(lambda path: path.is_file(), STATIC.rglob("*")):
        text = file.read_text().replace("http://www.w3.org/2000/svg", "")
        assert not re.search(r"https?://|innerHTML|insertAdjacentHTML", text), file
