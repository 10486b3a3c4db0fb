"""A week in which the days change after they are planned, lived through by the command line."""

import datetime as dt

import openpyxl
import pytest

from tests.cases import DAY, STOPS, days_before, orders_csv, routes_csv, settled

pytestmark = [pytest.mark.services, pytest.mark.usefixtures("services")]
MONDAY, TUESDAY, WEDNESDAY, THURSDAY = (DAY + dt.timedelta(n) for n in range(4))


def routes(plan):
    return {route["vehicle"]: "".join(route["stops"]) for route in plan["routes"]}


def test_a_week_of_changes(cli, write, home):
    def drop(name, content):
        settled(write(f"home/inbox/{name}", content))

    def night(date):
        return cli("nightly", "--date", date, "--json").json

    def page(date, name="plan.html"):
        return (home / "outbox" / str(date) / name).read_text()

    history = routes_csv(days_before(14)).replace(",1,", ",Red,").replace(",2,", ",Blue,")
    stops = STOPS + "e,4,4,false\n"
    cli("ingest", write("s.csv", stops), write("f.csv", "vehicle,capacity\nRed,10\nBlue,10\n"), write("r.csv", history))

    # Monday: the planner turns a route round, and then an order comes late.
    drop("orders.csv", orders_csv([MONDAY]))
    assert routes(night(MONDAY)["plan"]) == {"Red": "ab", "Blue": "cd"}
    sheet = home / "outbox" / str(MONDAY) / "plan.xlsx"
    workbook = openpyxl.load_workbook(sheet)
    workbook.active["C2"], workbook.active["C3"] = 2, 1
    workbook.save(sheet)
    edited = sheet.read_bytes()
    drop("add/late.csv", orders_csv([MONDAY], "e"))
    plan = night(MONDAY)["plan"]
    assert (routes(plan)["Blue"], routes(plan)["Red"].replace("e", "")) == ("dc", "ab")
    assert plan["changes"] == {"added": ["e"], "dropped": [], "shared_out": [], "moved": []}
    assert (sheet.parent / "earlier" / "1" / "plan.xlsx").read_bytes() == edited
    assert "keeping the edits in plan.xlsx" in page(MONDAY)
    assert sorted(cli("approve", MONDAY, "--json").json["pages"]) == ["Blue", "Red"]

    # Tuesday: a cancellation and an absent van. Monday is scored without the planner's own edit: 3 of 7 legs.
    drop("orders.csv", orders_csv([TUESDAY]))
    assert night(TUESDAY)["scored"][0]["arc_difference"] == pytest.approx(300 / 7)
    assert "is out of date" in cli("remove", "orders", "--date", TUESDAY, "--stop", "b").err
    assert "Out of date" in page(TUESDAY)
    assert 'out of date, as to stop "b"' in cli("approve", TUESDAY, code=2).err
    cli("remove", "fleet", "--date", TUESDAY, "--vehicle", "Blue")
    kept = home / "outbox" / str(TUESDAY) / "plan.csv"
    plan = cli("plan", TUESDAY, "--keep", kept, "--out", "mine.csv", "--json").json
    assert (list(routes(plan)), plan["changes"]["shared_out"], plan["changes"]["dropped"]) == (
        ["Red"],
        ["c", "d"],
        ["b"],
    )
    cli("approve", TUESDAY, "mine.csv")
    assert [file.name for file in (kept.parent / "drivers").glob("*.html")] == ["red.html"]

    # Wednesday: a customer whom nobody knows yet. What was driven on Tuesday replaces what was approved.
    drop("orders.csv", orders_csv([WEDNESDAY], "abcdz"))
    drop("driven.csv", routes_csv([TUESDAY], ["dca"]).replace(",1,", ",Red,"))
    result = night(WEDNESDAY)
    assert (result["state"], result["left_out"], len(result["plan"]["routes"])) == ("OrdersLeftOut", ["z"], 2)
    assert [line[-1] for line in cli("export", "routes").out.splitlines() if str(TUESDAY) in line] == list("dca")
    drop("new.csv", "stop,x,y\nz,-4,-4\n")
    result = night(WEDNESDAY)
    assert (result["state"], "z" in routes(result["plan"])["Blue"]) == ("Completed", True)

    # Thursday: a wrong file, and a further van.
    drop("orders.csv", orders_csv([THURSDAY]))
    night(THURSDAY)
    issued = page(THURSDAY)
    said = cli("ingest", write("wrong.csv", orders_csv([THURSDAY], "e"))).out
    assert "(4 rows)" in said
    assert "learnroute undo" in said
    assert "Out of date" in page(THURSDAY)
    assert "wrong.csv" in cli("undo").out
    assert page(THURSDAY) == issued
    assert [entry["action"] for entry in cli("log", "--json").json["changes"][:3]] == ["undo", "ingest", "issue"]
    cli("approve", THURSDAY)
    cli("ingest", "--add", write("van.csv", "vehicle,capacity\nGreen,10\n"))
    assert len(cli("plan", THURSDAY, "--json").json["routes"]) == 3
    assert "Out of date" in page(THURSDAY, "drivers/red.html")
