"""Whatever goes in, only a result or BadInput comes out, and its messages are safe to print."""

import copy
import csv
import io
import json
import tomllib
from contextlib import contextmanager

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from adapters.files.example import ORDERS_PATH, PLANT_PATH
from adapters.files.orders_file import changes_from_json, order_to_json, read_order_changes, read_orders
from adapters.files.plan_json import plan_from_json
from adapters.files.plant_file import plant_from_json, read_plant
from adapters.files.sheet_columns import FIELDS
from adapters.files.text import parse_toml
from dispatcher.errors import BadInput

seeded = settings(
    max_examples=150, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)

MILL = read_plant(PLANT_PATH)
PLANT = tomllib.loads(PLANT_PATH.read_text())
ROUTED = {
    "id": "B",
    "due": "2026-01-09",
    "article": "collars",
    "quantity": 900,
    "colour": "navy",
    "pin": "jet-1",
}
ORDERS = {"orders": [order_to_json(read_orders(ORDERS_PATH, MILL)[9]), ROUTED, {"id": "C", "cancel": True}]}
TASK = {"order": "A", "operation": "x", "machine": "m", "start": "2026-01-05", "end": "2026-01-06", "kg": 1}
PLAN = {"start": "2026-01-05", "metrics": {"setup": 1}, "tasks": [TASK], "extra_orders": [ROUTED]}
SHEET = [
    ["order", "due", "article", "quantity", "colour", "operation", "on", "minutes", "after", "pin"],
    ["A", "25/04/2026 6:00", "jersey", "1.200,5", "navy", "", "", "", "", "jet-3"],
    ["B", "2026-04-25", "", "", "L25 C28 h270", "dye", "jets", "200", "", ""],
    ["B", "", "", "", "", "dry", "stenter-1: 5; stenter-2: 6", "", "dye", ""],
]
TRICKY = [
    *(
        "",
        " ",
        "-",
        "0",
        "-1",
        "1e999",
        "1,200",
        "9" * 400,
        "²",
        "٣",
        "yes",
        "jets",
        "jet-1",
        "jersey",
        "like",
        "always",
    ),
    *(
        "2026-03-29 01:30",
        "9999-12-31T24:00",
        "31/12/9999",
        "1/1/1 99:99",
        "46000,5",
        "0000-00-00",
        "24:00",
        "mon-",
    ),
    *(
        "#",
        "#12",
        "lab(1 2 3)",
        "L1 L2 L3",
        "a: 1",
        ";",
        "400 kg",
        '=""',
        "\ud800",
        "\x1b[2J",
        "\0",
        "../x",
        "Total",
    ),
    *FIELDS,
]
texts = st.sampled_from(TRICKY) | st.text(max_size=8)
scalars = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | texts
    | st.just(10**400)
    | st.dates()
    | st.times()
)
values = st.recursive(
    scalars, lambda x: st.lists(x, max_size=3) | st.dictionaries(texts, x, max_size=3), max_leaves=4
)


@contextmanager
def only_bad_input():
    try:
        yield
    except BadInput as refusal:
        assert refusal.problems and all(problem.isprintable() for problem in refusal.problems), (
            refusal.problems
        )


def slots(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from slots(value[key])


@st.composite
def damaged(draw, original):
    value = copy.deepcopy(original)
    places = list(slots(value))
    for _ in range(draw(st.integers(1, 3))):
        holder, key = places[draw(st.integers(0, len(places) - 1))]
        holder[draw(texts) if isinstance(holder, dict) and draw(st.booleans()) else key] = draw(values)
    return value


@st.composite
def damaged_bytes(draw, original):
    data = bytearray(original)
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data)))
        data[at : at + draw(st.integers(0, 3))] = draw(st.binary(max_size=4))
    return bytes(data)


def as_csv(rows):
    out = io.StringIO()
    csv.writer(out).writerows(rows)
    return out.getvalue().encode(errors="surrogatepass")


@seeded
@given(damaged(PLANT))
def test_plants(value):
    with only_bad_input():
        assert plant_from_json(value).plant.machines


@seeded
@given(damaged(ORDERS))
def test_accepted_orders_survive_a_round_trip(value):
    orders = []
    with only_bad_input():
        orders = changes_from_json(value, MILL).orders
    assert changes_from_json(json.loads(json.dumps(list(map(order_to_json, orders)))), MILL).orders == orders


@seeded
@given(damaged(PLAN))
def test_plans(value):
    with only_bad_input():
        plan_from_json(value, MILL)


@seeded
@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 9), texts), min_size=1, max_size=4))
def test_cells(changes):
    rows = copy.deepcopy(SHEET)
    for row, column, text in changes:
        rows[row][column] = text
    with only_bad_input():
        read_order_changes(as_csv(rows), "o.csv", MILL)


@seeded
@given(st.binary(max_size=60) | damaged_bytes(as_csv(SHEET)) | damaged_bytes(json.dumps(ORDERS).encode()))
def test_bytes(data):
    with only_bad_input():
        read_order_changes(data, "orders", MILL)
    with only_bad_input():
        parse_toml(data, "p.toml")


@seeded
@given(
    st.lists(
        st.tuples(st.integers(0, 3), st.integers(0, 9), st.booleans() | st.floats(-1e20, 1e20)), max_size=3
    )
)
def test_workbook_cells(workbook, changes):
    rows = copy.deepcopy(SHEET)
    for row, column, value in changes:
        rows[row][column] = (value, ("General", "000", "yyyy-mm-dd", "[h]:mm")[(row + column) % 4])
    with only_bad_input():
        read_order_changes(workbook(Orders=rows), "o.xlsx", MILL)
