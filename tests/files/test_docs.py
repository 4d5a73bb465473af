import json
import re
import shlex
import tomllib
from pathlib import Path

from adapters.files.example import FOLDER, PLANT_PATH
from adapters.files.machine_schema import MachineSchema
from adapters.files.order_schema import OperationSchema, OrderSchema
from adapters.files.orders_file import changes_from_json
from adapters.files.plant_file import plant_from_json
from adapters.files.routes import RouteSchema, StepSchema
from adapters.files.setup_schema import ColourSetupSchema, MatrixSetupSchema

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page(name), re.DOTALL | re.MULTILINE)


def test_the_plant_pages_examples_make_a_plant():
    mill = plant_from_json(tomllib.loads("\n".join(blocks("plant", "toml") + blocks("orders", "toml"))))
    message = {"id": "A", "due": "2026-01-09", "article": "heavy-twill", "quantity": 540, "colour": "navy"}
    assert changes_from_json(message, mill).orders[0].by_id["dye"].kg == 300
    assert mill.sheets.columns["due"] == ("Entrega", "Prazo")


def test_the_order_pages_examples(read, refusal):
    examples = blocks("orders", "csv") + blocks("orders", "json")
    assert [[order.id for order in read(each)] for each in examples] == [
        ["00417", "00418"],
        ["SO-7"],
        ["SO-1", "SO-2"],
    ]
    sheet = "Order,Article,Quantity,Colour,Due\n\nSO-2,jersey,400,navi,2026-01-09"
    assert blocks("orders", "text") == [f"error: {refusal(read, sheet)[0]}\n"]


def test_the_plan_pages_commands(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [run(*shlex.split(line)[1:])[0] for line in blocks("plans", "sh")[0].splitlines()] == [0] * 4


def test_the_plan_pages_plan_passes_the_check(run, tmp_path):
    dye = {"id": "dye", "on": "jets", "minutes": 210, "kg": 400, "fabric": "polyester"}
    (tmp_path / "o.json").write_text(json.dumps({"id": "SO-1", "due": "2026-01-09", "operations": [dye]}))
    (tmp_path / "p.json").write_text(blocks("plans", "json")[0])
    assert run("check", PLANT_PATH, tmp_path / "o.json", tmp_path / "p.json")[0] == 0


def test_every_key_is_documented():
    text = page("plant") + page("orders")
    schemas = (
        MachineSchema,
        ColourSetupSchema,
        MatrixSetupSchema,
        RouteSchema,
        StepSchema,
        OrderSchema,
        OperationSchema,
    )
    assert [
        key
        for schema in schemas
        for key in schema.model_fields
        if not re.search(rf"`{key}\b|\b{key} =", text)
    ] == []


def test_config_holds_the_packaged_example_and_no_copy():
    assert (ROOT / "config" / "example-mill").resolve() == ROOT.resolve() / "adapters" / "files" / FOLDER.name
