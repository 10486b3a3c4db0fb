"""Each kind of fleet, from files to JSON, pages and back."""

import pytest

from tests.cases import DAY, days_before

STOPS = "stop,x,y,depot\nhub,0,0,true\np,3,0,\nq,3,4,\nr,-6,0,\nhome,-6,8,\n"


@pytest.fixture
def plan(cli, write):
    def run(orders, fleet, *options, stops=STOPS, routes=None, code=0):
        header, *rows = orders.split()
        dated = "\n".join([f"date,{header}", *(f"{DAY},{row}" for row in rows)])
        files = {"stops": stops, "orders": dated, "fleet": fleet and "\n".join(fleet.split()), "routes": routes}
        cli("ingest", *(write(f"{kind}.csv", text) for kind, text in files.items() if text))
        return cli("plan", DAY, "--json", "--speed", 60, "--use-vehicles", "at-most", *options, code=code).json

    return run


def trips(day):
    return {route["vehicle"]: ["".join(trip) for trip in route["trips"]] for route in day["routes"]}


def test_two_kinds_of_load_in_other_units_than_the_fleets(plan):
    day = plan("stop,demand_t,demand_l p,0.1,700 q,0.1,700", "vehicle,capacity_kg,capacity_m3 A,900,1 B,900,1")
    assert [(r["load"], r["loads"]) for r in day["routes"]] == [(100, {"m3": {"load": 0.7, "capacity": 1}})] * 2


def test_room_is_made_before_a_pickup(plan):
    (route,) = plan("stop,demand,pickup p,0,5 q,4,0 r,1,0", "vehicle,capacity A,5")["routes"]
    assert (route["stops"][-1], route["pickups"], route["load"]) == ("p", [0, 0, 5], 5)


def test_trips_are_learned_and_come_back_from_the_spreadsheet(plan, cli, home):
    history = "date,vehicle,stop\n" + "".join(f"{d},A,{s}\n" for d in days_before(2, 7) for s in ("q", "p", "hub", "r"))
    day = plan("stop,demand p,1 q,1 r,1", "vehicle,capacity A,9", "--out", "plan.xlsx", routes=history)
    assert (trips(day), day["routes"][0]["stops"], day["km"]) == ({"A": ["qp", "r"]}, list("qpr"), 24)
    assert trips(cli("plan", DAY, "--keep", "plan.xlsx", "--model", "distance", "--json").json) == trips(day)
    assert cli("approve", DAY, "plan.xlsx", "--json").json["warnings"] == []
    assert "Reload at the depot" in (home / "outbox" / str(DAY) / "drivers" / "a.html").read_text()
    assert cli("plan", DAY, "--json").json["arc_difference"] == 0


def test_each_vehicle_serves_the_stops_near_its_depot(plan):
    day = plan("stop p r", "vehicle,start A,home B,hub", stops=STOPS.replace("home,-6,8,", "home,-6,1,true"))
    assert (trips(day), day["km"]) == ({"A": ["r"], "B": ["p"]}, 8)


def test_from_home_to_the_last_customer(plan, cli, tmp_path):
    day = plan("stop q r p", "vehicle,start,end A,home,none", "--out", "plan.html")
    (route,) = day["routes"]
    assert (route["stops"], route["start"], route["end"], day["km"]) == (list("rpq"), "home", None, 21)
    assert "The day ends here" in (tmp_path / "plan.html").read_text()


def test_skills_a_break_and_a_second_window(plan, tmp_path):
    day = plan(
        "stop,skills,window_start,window_end,window_start_2,window_end_2 p,Crane,7:00,8:00,12:10,14:00",
        "vehicle,skills,shift_start,break_start,break_end A,,9:00,, B,crane;cold,9:00,12:00,12:30",
        *("--out", "plan.html"),
    )
    assert [(route["vehicle"], route["arrivals"]) for route in day["routes"]] == [("B", ["12:30"])]
    page = (tmp_path / "plan.html").read_text()
    assert all(text in page for text in ("break 12:00–12:30", "07:00–08:00 or 12:10–14:00", ">crane<"))


def test_limits_on_stops_and_duration_leave_out_the_lowest_priority(plan):
    day = plan("stop,priority p,0 q,2 r,1", "vehicle,max_stops,max_duration A,2,13", "--allow-unserved")
    assert (sorted(day["routes"][0]["stops"]), day["unserved"]) == (["p", "q"], ["r"])


def test_a_start_that_is_no_stop_is_refused(cli, write):
    fleet = write("fleet.csv", "vehicle,start\nA,hub\nB,garage\n")
    assert 'fleet.csv, row 3: "garage" is no stop' in cli("ingest", write("s.csv", STOPS), fleet, code=2).err
