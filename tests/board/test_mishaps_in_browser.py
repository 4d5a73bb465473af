"""What the demo does not bring about by itself: users, odd names, tasks in doubt and a lost service."""

import multiprocessing
from copy import deepcopy

import pytest
from playwright.sync_api import expect

from dispatcher.core import events
from dispatcher.core.commands import Replan
from dispatcher.model.colour import Colour
from dispatcher.model.material import Material
from tests.board.stand import PASSWORD, PLANT, Stand, users
from tests.support.browser import chromium, page_in
from tests.support.mill import MINUTE, dye, order

MARKUP = '<b>R&D</b> "#1" a/../b?c=%20\''


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def sign_in(page, name, password=PASSWORD):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    press(page, "Sign in")


def test_each_user_sees_what_their_rights_allow(browser, tmp_path):
    stand = Stand(tmp_path, board={"users": users()}, idle=False)
    stand.orders(order("A", dye(kg=300)))
    with stand.served() as board, page_in(browser) as page:
        page.goto(board.url)
        sign_in(page, "otto", "mistyped")
        expect(page.locator(".problems")).to_have_text("the name or the password is wrong")
        sign_in(page, "otto")
        expect(page.locator("nav a")).to_have_text(["Operator"])
        expect(page.locator(".notice")).to_contain_text("Press Ready")
        press(page, "Ready")
        expect(page.locator(".now")).to_contain_text("No cleaning needed")
        stand.wait(2 * MINUTE)
        expect(page.locator(".now")).to_contain_text("the planner sees it as unconfirmed")
        press(page, "Start")
        expect(page.locator(".operator .state").first).to_have_text("Running")
        assert (stand.log[-1][1].by, stand.alerts) == ("otto", {})
        page.goto(f"{board.url}/#/operator?machine=jet-2")
        expect(page.locator("#view")).to_have_text("Otto does not have the right to operate jet-2")

        press(page, "Sign out otto")
        sign_in(page, "vera")
        page.locator(".tile").first.click()
        expect(page.locator("#panel button")).to_have_text(["", "Order A"])
        expect(page.locator(".tools button")).to_have_count(0)


def test_a_planner_puts_mishaps_to_rest_and_is_told_of_a_lost_service(browser, tmp_path):
    stand = Stand(tmp_path, replans=True)
    stand.orders(order("A", dye(kg=300)))
    stand.begin("jet-1")
    stand.status("jet-1", "idle", task=1)
    stand.status("loom-1", "running", order="unheard-of")
    stand.send(events.Unreadable, source="mill/orders", cause="not JSON")
    stand.said = {"problems": ("the disk is nearly full",)}
    stand.wait(2 * MINUTE)
    with page_in(browser) as page:
        page.add_init_script("localStorage.setItem('name', 'Ana')")
        with stand.served() as board:
            page.goto(board.url)
            concerns, panel, dialog = (
                page.locator(each) for each in (".attention .concern", "#panel", "dialog")
            )
            expect(concerns).to_contain_text(["disk is nearly full", "Conflict", "Fate unknown", "not JSON"])
            press(page, "Seen to")
            expect(concerns).to_have_count(3)
            press(page, "Settle task 1…")
            page.get_by_label("It was finished").check()
            press(dialog, "Settle")
            expect(concerns).to_have_count(2)
            assert stand.core.state.totals.orders_finished == 1

            page.locator(".tile").first.click()
            press(panel, "Declare clean…")
            press(dialog, "It is clean")
            expect(page.locator(".tile").first).to_contain_text("empty")
            page.goto(f"{board.url}/#/schedule?order=A")
            panel.locator("button.line").click()
            press(panel, "Send back…")
            press(dialog, "Send back")
            expect(panel.locator("button.line")).to_contain_text(["Sent back", "Under way"])
            press(page, "Re-plan")
            expect(page.locator("#toast")).to_have_text("A new plan is being made")
            assert Replan("asked for by Ana") in stand.log[-1][2]

            trouble = page.locator("#trouble")
            stand.said = {"broker_connected": False}
            expect(trouble).to_contain_text("lost its broker")
            stand.said = {}
            (child,) = (each for each in multiprocessing.active_children() if each.name == "board")
            child.kill()
            expect(trouble).to_contain_text("No connection to the dispatcher. What you see is from 00:02")
            expect(trouble).to_be_empty()
        expect(trouble).to_contain_text("No connection")
        expect(page.locator(".clock")).to_contain_text("Not live")


def test_names_stay_text_in_every_view(browser, tmp_path):
    plant = deepcopy(PLANT) | {"name": MARKUP}
    plant["machines"][0]["id"] = machine = "<b>jet & 1"
    stand = Stand(tmp_path, plant)
    material = Material(MARKUP, Colour(30, 20, 200, MARKUP))
    stand.orders(*(order(name, dye(material, name=MARKUP, kg=300)) for name in (MARKUP, "__proto__")))
    stand.send(events.Rush, order=MARKUP, by=MARKUP)
    with stand.served() as board, page_in(browser) as page:

        def shows(text):
            expect(page.locator("#stage")).to_contain_text(text)
            expect(page.locator("b")).to_have_count(0)

        page.goto(board.url)
        shows(f"{MARKUP} rushed {MARKUP}")
        page.locator(".tile").first.click()
        shows(f"__proto__ {MARKUP}")
        page.get_by_role("link", name="s page").click()
        shows(f"Task 1 · {MARKUP}")
        page.locator(".operator").get_by_role("link", name="Dispatch list").click()
        expect(page.locator(".sheet h3")).to_have_text(machine)
        page.get_by_role("link", name="Orders").click()
        press(page, MARKUP)
        page.get_by_role("link", name="Chart").click()
        page.wait_for_selector("canvas")
        shows(f"Running {MARKUP}")
