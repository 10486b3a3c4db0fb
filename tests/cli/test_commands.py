import math
import subprocess
import sys

import pytest

from tests.cases import DAY, FLEET, STOPS, days_before, orders_csv, routes_csv


@pytest.fixture
def small(cli, write):
    tables = {"stops": STOPS, "fleet": FLEET, "routes": routes_csv(days_before(8)), "orders": orders_csv([DAY])}
    cli("ingest", *(write(f"{kind}.csv", content) for kind, content in tables.items()))


def test_plan_prints_the_contracted_json(small, cli):
    day = cli("plan", DAY, "--json").json
    assert [(route["vehicle"], route["stops"]) for route in day["routes"]] == [("1", ["a", "b"]), ("2", ["c", "d"])]
    expected = {
        "date": str(DAY),
        "feasible": True,
        "km": 24,
        "arc_difference": None,
        "route_difference": None,
        "actual_km": None,
    }
    assert expected.items() <= day.items()
    assert "optimal" not in day
    assert "arrivals" not in day["routes"][0]
    assert cli("plan", DAY, "--json", "--solver", "exact").json["optimal"] is True
    assert cli("plan", days_before(1)[0], "--json").json["actual_km"] == 24


def test_routes_alone_are_enough(cli, write):
    routes = (
        routes_csv(days_before(3, 7), ["ab", "c", "d"])
        .replace(",1,", ",Red,")
        .replace(",2,", ",Blue,")
        .replace(",3,", ",Tan,")
    )
    cli("ingest", write("a.csv", routes), write("b.csv", "date,stop\n" + "".join(f"{DAY},{stop}\n" for stop in "abcd")))
    day = cli("plan", DAY, "--json").json
    assert {route["vehicle"]: route["stops"] for route in day["routes"]} == {
        "Blue": ["c"],
        "Red": ["a", "b"],
        "Tan": ["d"],
    }
    assert day["km"] is None
    assert "--beta 0.5 needs distances" in cli("plan", DAY, "--beta", 0.5, code=2).err
    assert "--beta 0.5 needs distances" in cli("backfill", "--beta", 0.5, code=2).err
    assert "--model distance needs distances" in cli("compare", "a.csv", "--model", "distance", code=2).err


def test_one_export_with_coordinates_is_enough(cli, write):
    rows = [("Hub", 50, 0), ("a", 51, 2), ("twin", 51, 1), ("next door", 50, 1), ("Hub", 50, "")]
    export = "Scheduled date,Route,Customer,Latitude,lng,Weight\n" + "".join(
        f"{DAY},R1,{s},{lat},4,{w}\n" for s, lat, w in rows
    )
    cli("ingest", write("export.csv", export))
    day = cli("plan", DAY, "--json").json
    assert sorted(day["routes"][0]["stops"]) == ["a", "next door", "twin"]
    assert (day["km"], day["routes"][0]["load"]) == (pytest.approx(2 * 6371.0088 * math.pi / 180), 4)


def test_an_asymmetric_road_table_gives_unrounded_km_and_times(cli, write):
    roads = "from,to,km,minutes\nhub,a,0.3,5\na,b,0.45,7\nb,hub,0.3,9\nhub,b,0.9,1\nb,a,0.9,1\na,hub,0.9,1\n"
    files = {
        "s": "stop,depot\nhub,true\n",
        "d": roads,
        "o": orders_csv([DAY], "ab"),
        "f": "vehicle,shift_start\nVan,07:00\n",
    }
    cli("ingest", *(write(f"{name}.csv", content) for name, content in files.items()))
    day = cli("plan", DAY, "--json").json
    assert (day["km"], day["routes"][0]["arrivals"]) == (pytest.approx(1.05), ["07:05", "07:12"])


def test_a_dates_fleet_overrides_its_weekdays_and_every_days(small, cli, write):
    for fleet, n_routes in (
        ("weekday,vehicles\nMonday,3\n", 3),
        (f"date,vehicles\n{DAY},4\n", 4),
        ("weekday,vehicles\nMon,1\n", 4),
    ):
        cli("ingest", write("more.csv", fleet))
        assert len(cli("plan", DAY, "--json").json["routes"]) == n_routes


def test_an_order_that_a_later_fleet_cannot_hold_is_bad_input(small, cli, write):
    cli("ingest", write("fleet.csv", "vehicles,capacity\n9,1.5\n"))
    assert 'Stop "a" needs 2, but the largest vehicle holds 1.5' in cli("plan", DAY, code=2).err
    assert cli("plan", DAY, "--split-orders", "--json").json["feasible"]


def test_options_override_the_environment_which_overrides_the_file(small, cli, write, monkeypatch):
    cli("ingest", write("fleet.csv", "vehicles,capacity\n2,3\n"))
    write("home/learnroute.toml", 'capacity = "none"\n[columns]\nstop = "Klant"\n')
    cli("plan", DAY)
    assert cli("check", write("dutch.csv", "Klant\nx\n")).out == "stop\nx\n"
    monkeypatch.setenv("LEARNROUTE_CAPACITY", "stated")
    cli("plan", DAY, code=3)
    cli("plan", DAY, "--capacity", "none")
    write("home/learnroute.toml", "alpha = 3\n")
    assert "learnroute.toml" in cli("plan", DAY, code=2).err
    write("home/learnroute.toml", "alpah = 0.3\n")
    assert '"alpah" is not a setting' in cli("plan", DAY, code=2).err


@pytest.mark.parametrize(
    "arguments",
    [
        "backfill --beta 1.5",
        "backfill --alpha 1",
        "backfill --smoothing -1",
        "backfill --theta 0",
        "backfill --order 3",
        "backfill --beta nan",
        "backfill --power 2",
        "backfill --last 0",
        "backfill --test-share 2",
        "backfill --workers 0",
        "backfill --order 2 --model learned",
        "backfill --last 2 --from 2024-01-01",
        "compare --scheme exp --scheme best",
        "plan 2025-06-02 --out plan.pdf",
        "serve --cron daily",
        "serve --timezone Mars/Olympus",
        "check stops.csv --encoding klingon",
        "check stops.csv --column stop",
    ],
)
def test_a_bad_option_is_refused_by_name_before_any_work(small, cli, home, arguments):
    words = arguments.split()
    assert next(word for word in words if word.startswith("--")) in cli(*words, code=2).err
    assert not (home / "prefect").exists()


def test_score_reports_differences_and_broken_rules(small, cli, write):
    cli("ingest", write("fleet.csv", "vehicles,capacity\n2,5\n"))
    result = cli(
        "score",
        write("p.csv", routes_csv([DAY])),
        write("e.csv", routes_csv([DAY], ["abc", "d"]).replace(",1,", ",Red,")),
        "--json",
    ).json
    assert (result["arc_difference"], result["route_difference"]) == (50, 20)
    assert result["violations"] == [
        {"date": str(DAY), "plan": "actual", "message": 'Vehicle "Red" carries 6, above its capacity of 5.'}
    ]


def test_score_needs_neither_dates_nor_a_workspace(cli, write, home):
    files = write("p.csv", "vehicle,stop\n1,a\n1,b\n"), write("a.csv", "Truck;Customer\nx;B\nx;A\n")
    assert "arc difference 100.0%, route difference 0.0%" in cli("score", *files).out
    assert not home.exists()


def test_the_demo_keeps_out_of_real_data(small, cli):
    assert "holds other data" in cli("demo", code=2).err


def test_help_loads_no_heavy_library():
    program = (
        "import sys; from learnroute.cli.main import *; build_parser(); print({'numpy', 'prefect'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"
