import csv
import json

import openpyxl
import pytest

from benchmarks.company import synthetic_files
from learnroute import synthetic
from tests.cases import DAY, days_before, orders_csv, routes_csv

NAMES = ["=SUM(A1)", "<script>alert(1)</script>", "007", "+31 6", "@home", "-1", "[bold]", "Zoë & 'co'", "Total"]


@pytest.fixture
def hostile(cli, write):
    stops = "stop,lat,lon,depot\nhub,50,4,true\n" + "".join(
        f"{name},50.{n},4.{9 - n},\n" for n, name in enumerate(NAMES, 1)
    )
    routes = routes_csv(days_before(1, 7), [NAMES[:-1]]).replace(",1,", ",=Van,")
    cli("ingest", write("s.csv", stops), write("r.csv", routes), write("o.csv", orders_csv([DAY], NAMES)))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_names_stay_text_and_come_back_unchanged(hostile, cli, tmp_path, suffix):
    file = tmp_path / f"plan.{suffix}"
    assert "[bold]" in cli("plan", DAY, "--out", file).out
    if suffix == "csv":
        rows = csv.reader(file.read_text(encoding="utf-8-sig").splitlines())
        assert not [cell for row in rows for cell in row if cell.startswith(("=", "+", "-", "@"))]
    else:
        cells = [cell for row in openpyxl.load_workbook(file).active.iter_rows() for cell in row]
        assert {cell.value for cell in cells if cell.data_type == "s"} >= {*NAMES, "=Van"}
    cli("ingest", file)
    day = cli("plan", DAY, "--json").json
    assert (day["arc_difference"], day["routes"][0]["vehicle"], sorted(day["routes"][0]["stops"])) == (
        0,
        "=Van",
        sorted(NAMES),
    )


def test_geojson_is_longitude_first(hostile, cli, tmp_path):
    cli("plan", DAY, "--out", "plan.geojson")
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    points = {
        f["properties"]["stop"]: f["geometry"]["coordinates"] for f in features if f["geometry"]["type"] == "Point"
    }
    (line,) = (f["geometry"]["coordinates"] for f in features if f["geometry"]["type"] == "LineString")
    assert points["=SUM(A1)"] == [4.8, 50.1]
    assert (line[0], line[-1], len(line)) == ([4, 50], [4, 50], 11)


def test_an_infeasible_plan_says_so_in_every_format(hostile, cli, write, tmp_path):
    cli("ingest", write("f.csv", "vehicles,capacity\n1,5\n"))
    for name, warning in (
        ("plan.csv", "NOT A VALID PLAN"),
        ("plan.html", "not a valid plan"),
        ("plan.geojson", '"feasible": false'),
    ):
        cli("plan", DAY, "--out", name, code=3)
        assert warning in (tmp_path / name).read_text()


@pytest.fixture
def open_page(browser):
    """Opens a file at phone width, and fails on any console message, dialog, request or sideways scrolling."""
    with browser() as chromium:

        def opened(file):
            page, noise = chromium.new_page(viewport={"width": 375, "height": 700}), []
            for event in ("console", "pageerror", "dialog"):
                page.on(event, lambda happening: noise.append(happening))
            page.on("request", lambda request: request.url == file.as_uri() or noise.append(request.url))
            page.goto(file.as_uri(), wait_until="networkidle")
            assert noise == []
            assert page.evaluate("document.documentElement.scrollWidth") <= 375
            return page

        yield opened


def test_the_page_of_a_coming_day(hostile, cli, tmp_path, open_page):
    cli("plan", DAY, "--out", "plan.html")
    page = open_page(tmp_path / "plan.html")
    text = page.inner_text("body")
    assert all(name in text for name in NAMES)
    assert all(words in text for words in ("Changes from last week", "Added (1)", "new stop", "load 18"))
    assert [page.locator(what).count() for what in ("script", "svg", "svg circle", "circle.new", ".sheet")] == [
        0,
        1,
        9,
        1,
        1,
    ]
    assert page.locator("tr.unsure").count() == page.locator("polyline.marked").count() > 0


@pytest.mark.parametrize(("stops", "marked"), [("abx", 1), ("axy", 0)])
def test_new_stops_and_changes_are_shown_only_while_most_stops_come_back(
    cli, write, tmp_path, open_page, stops, marked
):
    places = "stop,x,y,depot\nhub,0,0,true\na,1,0,\nb,2,0,\nx,2,1,\ny,1,1,\n"
    routes = routes_csv(days_before(1, 7), ["ab"])
    cli("ingest", write("s.csv", places), write("r.csv", routes), write("o.csv", orders_csv([DAY], stops)))
    cli("plan", DAY, "--out", "plan.html")
    page = open_page(tmp_path / "plan.html")
    assert [page.locator("circle.new").count(), page.locator(".tag", has_text="new stop").count()] == [marked] * 2
    assert page.get_by_text("Changes from last week").count() == marked


def test_the_page_of_a_past_day_marks_the_differences(cli, tmp_path, open_page):
    company = synthetic.Company(days=28)
    cli("ingest", synthetic_files(company, tmp_path / "files"))
    day = cli("plan", "2025-02-01", "--out", "plan.html", "--json").json
    page = open_page(tmp_path / "plan.html")
    assert page.locator("svg").count() == 3
    assert "more than the shortest plan" in page.inner_text(".figures")
    actual = page.get_by_label("Map of the actual routes")
    assert 100 * actual.locator(".marked").count() / actual.locator(".leg").count() == pytest.approx(
        day["arc_difference"]
    )


def test_the_page_without_coordinates(cli, write, tmp_path, open_page):
    cli("ingest", write("r.csv", routes_csv(days_before(2, 7))), write("o.csv", orders_csv([DAY])))
    cli("plan", DAY, "--out", "plan.html")
    page = open_page(tmp_path / "plan.html")
    assert (page.locator("svg").count(), page.locator(".sheet").count()) == (0, 2)
    assert "GeoJSON needs" in cli("plan", DAY, "--out", "plan.geojson", code=2).err
