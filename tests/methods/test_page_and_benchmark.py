"""The manual's page and the benchmark command stay true to the code."""

import json
import re
import shlex
from importlib import import_module
from pathlib import Path

import pytest
from typer.testing import CliRunner

from adapters.cli.main import build_app
from benchmarks.published import finishing
from benchmarks.published.harness import Bench
from policies.methods.catalogue import PUBLISHED_METHODS

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "published-methods.md").read_text("utf-8")


@pytest.mark.parametrize("method", PUBLISHED_METHODS)
def test_the_page_lists_every_setting_with_its_default(method):
    settings = import_module(f"policies.methods.{method.replace('-', '_')}").Settings
    rows = re.findall(rf"^\| `{method}` \| `(\w+)` \| (?:`(.*?)` )?\|", PAGE, re.MULTILINE)
    assert [name for name, _ in rows] == list(settings.model_fields)
    assert settings.parse(method, ",".join(f"{name}={value}" for name, value in rows if value)) == settings()


def test_the_page_s_example_runs(monkeypatch):
    folder, command = re.search(r"^cd (.*)\ndispatcher (.*)$", PAGE, re.MULTILINE).groups()
    monkeypatch.chdir(ROOT / folder)
    result = CliRunner().invoke(build_app(), shlex.split(command))
    assert json.loads(result.stdout)["metrics"]["hot_idle"] == 0


def test_the_benchmark_resumes_and_marks_a_miss(tmp_path, capsys):
    store = tmp_path / "results.json"
    earlier = {"makespan": 1781, "hot_idle": 0}
    store.write_text(
        json.dumps(
            {f"finishing-example, {o}, ga": earlier for o in ("makespan,hot_idle", "hot_idle,makespan")}
        )
    )
    bench = Bench(quick=False, store=store)
    finishing.run(bench)
    assert "| 2,020 (0) | 1,890 (0) | **1,781 (0)** |" in capsys.readouterr().out
    assert len(bench.missed) == 2
    assert len(json.loads(store.read_text())) == 4
