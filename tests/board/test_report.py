import json
import re

import pytest
from playwright.sync_api import expect

from adapters.report import ReportRun, report_html, write_report
from dispatcher.core.rollout import roll_out
from dispatcher.errors import BadInput
from dispatcher.model.metrics import measure
from dispatcher.model.plan import Plan
from dispatcher.model.problem import problem_of
from policies.rules import make_rule
from tests.support.browser import chromium, page_in
from tests.support.mill import START, dye, instance, order, plant_of, tank

MARKUP = "</script><b>A & B</b><!--"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def run_of(rule, plant, orders, figures=()):
    return ReportRun(rule, orders, roll_out(problem_of(plant, orders, START), make_rule(rule)), figures)


def test_a_report_holds_every_task_and_the_plan_s_own_figures():
    plant, orders = instance("dyehouse-42-a")
    run = run_of("edd", plant, orders)
    page = report_html("Plan", plant, [run]).decode()
    (data,) = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])["runs"]
    metrics, bars = measure(plant, orders, run.plan), data["chart"]["bars"]
    assert len(bars) == len(run.plan.tasks)
    assert sum(bar["cleaning"] == "boil-out" for bar in bars) == metrics.boil_outs > 0
    assert data["figures"]["tardiness"] == {"mean": metrics.tardiness, "margin": None}


def test_a_folder_that_is_missing_is_bad_input(tmp_path):
    with pytest.raises(BadInput, match="cannot be written"):
        write_report(tmp_path / "none" / "a.html", "", plant_of(tank()), [ReportRun("", (), Plan(START, ()))])


def test_policies_stand_side_by_side_in_a_page_that_asks_for_nothing(browser, tmp_path):
    plant, orders = instance("dyehouse-42-a")
    runs = [
        run_of("edd", plant, orders, [{"tardiness": minutes} for minutes in (600, 1_200, 1_800)]),
        run_of("atcs", plant, orders, [{"tardiness": 300}] * 3),
    ]
    write_report(tmp_path / "both.html", "Two rules", plant, runs)
    with page_in(browser) as page:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto((tmp_path / "both.html").as_uri())
        expect(page.locator(".plot .value")).to_have_text(["20 ± 25 h", "★ 5 h"])
        late = page.get_by_role("heading", name="Late orders").inner_text()
        page.get_by_role("button", name="atcs").click()
        expect(page.get_by_role("heading", name="Late orders")).not_to_have_text(late)
        page.locator("canvas").press("ArrowRight")
        expect(page.locator(".gantt-tip")).to_contain_text("Due ")
    assert len(asked) == 1


def test_names_stay_text_and_an_empty_plan_is_a_page_too(browser, tmp_path):
    plant = plant_of(tank())
    orders = (order(MARKUP, dye(), due_hours=0), order("lost", dye(on=MARKUP)))
    write_report(tmp_path / "odd.html", MARKUP, plant, [run_of("edd", plant, orders)])
    write_report(tmp_path / "empty.html", "Nothing", plant, [run_of("edd", plant, ())])
    with page_in(browser) as page:
        page.goto((tmp_path / "odd.html").as_uri())
        expect(page.locator("h1")).to_have_text(MARKUP)
        expect(page.locator("tbody tr")).to_contain_text([f"group called {MARKUP}", MARKUP])
        assert (page.title(), page.locator("b").count()) == (MARKUP, 0)
        page.goto((tmp_path / "empty.html").as_uri())
        expect(page.locator("header")).to_contain_text("0 orders")
