"""The manual's own commands, run as they stand."""

import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from adapters.files.plant_file import plant_from_json
from adapters.live.tuning import tuning
from dispatcher.core.settings import Settings
from tests.support.mosquitto import Mosquitto
from tests.support.processes import Process

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def python(folder, *arguments):
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, *arguments], cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, (arguments, done.stderr)
    return done.stdout


def run_lines(folder, *sh_blocks):
    lines = [shlex.split(line) for block in sh_blocks for line in block.splitlines()]
    assert lines and all(words[0] == "dispatcher" for words in lines)
    return "".join(python(folder, "-m", "adapters.cli", *words[1:]) for words in lines)


def test_the_first_hour(tmp_path):
    *offline, _, run, floor, replays = blocks("first-hour", "sh")
    assert "Against edd, seed by seed" in run_lines(tmp_path, *offline)
    with Mosquitto(tmp_path) as broker:
        # A free port, and a faster clock than a person would want.
        run, floor = (line.replace("mqtt://127.0.0.1:1884", broker.url) for line in (run, floor))
        words = shlex.split(run.replace("3600", "100000").replace("mill/", f"{tmp_path}/mill/"))
        with Process(*words[1:], "--http", "127.0.0.1:0") as service:
            assert re.search(r"(\d+) of \1 orders finished", run_lines(tmp_path, floor))
            assert service.stop() == 0
    assert "all as recorded" in run_lines(tmp_path, replays)


@pytest.mark.parametrize(("page", "said"), [("simulation", "all as recorded"), ("policies", "finished")])
def test_a_pages_commands(tmp_path, page, said):
    assert said in run_lines(tmp_path, *blocks(page, "sh"))


def test_the_python_api_example(tmp_path):
    run_lines(tmp_path, *blocks("architecture", "sh"))
    assert float(python(tmp_path, "-c", *blocks("architecture", "python"))) >= 0
    assert (tmp_path / "plan.xlsx").read_bytes()[:2] == b"PK"


def test_the_settings_shown_are_the_defaults():
    plant = {"machines": [{"id": "jet-1", "kind": "dye_tank"}], **tomllib.loads(*blocks("policies", "toml"))}
    assert tuning(plant_from_json(plant))[0] == Settings()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
