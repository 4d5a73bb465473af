"""`dispatcher send`."""

import pytest
from typer.testing import CliRunner

from adapters.cli.main import build_app
from dispatcher.core.events import OrdersReceived
from dispatcher.errors import BadInput
from tests.service.mill import events, service_on, write_plant

ROUTE = '[routes.twill]\nunit = "metres"\nsteps = [{ id = "weave", on = "looms", metres_per_minute = 1 }]\n'
HEADER = "Order;Article;Quantity;Due date\n"


@pytest.fixture
def service(broker, tmp_path):
    plant = write_plant(tmp_path, tables=f'{ROUTE}[service]\nbroker = "{broker.url}"')
    with service_on(broker.url, tmp_path, plant) as running:
        yield running


def send(folder, text, *arguments):
    (folder / "orders.csv").write_text(text, encoding="utf-16")
    arguments = arguments or [folder / "plant.toml"]
    return CliRunner().invoke(build_app(), ["send", *map(str, arguments), str(folder / "orders.csv")])


def test_a_big_sheet_is_one_event_and_sending_it_twice_changes_nothing(service, tmp_path):
    rows = "".join(f"SO-{number};twill;100;2100-01-01\n" for number in range(3_000))
    assert send(tmp_path, HEADER + rows).stdout == "taken: 3,000 new, 0 changed, 0 unchanged, 0 cancelled\n"
    assert "0 new, 0 changed, 3,000 unchanged" in send(tmp_path, HEADER + rows).stdout
    assert (
        "0 new, 1 changed, 2,999 unchanged"
        in send(tmp_path, HEADER + rows.replace(";100;", ";200;", 1)).stdout
    )
    assert [len(event.orders) for event in events(service.db, OrdersReceived)] == [3_000, 1]


def test_all_errors_come_back_and_nothing_is_taken(service, tmp_path):
    result = send(
        tmp_path, HEADER + "SO-1;twill;100;2100-01-01\nSO-2;twil;100;2100-01-01\nSO-3;twill;-5;2100-01-01\n"
    )
    assert isinstance(result.exception, BadInput)
    assert ["SO-2" in result.exception.problems[0], "SO-3" in result.exception.problems[1]] == [True, True]
    assert events(service.db, OrdersReceived) == []


def test_sheet_options_reach_the_service(service, broker, tmp_path):
    sheet = HEADER + "SO-1;twill;100;03/04/2100\n"
    assert isinstance(send(tmp_path, sheet).exception, BadInput)
    assert send(tmp_path, sheet, "--broker", broker.url, "--date-order", "dmy").exit_code == 0


def test_a_sheet_that_would_undo_work_is_refused_whole(service, floor, tmp_path):
    send(tmp_path, HEADER + "SO-1;twill;100;2100-01-01\n")
    floor.status("loom-1", "idle")
    floor.command("loom-1")
    result = send(
        tmp_path,
        "Order;Operation;On;Minutes;Due\nSO-1;knit;looms;5;2100-01-01\nSO-2;knit;looms;5;2100-01-01\n",
    )
    assert "it has begun" in str(result.exception)
    assert list(service.live.service.state.orders) == ["SO-1"]


def test_with_no_dispatcher_it_says_that_nothing_was_sent(broker, tmp_path):
    result = send(tmp_path, HEADER, "--broker", broker.url)
    assert (result.exit_code, "nothing was sent" in result.stderr) == (1, True)


def test_a_shadow_that_runs_alone_takes_sheets(broker, tmp_path):
    with service_on(broker.url, tmp_path, write_plant(tmp_path, tables=ROUTE), shadow=True):
        result = send(tmp_path, f"Colleague;{HEADER}Ana;SO-1;twill;100;2100-01-01\n", "--broker", broker.url)
    assert ("1 new" in result.stdout, "not read: Colleague" in result.stderr) == (True, True)


def test_the_answer_comes_even_if_the_connection_is_lost_while_the_sheet_is_entered(service, tmp_path):
    service.live.service.listeners.append(lambda _: service.live.network._main.connection.abort())
    assert "1 new" in send(tmp_path, HEADER + "SO-1;twill;100;2100-01-01\n").stdout
