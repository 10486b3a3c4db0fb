"""The day's page in Chromium: keys, map, touch, tabs, restarts, nights and long solves."""

import datetime as dt
import http.server
import threading

import pytest

from learnroute.api import Workspace
from learnroute.flows.server import free_port
from tests.api.desk_cases import Office, uploads
from tests.cases import DAY, orders_csv, wait_until
from tests.desk.serving import QUICK, browsing, serving, spot

pytestmark = pytest.mark.services

TRIPS = "vehicle,capacity,max_trips\nEast,6,2\nWest,6,1\n"


@pytest.fixture
def open_tab(browser, home):
    Office(home, fleet=TRIPS)
    with serving(home, *QUICK) as url, browsing(browser, url, has_touch=True) as open_tab:
        yield open_tab


def test_everything_works_by_keyboard(open_tab):
    tab = open_tab()
    tab.shows(East="ab", West="cd")
    for keys, lists in (
        (["ArrowDown", "Alt+ArrowDown"], {"East": "ba", "West": "cd"}),
        (["Alt+ArrowRight"], {"East": "b", "West": "cad"}),
        (["r"], {"East": "b", "West": "dac"}),
        (["Shift+ArrowDown", "Alt+ArrowLeft"], {"East": "bac", "West": "d"}),
        (["t"], {"East": "b|ac", "West": "d"}),
        (["ArrowUp", "ArrowUp", "Alt+ArrowDown"], {"East": "ba|c", "West": "d"}),
        (["Delete"], {"East": "bac", "West": "d"}),
        (["Control+z"] * 7, {"East": "ab", "West": "cd"}),
        (["Control+y"], {"East": "ba", "West": "cd"}),
    ):
        tab.press(*keys)
        tab.shows(**lists)
    tab.press("/", "d")
    tab.page.locator(".call.faded").first.wait_for()
    tab.press("Enter", "Delete")
    tab.shows(East="ba", West="c", aside="d")
    tab.press("1")
    tab.shows(East="ba", West="cd")
    tab.press("s")
    tab.page.locator(".q-dialog .item:focus").wait_for()
    tab.press("Enter")
    tab.shows(East="cd", West="ba")
    tab.sees_no_dialog()
    tab.press("Shift+L", "p")
    tab.page.locator("button:focus", has_text="Apply").wait_for()
    tab.press("Enter")
    tab.page.locator(".preview").wait_for(state="detached")
    tab.shows(East="cd", West="ab")
    tab.page.get_by_role("button", name="Add order").focus()
    tab.press("Control+Enter")
    tab.page.locator(".q-dialog button:focus-within", has_text="Approve").wait_for()
    tab.press("Enter")
    tab.sees("Print all")
    with tab.page.expect_popup() as opened:
        tab.click("Print all")
    opened.value.wait_for_load_state()
    assert opened.value.locator("h1").all_inner_texts() == ["East", "West"]


def test_the_map_and_the_timeline_select_and_drag(open_tab):
    tab = open_tab()
    tab.shows(East="ab", West="cd")
    page = tab.page
    page.locator(".base").wait_for()
    depot, frame = page.locator(".base").bounding_box(), page.locator(".map").bounding_box()
    x, y = depot["x"] + 11, depot["y"] + 11

    def points_at_b(scale):
        page.mouse.move(x + 3 * scale, y - 4 * scale)
        return page.locator(".map.pointing").count()

    # The stop b is 3 km east and 4 km north. No move is missed, however quickly it follows the last.
    hits = list(filter(points_at_b, range(40, 72)))
    assert len(hits) >= 6
    assert hits == list(range(hits[0], hits[-1] + 1))
    scale = hits[len(hits) // 2]
    at = {"b": (x + 3 * scale, y - 4 * scale), "c": (x - 3 * scale, y)}
    page.mouse.click(*at["b"])
    page.locator('.call[aria-selected=true][data-key="0:b"]').wait_for()
    assert page.locator(".stay.selected").get_attribute("data-key") == "0:b"
    tab.drag(at["b"], at["c"])
    tab.shows(East="a", West="cbd")
    tab.drag(page.locator('.stay[data-key="0:b"]'), page.locator('.track[data-vehicle="East"] .name'))
    tab.shows(East="ab", West="cd")
    page.keyboard.down("Shift")
    tab.drag((x - 30, y - 40), (frame["x"] + 5, frame["y"] + frame["height"] - 5))
    page.keyboard.up("Shift")
    page.get_by_role("heading", name="2 stops").wait_for()
    tab.drag(tab.row("c"), page.locator(".panel"))  # a drop on nothing moves nothing
    tab.drag(tab.row("a"), tab.row("d"))
    tab.shows(East="b", West="cad")


def test_a_finger_drags_a_stop_that_it_holds(open_tab):
    tab = open_tab()
    tab.shows(East="ab", West="cd")
    screen = tab.page.context.new_cdp_session(tab.page)
    (x, y), end = spot(tab.row("b")), spot(tab.row("c"))
    for kind, points in (("Start", [(x, y)]), ("Move", [(x + 30, y)]), ("Move", [end]), ("End", [])):
        screen.send(
            "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": [{"x": x, "y": y} for x, y in points]}
        )
        tab.page.wait_for_timeout(500)
    tab.shows(East="a", West="bcd")


