"""Each view and action in Chromium, against the running demo. Every test brings its own orders."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

from adapters.files.example import ORDERS_PATH
from adapters.files.times import local_time
from tests.board.demo import MANUAL, running_demo
from tests.support.browser import LAPTOP, TABLET, WALL, chromium, page_in
from tests.support.processes import wait_until

HEADER = "order,article,quantity,colour,due\n"
VIEWS = {
    "floor": ".tile",
    "schedule": "canvas",
    "orders": "tbody tr",
    "history": ".tile",
    "list": ".sheet td",
    "operator": ".picker a",
    f"operator?machine={MANUAL}": ".big-buttons",
}
PLACE_OF = """([order, machine, hours]) => {
  const { layout, canvas, now } = document.querySelector(".gantt").gantt;
  const bar = layout.chart?.bars.find((each) => each.order === order);
  if (!bar) return null;
  const box = layout.box({ ...bar, machine: machine ?? bar.machine });
  const x = hours === "name" ? 20 : hours === null ? box.x + box.width / 2 : layout.x(now + 3600 * hours);
  const { left, top } = canvas.getBoundingClientRect();
  return { x: left + x, y: top + box.y + box.height / 2 };
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def demo(browser, tmp_path_factory):
    with running_demo(tmp_path_factory.mktemp("demo")) as demo:
        yield demo


@pytest.fixture
def page(browser):
    with page_in(browser, WALL) as page:
        page.add_init_script("localStorage.setItem('name', 'Ana')")
        yield page


@pytest.fixture
def tablet(browser):
    with page_in(browser, TABLET, has_touch=True) as page:
        page.add_init_script("localStorage.setItem('name', 'Otto')")
        yield page


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def answer(page, name):
    press(page.locator("dialog").last, name)


def place_of(page, order, machine=None, hours=None):
    page.wait_for_selector("canvas")
    return page.wait_for_function(PLACE_OF, arg=[order, machine, hours]).json_value()


def chart(page, expression):
    return page.evaluate(f"document.querySelector('.gantt').gantt.{expression}")


def open_order(page, demo, name):
    page.goto(f"{demo.url}/#/orders")
    page.get_by_label("Search").fill(name)
    expect(page.locator("tbody tr")).to_have_count(1)
    press(page, name)
    expect(page.locator("#panel h2")).to_have_text(name)
    return page.locator("#panel")


def test_every_view_fits_every_screen_and_loads_only_from_the_board(demo, page):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    for view, part in VIEWS.items():
        page.goto(f"{demo.url}/#/{view}")
        page.wait_for_selector(f"[data-view={view.partition('?')[0]}] {part}")
        for width, height in (WALL, LAPTOP, TABLET):
            page.set_viewport_size({"width": width, "height": height})
            wider = (
                "[document.body, document.getElementById('view')].some((e) => e.scrollWidth > e.clientWidth)"
            )
            assert not page.evaluate(wider), (view, width)
    assert all(url.startswith(demo.url) for url in asked)


def test_the_floor_shows_machines_dyes_figures_and_the_plant_s_time(demo, page):
    page.goto(demo.url)
    floor = demo.get("floor")
    machines = [machine for group in floor["groups"] for machine in group["machines"]]
    expect(page.locator(".tile h3")).to_have_text([machine["id"] for machine in machines])
    expect(page.locator(".figure-name")).to_have_text(
        ["On time", "Orders at risk", "Boil-outs", "Utilisation"]
    )
    dyed = next(m for m in machines if m["current"] and m["current"]["run"]["lots"][0]["cloth"]["colour"])
    lot = dyed["current"]["run"]["lots"][0]
    block = page.locator(f".tile[data-key={dyed['id']}] .lot")
    expect(block).to_have_css("background-color", f"rgb{tuple(bytes.fromhex(lot['cloth']['colour'][1:]))}")
    expect(block).to_contain_text(lot["order"])
    minutes = [f"{local_time(floor['now'] + shift, 'Europe/Lisbon'):%H:%M}" for shift in (-60, 0, 60, 120)]
    assert page.locator(".clock time").inner_text() in minutes

    page.locator(f".tile[data-key={dyed['id']}]").press("Enter")
    expect(page.locator("#panel .why")).to_contain_text("Chosen by the rule")
    expect(page.locator("#panel")).to_contain_text("Learnt run times")
    page.keyboard.press("Escape")
    expect(page.locator(f".tile[data-key={dyed['id']}]")).to_be_focused()
    press(page, "Light or dark")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    page.goto(f"{demo.url}/#/floor?group=jets&group=looms")
    expect(page.locator(".group h2")).to_have_text(["jets", "looms"])


def test_a_machine_is_marked_down_repaired_and_taken_out_of_service(demo, browser):
    with page_in(browser) as page:
        page.goto(demo.url)
        tile, panel = page.locator(f".tile[data-key={MANUAL}]"), page.locator("#panel")
        tile.click()
        press(panel, "Mark down…")
        page.get_by_label("Expected to be down for").select_option(label="2 hours")
        answer(page, "Mark down")
        page.get_by_role("textbox", name="Your name").fill("Inês")
        answer(page, "Continue")
        expect(tile).to_contain_text(re.compile("Down.*back"))
        assert demo.last_deed() == ("Inês", f"reported {MANUAL} down")
        assert demo.machine(MANUAL)["in_service"]
        press(panel, "Take out of service")
        press(panel, "Put in service")
        expect(panel).not_to_contain_text("it gets no more work")
        press(panel, "Take out of service")
        expect(panel).to_contain_text("it gets no more work")
        press(panel, "Close the details")
        press(page.locator(f".attention [data-key='down:{MANUAL}']"), "Repaired")
        answer(page, "Put in service")
        expect(page.locator("#toast")).to_have_text(f"{MANUAL} is in service")
        expect(tile).not_to_contain_text("Down")


def test_an_order_is_rushed_held_pinned_and_cancelled(demo, page):
    demo.add_order("HAND", release_hours=50)
    panel = open_order(page, demo, "HAND")
    for text, deed in (
        ("Rush", "rushed"),
        ("No rush", "took the rush off"),
        ("Hold", "held"),
        ("Release", "released"),
    ):
        press(panel, text)
        expect(panel.locator(".deeds li").first).to_contain_text(f"Ana {deed} HAND")
    press(panel, "Pin…")
    page.get_by_role("combobox", name="Machine").select_option("jet-3")
    answer(page, "Pin")
    expect(panel).to_contain_text("Pinned to jet-3")
    press(panel, "Unpin")
    expect(panel).not_to_contain_text("Pinned to jet-3")
    press(panel, "Cancel…")
    answer(page, "Cancel the order")
    expect(page.locator("tbody tr")).to_contain_text("Cancelled")


def test_a_late_order_shows_what_it_waited_for_and_a_stranded_one_why(demo, page):
    demo.add_order("TARDY", due_hours=1, release_hours=30)
    demo.add_order("STUCK", on="jet-4", kg=10)
    page.goto(demo.url)
    expect(page.locator(".attention [data-key='stranded:STUCK']")).to_contain_text("Stranded")
    page.locator("a.figure").click()
    expect(page.get_by_label("At risk only")).to_be_checked()
    press(page.locator(".orders"), "TARDY")
    expect(page.locator("#panel")).to_contain_text("What it waited for")
    expect(page.locator("#panel .waits li").first).to_have_text("Not released yet30 h")
    page.get_by_role("link", name="Chart").click()
    place_of(page, "TARDY")
    assert chart(page, "order") == "TARDY"


def test_the_chart_searches_zooms_and_explains_by_mouse_and_keys(demo, page):
    demo.add_order("FIND-ME", release_hours=20)
    page.goto(f"{demo.url}/#/schedule")
    place_of(page, "FIND-ME")
    span = chart(page, "layout.span")
    press(page, "Zoom in")
    assert chart(page, "layout.span") < span
    page.get_by_label("Search").fill("find-me")
    expect(page.locator(".gantt [role=status]")).to_have_text("1 order")
    page.mouse.click(**place_of(page, "FIND-ME"))
    expect(page.locator("#panel .why")).to_contain_text("To be chosen by the rule")
    page.keyboard.press("Escape")
    page.locator("canvas").press("ArrowRight")
    expect(page.locator(".gantt [aria-live]")).to_contain_text("on knitter-1")
    page.keyboard.press("Enter")
    expect(page.locator("#panel h2")).to_have_text(chart(page, "chosen.order"))


def test_dragging_pins_a_task_or_is_refused_with_the_cause(demo, page):
    demo.add_order("DRAG", release_hours=12, rush=True)
    page.goto(f"{demo.url}/#/schedule")

    def drag(machine, hours, tip):
        page.mouse.move(**place_of(page, "DRAG"))
        page.mouse.down()
        page.mouse.move(**place_of(page, "DRAG", machine, hours), steps=3)
        expect(page.locator(".gantt-tip")).to_have_text(tip)
        page.mouse.up()

    drag("jet-2", 5, "jet-2 cannot take it")
    expect(page.locator("dialog")).to_contain_text("reserved for other shades or fabrics")
    answer(page, "Close")
    drag("jet-3", -1, "Pin to jet-3")
    answer(page, "Pin to place 1")
    expect(page.locator("#toast")).to_have_text("DRAG dye is pinned to jet-3, place 1")
    assert (demo.operation("DRAG")["pin"], demo.operation("DRAG")["place"]) == ("jet-3", 1)
    demo.post("hand/cancel", order="DRAG")


def test_a_finger_pans_and_zooms_the_chart_and_drags_a_task_that_it_rests_on(demo, tablet):
    demo.add_order("TOUCH", release_hours=12, rush=True)
    tablet.goto(f"{demo.url}/#/schedule")
    screen = tablet.context.new_cdp_session(tablet)

    def touch(kind, *points):
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    place_of(tablet, "TOUCH")
    start = chart(tablet, "layout.start")
    for kind, points in (("touchStart", [(600, 190)]), ("touchMove", [(300, 190)]), ("touchEnd", [])):
        touch(kind, *({"x": x, "y": y} for x, y in points))
    wait_until(lambda: chart(tablet, "layout.start") > start + 3_600)
    span = chart(tablet, "layout.span")
    for kind, places in (("touchStart", (400, 500)), ("touchMove", (300, 600)), ("touchEnd", ())):
        touch(kind, *({"x": x, "y": 190, "id": finger} for finger, x in enumerate(places)))
    wait_until(lambda: chart(tablet, "layout.span") < span / 2)
    tablet.get_by_role("button", name="All").tap()
    touch("touchStart", place_of(tablet, "TOUCH"))
    wait_until(lambda: chart(tablet, "drag?.bar.order") == "TOUCH")
    touch("touchMove", place_of(tablet, "TOUCH", "jet-1", "name"))
    expect(tablet.locator(".gantt-tip")).to_have_text("Pin to jet-1")
    touch("touchEnd")
    tablet.get_by_role("button", name="Pin to the machine").tap()
    expect(tablet.locator("#toast")).to_have_text("TOUCH dye is pinned to jet-1")
    assert demo.last_deed() == ("Otto", "pinned TOUCH dye to jet-1")


def test_a_sheet_is_previewed_with_its_errors_and_then_confirmed(demo, page):
    def choose(rows):
        file = {"name": "week.csv", "mimeType": "text/csv", "buffer": (HEADER + rows).encode()}
        page.get_by_label("Order sheet").set_input_files(file)

    page.goto(demo.url)
    press(page, "Upload orders")
    choose("UP-1,jersy,200,navy,2100-01-08\nUP-2,jersey,200,navy,03/04/2100\n")
    expect(page.locator(".problems li")).to_contain_text([re.compile("row 2.*jersey"), "03/04/2100"])
    expect(page.get_by_role("button", name="Confirm")).to_be_disabled()
    page.get_by_label("Dates").select_option("dmy")
    choose("UP-1,jersey,200,navy,2100-01-08\nUP-2,jersey,200,navy,03/04/2100\n")
    expect(page.locator("dialog tbody tr")).to_contain_text(["Fri 8 Jan 2100 24:00", "Sat 3 Apr 2100 24:00"])
    assert demo.get("orders", search="UP-")["matching"] == 0
    answer(page, "Confirm")
    expect(page.locator("#toast")).to_have_text("2 orders taken from week.csv")
    assert demo.last_deed() == ("Ana", "sent UP-1, UP-2")


def test_a_date_is_quoted_and_the_order_accepted(demo, page):
    page.goto(demo.url)
    press(page, "Quote a date")
    page.get_by_label("Quantity in kg").fill("300")
    page.get_by_label("Colour").fill("navy")
    answer(page, "Quote")
    expect(page.locator(".quoted")).to_contain_text("Complete")
    page.get_by_label("Order number").fill("SO-2030")
    answer(page, "Accept the order")
    expect(page.locator(".problems")).to_be_visible()
    page.get_by_label("Order number").fill("QUOTED")
    answer(page, "Accept the order")
    expect(page.locator("#toast")).to_have_text("QUOTED is accepted")
    assert demo.get("order", id="QUOTED")["order"]["cloth"]["shade"] == "navy"


def test_an_operator_runs_a_tank_without_a_plc(demo, tablet):
    for place, colour in enumerate(("black", "optical white"), 1):
        demo.add_order(f"OP-{place}", on=MANUAL, kg=100, colour=colour, pin=MANUAL, place=place)
    while (current := demo.machine(MANUAL)["current"])["run"]["lots"][0]["order"] != "OP-1":
        demo.post("report", machine=MANUAL, says="done", task=current["task"])
    demo.post("report", machine=MANUAL, says="start", task=current["task"])
    tablet.goto(f"{demo.url}/#/operator")
    tablet.get_by_role("link", name=MANUAL).tap()
    now, state = (
        tablet.get_by_role("region", name="Current task"),
        tablet.locator(".operator > header .state"),
    )
    expect(tablet.get_by_role("region", name="Next").locator("li").first).to_contain_text(
        re.compile("OP-2.*boil-out")
    )
    press(tablet, "Done")
    answer(tablet, "Yes, it is finished")
    expect(now).to_contain_text("First: boil-out, 1 h 30 min after black")
    expect(now).to_contain_text("Press Start, or Seen")
    for text, then in (
        ("Seen, I will start it later", "Seen"),
        ("Start boil-out", "Setup"),
        ("Start run", "Running"),
    ):
        press(tablet, text)
        expect(state).to_have_text(then)
    press(tablet, "Problem")
    tablet.get_by_label("The lot is off shade").check()
    answer(tablet, "Report")
    expect(tablet.locator("#toast")).to_have_text("The problem is reported")
    assert demo.operation("OP-2")["tasks"][0]["bar"]["outcome"] == "redo"
    press(tablet, "Problem")
    tablet.get_by_label("The machine is down").check()
    answer(tablet, "Report")
    expect(state).to_have_text("Down")
    press(tablet, "Repaired")
    expect(state).not_to_have_text("Down")
    assert demo.last_deed()[0] == "Otto"


def test_history_follows_the_slider(demo, page):
    page.goto(f"{demo.url}/#/history")
    page.wait_for_selector(".tile")
    at = demo.get("history")["now"] // 60 * 60 - 36 * 3_600
    page.get_by_role("slider").fill(str(at))
    expect(page.locator(".rewind h2")).to_contain_text(f"{local_time(at, 'Europe/Lisbon'):%b %H:%M}")
    machines = [machine for group in demo.get("floor", at=at)["groups"] for machine in group["machines"]]
    orders = [machine["current"]["run"]["lots"][0]["order"] for machine in machines if machine["current"]]
    assert orders
    expect(page.locator(".tile .lot-name strong")).to_have_text(orders)
    press(page, "+ 1 h")
    expect(page.locator(".rewind h2")).to_contain_text(f"{local_time(at + 3_600, 'Europe/Lisbon'):%b %H:%M}")


def test_the_dispatch_list_prints_without_the_page_around_it(demo, page):
    page.goto(f"{demo.url}/#/list")
    page.get_by_label("Group").select_option("knitters")
    expect(page.locator(".sheet h3")).to_have_text([f"knitter-{number}" for number in range(1, 6)])
    busy = next(m for m in demo.get("queues")["groups"][0]["machines"] if m["current"])
    expect(page.get_by_role("region", name=busy["id"])).to_contain_text(f"task {busy['current']['task']}")
    page.evaluate("() => { window.print = () => { window.printed = true; }; }")
    press(page, "Print")
    assert page.evaluate("window.printed")
    page.emulate_media(media="print")
    expect(page.locator("#top")).to_be_hidden()


def test_the_manual_s_requests_work(demo, tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "api.md").read_text()
    shutil.copy(ORDERS_PATH, tmp_path)
    lines = re.findall(r"^curl .*", manual, re.MULTILINE)
    assert len(lines) == 4
    for line in lines:
        command = f"{line.replace('http://127.0.0.1:8080', demo.url)} --fail --noproxy 127.0.0.1"
        assert subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True).returncode == 0, line
    assert demo.last_deed() == ("Ana", "put jet-4 out of service")
    demo.post("hand/in-service", machine="jet-4")
