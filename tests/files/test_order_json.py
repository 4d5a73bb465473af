import json
import random
from dataclasses import replace
from pathlib import Path

import pytest

from adapters.files.fit_check import FitCheck
from adapters.files.orders_file import changes_from_json, order_to_json, read_orders
from adapters.files.plant_file import PlantFile, plant_from_json, read_plant
from adapters.files.plant_json import plant_to_json
from adapters.files.text import decode_text, parse_json, parse_toml
from adapters.files.times import format_time, parse_time
from dispatcher.model.fit import fits_of
from dispatcher.model.material import Material
from dispatcher.model.orders import Operation, Rates
from simulator.generators.random_mill import random_mill

INSTANCES = sorted(path.parent for path in (Path(__file__).parents[1] / "instances").glob("*/plant.json"))


def order(**operation):
    return {
        "id": "A",
        "due": "2026-01-09",
        "operations": [{"id": "x", "on": "jets", "minutes": 9} | operation],
    }


def without_float_noise(operation):
    return replace(
        operation, on={name: seconds and round(seconds, 6) for name, seconds in operation.on.items()}
    )


def through_json(value):
    return json.loads(json.dumps(value))


@pytest.mark.parametrize("folder", INSTANCES, ids=lambda folder: folder.name)
def test_instances_read_and_survive_a_round_trip(folder):
    plant_file = read_plant(folder / "plant.json")
    orders = read_orders(folder / "orders.json", plant_file)
    assert len(orders) == len(json.loads((folder / "orders.json").read_text())["orders"])
    assert (
        changes_from_json(through_json([order_to_json(each) for each in orders]), plant_file).orders == orders
    )


@pytest.mark.parametrize("seed", range(40))
def test_every_feature_survives_a_round_trip(seed):
    plant, orders, _ = random_mill(seed)
    assert plant_from_json(through_json(plant_to_json(plant))).plant == plant
    orders = [replace(each, operations=tuple(map(without_float_noise, each.operations))) for each in orders]
    sound = [each for each in orders if all(fits_of(plant, operation) for operation in each.operations)]
    assert (
        changes_from_json(through_json([order_to_json(each) for each in sound]), PlantFile(plant)).orders
        == sound
    )


def test_a_route_becomes_a_bill_of_material(mill):
    message = {"id": 7, "due": "2026-01-09", "article": "Oxford", "quantity": 880, "colour": "SKY"}
    [made] = changes_from_json(message | {"customer_class": "key", "pin": "loom-2", "place": 1}, mill).orders
    steps = made.by_id
    assert (made.id, made.weight) == ("7", 3)
    assert (steps["dye-warp"].kg, steps["dye-weft"].kg, steps["weave"].metres) == (110, 90, 880)
    assert [steps[name].material.colour.name for name in ("dye-warp", "dye-weft")] == ["sky", "ecru"]
    assert steps["weave"].material == Material("cotton", None, "oxford")
    assert [step.after for step in made.operations[:4]] == [(), (), ("dye-warp", "dye-weft"), ("to-shed",)]
    assert [(step.id, step.pin, step.place) for step in made.operations if step.pin] == [
        ("weave", "loom-2", 1)
    ]
    assert changes_from_json(through_json(order_to_json(made)), mill).orders == [made]


def test_cancellations_and_new_orders_in_one_message(mill):
    changes = changes_from_json({"orders": [order(fabric="COTTON"), {"id": "B/1 #+", "cancel": True}]}, mill)
    assert changes.orders[0].operations[0].material.fabric == "cotton"
    assert changes.cancels == ["B/1 #+"]


def test_all_errors_come_at_once(mill, refusal):
    operations = [
        {"id": "a", "on": "jest", "minutes": -5, "after": ["b"]},
        {"id": "b", "on": "package-dyeing", "minutes": 5, "kg": 3, "after": ["a", "nit"]},
        {"id": "knit", "on": "knitters", "minutes": float("nan"), "colour": {"L": 5, "C": 5, "h": 400}},
        {"id": "knit", "on": "looms", "minutes_per_unit": 2},
    ]
    orders = [{"id": "A", "deu": "2026-01-09", "operations": operations}, order(), 5]
    assert [problem.removeprefix("message: ") for problem in refusal(changes_from_json, orders, mill)] == [
        "order 'A', deu: is no known key; did you mean 'due'?",
        "order 'A', operation 'a', on: the plant has no machine or group called 'jest'; did you mean 'jets'?",
        "order 'A', operation 'a', minutes: has to be at least 0, not -5",
        "order 'A', operation 'b', kg: fits no machine (package-1: a lot of 3 kg is under its 20 kg; "
        "package-2: a lot of 3 kg is under its 100 kg)",
        "order 'A', operation 'knit', minutes: has to be a number, not nan",
        "order 'A', operation 'knit', colour: h has to be a number from 0 to 360, not 400",
        "order 'A', operation 'knit', units: has minutes_per_unit but no units",
        "order 'A', operation 'knit', id: 'knit' is the id of an earlier operation too",
        "order 'A', operation 'b', after: there is no operation 'nit'; did you mean 'knit'?",
        "order 'A', operation 'a', after: the operations wait for each other in a cycle: a -> b -> a",
        "order 'A', id: is given twice, to orders number 1 and 2",
        "order number 3: has to be a table with id, due and operations, not 5",
    ]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"id": "a\x1b[2Jb"}, "U+001B"),
        ({"id": "a\ud800"}, "U+D800"),
        ({"id": "x" * 101}, "limit of 100 characters"),
        ({"\ud800": 1}, "no known key"),
        ({"minutes": 10**400}, "at most 1,000,000"),
        ({"on": "knitters", "minutes_per_kg": 1000, "kg": 5000}, "limit of 1,000,000 minutes"),
        ({"units": 1.5}, "whole number"),
        ({"split": True}, "no units"),
        ({"place": 1}, "needs a `pin`"),
        ({"pin": "loom-1"}, "not one of its machines"),
        ({"on": {"jet-1": 5}}, "keep one of them"),
        ({"on": "jet-2", "colour": "black"}, "reserved"),
    ],
)
def test_a_bad_operation(mill, refusal, change, words):
    [problem] = refusal(changes_from_json, order(**change), mill)
    assert words in problem and problem.isprintable()


