import re
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from adapters.board import context
from adapters.board.link import ServiceFailed
from adapters.files.times import format_time
from dispatcher.core import events
from tests.board.stand import SHEET, Stand
from tests.support.mill import HOUR, START

FILE = {"Content-Type": "application/octet-stream"}
DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture
def stand(tmp_path):
    return Stand(tmp_path)


@pytest.fixture
def api(stand):
    with stand.client() as client:
        client.headers["X-By"] = "Jo%C3%A3o"
        assert client.post("/api/orders", content=SHEET, headers=FILE).json()["counts"] == {"new": 2}
        yield client


def problems(response, status):
    assert response.status_code == status, response.text
    return " | ".join(response.json()["problems"])


def say(api, says, **fields):
    return api.post("/api/report", json={"machine": "jet-1", "says": says, **fields})


def stage(api):
    current = api.get("/api/machine?id=jet-1").json()["machine"]["current"]
    return current and (current["task"], current["stage"])


@pytest.mark.parametrize(
    ("deed", "body", "kind", "words"),
    [
        ("rush", {"order": "B"}, events.Rush, "rushed B"),
        ("hold", {"order": "B"}, events.Hold, "held B"),
        ("cancel", {"order": "B"}, events.OrdersReceived, "cancelled B"),
        ("pin", {"order": "B", "operation": "dye", "machine": "jet-1"}, events.Pin, "pinned B dye to jet-1"),
        ("out-of-service", {"machine": "jet-2"}, events.SetService, "put jet-2 out of service"),
        ("cleaned", {"machine": "jet-2"}, events.Cleaned, "declared that jet-2 is clean"),
        ("settle", {"task": 1, "outcome": "not-run"}, events.Settle, "settled task 1 as not run"),
        ("acknowledge", {"machine": "jet-1"}, events.Acknowledge, "saw to the conflict on jet-1"),
    ],
)
def test_a_deed_is_journalled_with_who_did_it_and_shown_at_once(stand, api, deed, body, kind, words):
    assert api.post(f"/api/hand/{deed}", json=body).json() == {"by": "João"}
    _, event, _ = stand.log[-1]
    assert (type(event), event.by, event.source) == (kind, "João", "board")
    last = api.get("/api/floor").json()["deeds"][0]
    assert (last["by"], last["what"], last["refused"]) == ("João", words, None)


def test_a_dye_given_in_hex_comes_back_as_the_same_colour(api):
    bars = api.get("/api/schedule").json()["chart"]["bars"]
    assert [(bar["cloth"]["colour"], bar["cleaning"]) for bar in bars] == [
        ("#1b2a49", "none"),
        ("#fafafa", "boil-out"),
    ]
    assert api.get("/api/queues").json()["groups"][0]["machines"][0]["next"][0]["lots"] == bars[1:]


def test_a_refusal_names_its_cause(api):
    pin = {"order": "B", "operation": "dye", "machine": "jet-2"}
    assert "a lot of 300 kg is under its 500 kg" in problems(api.post("/api/hand/pin", json=pin), 409)
    assert "re-optimisation is off" in problems(api.post("/api/hand/replan", json={}), 409)
    assert "no such order" in problems(api.post("/api/hand/cancel", json={"order": "Z"}), 409)
    assert "did you mean 'order'" in problems(api.post("/api/hand/hold", json={"ordr": "B"}), 422)
    assert "request" in problems(api.post("/api/hand/hold", content=b"{", headers=FILE), 422)
    assert "no order 'Z'" in problems(api.get("/api/order?id=Z"), 404)
    assert "did you mean 'jet-1'" in problems(api.get("/api/machine?id=jet-11"), 404)
    assert "days_back" in problems(api.get("/api/schedule?days_back=31"), 422)
    assert problems(api.get("/nothing"), 404)