def test_a_click_is_not_lost_while_the_page_is_brought_up_to_date(open_tab, home):
    tab = open_tab()
    tab.row("b").click()
    with tab.clicking("Reload before"):
        tab.press("Control+y")
        tab.sees("There is nothing to redo.")
    tab.shows(East="a|b", West="cd")

    def rename_a(name):
        Workspace(home).ingest(*uploads(stops=f"stop,name,x,y\na,{name},3,0\n"))
        tab.sees(name)

    later = DAY + dt.timedelta(7)
    Workspace(home).ingest(*uploads(orders=orders_csv([later])))
    tab = open_tab(f"/day/{later}")
    with tab.clicking("Plan this day"):
        rename_a("Bakery")
    tab.shows(East="ab", West="cd")

    tab = open_tab(f"/day/{later}")
    tab.page.get_by_label("Day", exact=True).first.click()
    rename_a("Butcher")
    tab.page.wait_for_timeout(500)
    tab.page.get_by_role("option", name="Mon 2 Jun 2025").click(timeout=10_000)
    tab.page.wait_for_url(f"**/day/{DAY}")


def test_two_tabs_follow_each_other_and_an_absent_van_is_shared_out(open_tab, home):
    first, second = open_tab(), open_tab()
    second.shows(East="ab", West="cd")
    first.click("Actions for East")
    first.page.get_by_text("Reverse").click()
    second.sees("changed in another tab")
    second.shows(East="ba", West="cd")
    second.row("d").click()
    second.click("Cancel order")
    first.shows(East="ba", West="c")
    first.click("Actions for West")
    first.page.get_by_text("Absent today").click()
    first.click("Fit it in")
    first.sees("Preview")
    second.shows(East="ba", aside="c")
    first.click("Apply")
    wait_until(lambda: second.page.locator('.lane[data-vehicle="East"] .call').count() == 3)
    first.page.get_by_role("link", name="Learning").click()
    first.click("Undo")
    second.page.locator('.lane[data-vehicle="West"]').wait_for()
    assert [entry["undone"] for entry in Workspace(home).log()[:3]] == [False, True, False]


@pytest.mark.usefixtures("services")
def test_a_draft_survives_a_restart_and_a_night(browser, home, cli):
    office, port = Office(home), free_port()
    with serving(home, *QUICK, port=port) as url, browsing(browser, url) as open_tab:
        tab = open_tab()
        tab.shows(East="ab", West="cd")
        tab.press("ArrowDown", "r")
        tab.shows(East="ba", West="cd")
    with serving(home, *QUICK, port=port) as url, browsing(browser, url) as open_tab:
        tab = open_tab()
        tab.shows(East="ba", West="cd")
        office.workspace.remove("orders", date=DAY, stop="d")
        cli("nightly", "--date", DAY, *QUICK)
        tab.sees("another plan was stored")
        tab.shows(East="ba", West="c")
        tab.click("Take that plan")
        tab.shows(East="ab", West="c")
        tab.click("Undo")
        tab.shows(East="ba", West="c")


def test_a_long_solve_shows_progress_leaves_the_page_alive_and_can_be_cancelled(browser, home):
    Office(home)
    with serving(home, "--model", "markov", "--iterations", 10**9) as url, browsing(browser, url) as open_tab:
        tab = open_tab()
        tab.click("Plan again")
        tab.sees("Searching for routes")
        tab.row("c").click()
        tab.sees("After the depot")
        tab.page.get_by_role("button", name="Cancel", exact=True).click()
        tab.sees("Cancelled. Nothing has changed.")
        tab.drag(tab.row("d"), tab.row("c"))
        tab.shows(East="ab", West="dc")


def test_tiles_come_from_the_server_that_is_named(browser, home):
    asked = []

    class Tiles(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()

    office = Office(home)
    places = "hub,51,3.7,true\na,51.01,3.7,\nb,51.02,3.71,\nc,50.99,3.7,\nd,50.98,3.69,\n"
    office.workspace.ingest(*uploads(stops=f"stop,lat,lon,depot\n{places}"))
    with serving(home, *QUICK) as url, browsing(browser, url) as open_tab:
        page = open_tab().page
        page.locator(".leaflet-control-scale").wait_for()
        assert page.locator(".leaflet-tile").count() == 0
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        origin = f"http://127.0.0.1:{server.server_port}"
        options = ("--tiles", origin + "/{z}/{x}/{y}.png", "--tiles-credit", "<i>Ours</i>")
        with serving(home, *QUICK, *options) as url, browsing(browser, url, origin) as open_tab:
            tab = open_tab()
            tab.sees("<i>Ours</i>")
            wait_until(lambda: tab.page.wait_for_timeout(50) or asked)
        server.shutdown()
    zoom, column, _ = asked[0][1:].split("/")
    assert int(column) == pytest.approx((180 + 3.7) / 360 * 2 ** int(zoom), abs=3)
