"""A planner's morning in Chromium, from an empty workspace."""

import datetime as dt

import pandas as pd
import pytest

from learnroute.api import Workspace
from tests.api.desk_cases import history_csv
from tests.cases import DAY, days_before, orders_csv
from tests.desk.serving import QUICK, browsing, serving

MARKUP = "<img src=x onerror=alert(1)>{{7*7}}`${1}</script>"
NEXT_WEEK = DAY + dt.timedelta(7)
STOPS = f"stop,name,x,y,depot\nhub,{MARKUP},0,0,true\na,{MARKUP},3,0,\nb,,3,4,\nc,,-3,0,\nd,,-3,-4,\n"
FILES = {
    f"../../{MARKUP[:28]}.csv": STOPS,
    "fleet.csv": f"vehicle,capacity,driver\nEast,6,{MARKUP}\nWest,6,\n",
    "routes.csv": history_csv(days_before(3, 7)),
    "orders.csv": orders_csv([DAY]).replace("demand", "Qq"),
}


@pytest.mark.services
def test_a_morning(browser, home, tmp_path):
    with serving(home, *QUICK) as url, browsing(browser, url) as open_tab:
        tab = open_tab()
        page = tab.page
        tab.sees("Your first plan")
        files = [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in FILES.items()]
        page.wait_for_function("window.did_handshake")
        page.set_input_files("input[type=file]", files)
        page.get_by_label("Column Qq").first.click()
        page.get_by_role("option", name="demand", exact=True).click()
        tab.sees('demand from "Qq"')
        tab.click("Store 4 files")
        tab.click("Go to Mon 2 Jun 2025")
        tab.click("Plan this day")
        tab.shows(East="ab", West="cd")
        tab.sees("24.0 km")

        tab.drag(tab.row("b"), tab.row("a"))
        tab.shows(East="ba", West="cd")
        tab.row("c").click()
        tab.row("d").click(modifiers=["Shift"])
        tab.drag(tab.row("c"), tab.row("a"))
        tab.shows(East="bcda")
        tab.sees('Vehicle "East" carries 8, above its capacity of 6.')
        tab.click("Undo")
        tab.shows(East="ba", West="cd")
        assert page.get_by_text("above its capacity").count() == 0

        tab.click("Add order")
        page.get_by_label("Customer").fill("e")
        tab.click("New customer: e")
        page.get_by_label("Address").fill(MARKUP)
        page.get_by_label("Amount").fill("1")
        tab.click("Place on the map")
        tab.sees_no_dialog()
        tab.sees("Click the map")
        page.locator(".map").click(position={"x": 120, "y": 420})
        page.get_by_role("dialog").wait_for()
        tab.click("Add the order")
        tab.shows(East="ba", West="cd", aside="e")
        tab.sees_no_dialog()
        tab.click("West, after c")
        tab.shows(East="ba", West="ced")

        page.reload()
        tab.shows(East="ba", West="ced")
        tab.row("a").click()
        page.get_by_role("heading", name=MARKUP).wait_for()
        page.locator(".base").hover()
        assert [page.locator(".leaflet-tooltip").inner_text(), tab.row("a").locator(".name").inner_text()] == [
            MARKUP
        ] * 2
        assert page.locator("img").count() == 0

        tab.click("Approve")
        tab.sees("2 routes · 5 stops")
        page.get_by_role("dialog").get_by_role("button", name="Approve").click()
        tab.sees(f"East · {MARKUP}")
        with page.expect_popup() as opened:
            page.get_by_role("link", name="Open").last.click()
        assert MARKUP in opened.value.locator("li").nth(1).inner_text()

        page.goto(f"{url}/learning")
        # Three legs of the reversed route, and two by way of the new customer.
        assert page.locator(".card", has_text="of 7 legs").first.locator(".figure").inner_text() == "5"
        page.locator(".figure").nth(1).wait_for()
        tab.sees(MARKUP[:28])
        assert page.locator("img").count() == 0

        workspace = Workspace(home)
        routes = workspace.table("routes")
        driven = routes[routes["date"] == pd.Timestamp(DAY)].groupby("vehicle")["stop"].sum()
        assert driven.to_dict() == {"East": "ba", "West": "ced"}
        assert workspace.table("stops").set_index("stop").loc["e", ["x", "y"]].lt(0).all()

        workspace.ingest(pd.DataFrame({"date": NEXT_WEEK, "stop": list("abcde"), "demand": 1}))
        page.goto(f"{url}/day/{NEXT_WEEK}")
        tab.click("Plan this day")
        tab.shows(East="ba", West="ced")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["desk.log", "home"]
    assert not list(home.rglob("*img*"))