def test_an_operator_takes_a_machine_through_its_tasks(api):
    assert stage(api) == (1, "sent")
    for says, task, expected in (
        ("accept", 1, (1, "accepted")),
        ("start", 1, (1, "running")),
        ("done", 1, (2, "sent")),
        ("clean", 2, (2, "cleaning")),
        ("down", None, (2, "cleaning")),
        ("repaired", None, (2, "cleaning")),
        ("start", 2, (2, "running")),
        ("redo", 2, (3, "sent")),
        ("start", 3, (3, "running")),
        ("done", 3, None),
    ):
        assert say(api, says, task=task).status_code == 200
        assert stage(api) == expected, says
    assert api.get("/api/order?id=B").json()["order"]["state"] == "finished"
    assert "is finished" in problems(api.post("/api/hand/cancel", json={"order": "B"}), 409)


def test_a_stale_or_repeated_press_is_refused_and_touches_nothing(stand, api):
    say(api, "start", task=1)
    assert "say first how that ended" in problems(say(api, "ready"), 409)
    assert "already begun" in problems(say(api, "accept", task=1), 409)
    say(api, "done", task=1)
    entries = len(stand.log)
    assert problems(say(api, "done", task=1), 409) == "task 1 is not open on jet-1; task 2 is"
    assert "has passed" in problems(say(api, "down", until="2020-01-01T00:00"), 409)
    assert (len(stand.log), stage(api)) == (entries, (2, "sent"))


def test_a_task_that_is_called_off_cannot_be_started(api):
    api.post("/api/hand/cancel", json={"order": "A"})
    assert "called off" in problems(say(api, "start", task=1), 409)
    assert say(api, "abort", task=1).status_code == 200
    assert stage(api) == (2, "sent")


def test_breaking_a_run_off_leaves_a_machine_that_is_down_down(stand, api):
    say(api, "start", task=1)
    say(api, "down", until=format_time(START + HOUR))
    say(api, "abort", task=1)
    machine = api.get("/api/machine?id=jet-1").json()["machine"]
    assert (machine["state"], machine["down_until"], machine["current"]) == ("down", START + HOUR, None)


def test_a_press_does_not_change_how_a_plc_without_task_numbers_is_heard(stand, api):
    say(api, "start", task=1)
    stand.status("jet-1", "idle")
    assert stand.task("jet-1").task == 2


def test_a_preview_changes_nothing_and_tells_what_would(stand, api):
    sheet = SHEET.replace(b"01-07", b"01-09") + b"C,jersey,200,navy,2026-01-08\n"
    entries = len(stand.log)
    preview = api.post("/api/orders/preview", content=sheet, headers=FILE).json()
    assert [(each["id"], each["change"]) for each in preview["lines"]] == [
        ("B", "changed"),
        ("C", "new"),
        ("A", "unchanged"),
    ]
    assert len(stand.log) == entries
    assert api.get("/api/order?id=B").json()["order"]["due"] == START + 72 * HOUR
    assert api.post("/api/orders", content=sheet, headers=FILE).json() == preview
    assert api.post("/api/orders", content=sheet, headers=FILE).json()["counts"] == {"unchanged": 3}


def test_a_sheet_s_errors_come_by_row_and_nothing_is_taken(stand, api):
    sheet = SHEET + b"C,jersy,200,navy,2026-01-08\nD,jersey,-5,navy,2026-01-08\nE,jersey,9,navy,2026-01-08\n"
    found = problems(api.post("/api/orders?filename=week.csv", content=sheet, headers=FILE), 422)
    assert re.search(r"week.csv.*row 4.*did you mean 'jersey'.*row 5", found)
    recoloured = api.post("/api/orders/preview", content=SHEET.replace(b"navy", b"white"), headers=FILE)
    assert "it has begun in navy" in problems(recoloured, 422)
    assert list(stand.core.state.orders) == ["A", "B"]


def test_a_doubt_is_settled_by_a_setting_and_an_idle_cancellation_spoils_nothing(api):
    sheet = b"order,article,quantity,colour,due,cancel\nC,jersey,200,navy,03/04/2026,\nZ,,,,,yes\n"
    assert "03/04/2026" in problems(api.post("/api/orders", content=sheet, headers=FILE), 422)
    taken = api.post("/api/orders?date_order=dmy", content=sheet, headers=FILE)
    assert taken.json()["counts"] == {"new": 1, "ignored": 1}