def test_a_long_running_service_does_not_run_out_of_suggestions(refusal):
    looms = plant_from_json({"machines": [{"id": f"{n:x}"} for n in range(15_000)] + [{"id": "stenter"}]})
    for slip in ("stentor", "stentre", "stentar", "stanter"):
        assert "did you mean 'stenter'?" in refusal(changes_from_json, order(on=slip), looms)[0]


def test_a_lot_that_only_needs_company_is_accepted(mill):
    [made] = changes_from_json(order(kg=10), mill).orders
    assert all(fit.needs_company for fit in fits_of(mill.plant, made.operations[0]))


def test_goods_do_not_change_site_without_a_trip(mill, refusal):
    message = order()
    message["operations"].append({"id": "weave", "on": "looms", "minutes": 5, "after": "x"})
    [problem] = refusal(changes_from_json, message, mill)
    assert "can run at weaving shed, but 'x' can leave the goods at main" in problem


def test_the_quick_fit_check_agrees_with_the_model(mill):
    dice, check, verdicts = random.Random(3), FitCheck(mill.plant), set()
    for _ in range(3000):
        operation = Operation(
            "x",
            {
                dice.choice(
                    ["jets", "jet-2", "jet-4", "package-dyeing", "package-2", "knitters"]
                ): dice.choice([60, None])
            },
            material=Material(colour=mill.shades[dice.choice(["black", "ecru"])]),
            kg=dice.choice([None, 0, 20, 100, 400, 901, 200_000, dice.uniform(0, 1000)]),
            metres=dice.choice([None, 2400, dice.uniform(0, 30_000)]),
        )
        operation = (
            replace(operation, split=True, units=5, rates=Rates(1)) if dice.random() < 0.2 else operation
        )
        fits = bool(fits_of(mill.plant, operation))
        assert fits == (not check.faults(operation)), operation
        verdicts.add(fits)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("text", "day_end", "expected"),
    [
        ("2026-07-01", True, "2026-07-01T22:00:00Z"),
        ("2026-07-01", False, "2026-06-30T22:00:00Z"),
        ("2026-07-01 24:00", True, "2026-07-01T22:00:00Z"),
        ("2026-03-29", True, "2026-03-29T22:00:00Z"),
        ("2026-03-29T02:30:10", False, "2026-03-29T01:00:00Z"),  # skipped: the jump
        ("2026-10-25T02:30", False, "2026-10-25T00:30:00Z"),  # repeated: the first
        ("2026-10-25T02:30+01:00", False, "2026-10-25T01:30:00Z"),
    ],
)
def test_local_times(text, day_end, expected):
    assert format_time(parse_time(text, "Europe/Berlin", "due", day_end=day_end)) == expected


@pytest.mark.parametrize("text", ["9999-12-31", "0001-01-01T00:00+23:00", "2026-02-30", "03/04/2026", 17])
def test_times_that_are_refused(refusal, text):
    assert refusal(parse_time, text, "UTC", "due")[0].startswith("due: ")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"[" * 21 + b"]" * 21, "limit of 20 levels"),
        (b"[" * 200_000, "limit of 20 levels"),
        (b'{"id": "A", "due": 1, "due": 2}', "'due' is given twice beside id 'A'"),
        (b'{"a": 1,\n}', "remove the comma"),
        (b"1" * 5000, "thousands of digits"),
        (b"\0\0", "is empty"),
        ('{"id": "São"}'.encode("cp1252"), "encoding is uncertain"),
        ('{"id": "表示する"}'.encode("cp932"), "encoding is uncertain"),
    ],
    ids=range(8),
)
def test_json_that_is_refused(refusal, data, words):
    assert words in refusal(parse_json, data, "m")[0]


def test_padding_and_brackets_in_strings_do_no_harm():
    assert parse_json(b'\xef\xbb\xbf{"a": "\\"' + b"[" * 50 + b'"}\0\0\0', "m") == {"a": '"' + "[" * 50}
    assert decode_text("idle\0\0".encode("utf-16-le"), "m") == "idle"


@pytest.mark.parametrize(
    "text", ["a = " + "[" * 5000, ".".join("a" * 50_000) + " = 1"], ids=["arrays", "keys"]
)
def test_deep_toml_is_refused(refusal, text):
    assert "limit of 20 levels" in refusal(parse_toml, text, "p")[0]