def test_a_quote_gives_a_date_and_the_orders_it_delays_and_leaves_no_trace(stand, api):
    entries = len(stand.log)
    enquiry = {"article": "jersey", "quantity": 300, "colour": "navy", "due": "2026-01-05"}
    quoted = api.post("/api/quote", json=enquiry).json()
    assert quoted["end"] == START + 2 * HOUR
    assert [(each["order"], each["after"] - each["before"]) for each in quoted["delays"]] == [("B", HOUR)]
    assert "exactly one" in problems(api.post("/api/quote", json=[]), 422)
    assert len(stand.log) == entries


def test_history_shows_the_floor_as_it_was(stand):
    stand.wait(HOUR)
    stand.status("jet-1", "down")
    stand.wait(HOUR)
    stand.status("jet-1", "idle")
    with stand.client() as api:
        assert api.get("/api/history").json() == {"first": START, "now": START + 2 * HOUR}
        floors = [api.get(f"/api/floor?at={at}").json() for at in (0, START + HOUR + 5, START + 9 * HOUR)]
    assert [floor["now"] - START for floor in floors] == [0, HOUR + 5, 2 * HOUR]
    assert [floor["groups"][0]["machines"][0]["state"] for floor in floors] == ["idle", "down", "idle"]
    assert [floor["concern_count"] for floor in floors] == [0, 1, 0]


@pytest.mark.parametrize("said", [{"broker_connected": False}, {"gauges": {"journal_writable": 0}}])
def test_health(stand, api, said):
    assert api.get("/healthz").status_code == 200
    stand.said = said
    with stand.client() as ailing:
        assert ailing.get("/healthz").status_code == 503


def test_a_service_that_fails_or_is_silent_is_not_taken_for_a_yes(stand, api, monkeypatch):
    def fail(_):
        raise ServiceFailed("the disk is full")

    monkeypatch.setattr(stand, "submit", fail)
    assert "the disk is full" in problems(api.post("/api/hand/hold", json={"order": "B"}), 503)
    monkeypatch.setattr(context, "_SILENT_SERVICE_SECONDS", 0)
    assert "nothing was done" in problems(api.post("/api/hand/hold", json={"order": "B"}), 503)
    assert api.get("/healthz").json()["service_answers"] is False


def test_metrics(stand):
    stand.said = {"latency_buckets": ((0.001, 3), (0.01, 4)), "counters": {"messages": 7}, "announced": 5}
    stand.status("jet-2", "down")
    with stand.client() as api:
        families = list(text_string_to_metric_families(api.get("/metrics").text))
    values = {
        (s.name.removeprefix("dispatcher_"), *s.labels.values()): s.value for f in families for s in f.samples
    }
    assert values["machines", "idle"] == 2 and values["alerts", "down"] == 1
    assert values["dispatch_latency_seconds_bucket", "+Inf"] == 4
    assert (values["messages_total",], values["next_tasks_announced_total",]) == (7, 5)
    manual = (DOCS / "api.md").read_text()
    assert [each.name for each in families if each.name.removeprefix("dispatcher_") not in manual] == []


def test_every_route_is_described_and_documented(api):
    described, manual = api.get("/openapi.json").json(), (DOCS / "api.md").read_text()
    for path, methods in described["paths"].items():
        assert f"`{path.removeprefix('/api/hand/')}`" in manual or f" {path}`" in manual, path
        assert "post" not in methods or methods["post"]["requestBody"]
    place = described["paths"]["/api/hand/place"]["post"]["requestBody"]["content"]["application/json"][
        "schema"
    ]
    assert place["required"] == ["order", "operation", "machine", "place"]
    assert place["properties"]["place"]["type"] == "integer"
    references = set(re.findall(r"'\$ref': '([^']*)'", str(described)))
    assert references <= {f"#/components/schemas/{name}" for name in described["components"]["schemas"]}
    assert (api.get("/docs").status_code, api.get("/redoc").status_code) == (404, 404)
