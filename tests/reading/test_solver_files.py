import json

import pytest

D = ("--date", "2024-03-04")


def solution(*steps, **others):
    """One vehicle's steps, each (type, id, load)."""
    rows = [
        {"type": kind, "id": number, "load": load, "location": [4 + (n if number else 0) / 10, 50]}
        for n, (kind, number, load) in enumerate(steps)
    ]
    return {"code": 0, "routes": [{"vehicle": 1, "steps": rows}], **others}


@pytest.mark.parametrize(
    ("document", "visits", "warning"),
    [
        (solution(("start", 0, [9]), ("job", 1, [5]), ("job", 2, [5]), ("end", 0, [5])), "1,4, / 2,5,5", "estimated"),
        (solution(("start", 0, [3]), ("job", 1, [0]), ("job", 2, [7]), ("end", 0, [7])), "1,3, / 2,0,7", ""),
        (
            solution(("start", 0, [1]), ("pickup", 1, [7]), ("job", 1, [6]), ("delivery", 1, [0]), ("end", 0, [0])),
            "pickup 1,6 / 1,1 / delivery 1,0",
            "shipment",
        ),
        (solution(("start", 0, [2, 1]), ("job", 1, [0, 0]), ("end", 0, [0, 0])), "1,2,1", ""),
        (solution(("start", 0, [2]), ("job", 1, [0]), unassigned=[{"id": 77}]), "1,2", "not stored: 77"),
        (solution(("start", 0, [2]), ("job", 1, [0]), ("end", 5, [0])), "1,2", "no round trip"),
    ],
)
def test_vroom_loads(check, document, visits, warning):
    result = check(json.dumps(document), *D, name="a.json")
    assert " / ".join(",".join(row.split(",")[3:-2]) for row in result.rows) == visits
    assert warning in result.err if warning else not result.warnings


def test_a_vroom_solution_with_two_depots(cli, write):
    def route(vehicle, lon):
        home = {"location": [lon, 50]}
        steps = [
            {"type": "start"} | home,
            {"type": "job", "id": vehicle, "location": [lon, 51]},
            {"type": "end"} | home,
        ]
        return {"vehicle": vehicle, "steps": steps}

    cli("ingest", write("a.json", json.dumps({"routes": [route(1, 4), route(2, 5)]})), *D)
    assert cli("export", "stops").out.splitlines()[3:] == ["depot 50 4,50,4,true", "depot 50 5,50,5,true"]


JOB = {"id": 7, "location_index": 1}
VEHICLE = {"id": 1, "start_index": 0}


def test_a_vroom_request(check):
    job = {"delivery": [2, 1], "pickup": [3, 0], "setup": 60, "service": 240, "skills": [4, 1], "priority": 9}
    vehicle = {"capacity": [5, 6], "skills": [1, 4], "time_window": [28800, 61200], "max_tasks": 3}
    request = {
        "jobs": [JOB | job | {"time_windows": [[32400, 36000], [50400, 54000]]}],
        "vehicles": [VEHICLE | vehicle | {"breaks": [{"id": 1, "time_windows": [[43200, 43200]], "service": 1800}]}],
        "matrices": {"car": {"durations": [[0, 120], [180, 0]], "distances": [[0, 1500], [2500, 0]]}},
    }
    result = check(json.dumps(request), *D, name="a.json")
    assert result.warnings == []
    assert result.out.replace(f"{D[1]},", "").splitlines() == [
        *("stop,depot", "7,false", "depot,true", ""),
        *("from,to,km,minutes", "7,depot,2.5,3", "depot,7,1.5,2", ""),
        "date,vehicle,capacity,capacity_load2,shift_start,shift_end,skills,start,end,max_stops,break_start,break_end",
        *("1,5,6,08:00,17:00,1; 4,depot,none,3,12:00,12:30", ""),
        "date,stop,demand,demand_load2,window_start,window_end,service_minutes,pickup,pickup_load2,"
        "window_start_2,window_end_2,skills,priority",
        "7,2,1,09:00,10:00,5,3,0,14:00,15:00,1; 4,9",
    ]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"vehicles": [VEHICLE], "shipments": [{"pickup": JOB, "delivery": JOB}]}, '"shipments"'),
        ({"vehicles": [VEHICLE | {"max_distance": 9}], "jobs": [JOB]}, '"max_distance"'),
        ({"vehicles": [VEHICLE], "jobs": [JOB | {"time_windows": [[0, 1]] * 3}]}, '"time_windows"'),
        ({"code": 3, "error": "Unfound route"}, "Unfound route"),
    ],
)
def test_vroom_refusals(check, document, message):
    assert message in check(json.dumps(document), *D, name="a.json", code=2).err


def instance(head="", tail="", kind="CVRP", metric="EUC_2D", fleet="VEHICLES: 2\nCAPACITY: 9\n"):
    """A depot with one customer 3 to the east and one 4 to the north, which are 5 apart."""
    return (
        f"NAME: own-k1\nTYPE: {kind}\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: {metric}\n{fleet}{head}"
        f"NODE_COORD_SECTION\n1 0 0\n3 0 4\n2 3 0\nDEMAND_SECTION\n1 0\n2 1\n3 2\n{tail}EOF\n"
    )


SOLOMON = (
    "OWN\n\nVEHICLE\nNUMBER CAPACITY\n 2 9\n\nCUSTOMER\n"
    "CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME\n"
    "\n0 0 0 0 0 99 0\n1 1.5 0 1 10 11 30\n2 0 2 2 10 11 30\n"
)


@pytest.mark.parametrize(
    ("text", "km", "n_routes"),
    [
        (instance(), 12, 1),
        (instance("DISTANCE: 10\n"), 14, 2),
        (instance(metric="MAX_2D"), 11, 1),
        (instance(tail="TIME_WINDOW_SECTION\n1 0 4000\n2 3000 3001\n3 3000 3001\n"), 14, 2),
        (instance(fleet="", tail="CAPACITY_SECTION\n1 1\n2 2\n"), 14, 2),
        (SOLOMON, 7, 2),
        (instance(kind="OVRP"), 7, 2),
    ],
)
def test_instances_are_planned_as_they_are_defined(cli, write, text, km, n_routes):
    cli("ingest", write("own.txt", text), *D)
    day = cli("plan", D[1], "--model", "distance", "--use-vehicles", "at-most", "--speed", 60, "--json").json
    assert (day["km"], len(day["routes"])) == (km, n_routes)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (instance(kind="OVRP"), ["date,vehicles,capacity,end", "2,9,none"]),
        (instance(tail="BACKHAUL_SECTION\n1 0\n2 7\n3 8\n"), ["date,stop,demand,pickup", "1,1,7", "2,2,8"]),
        (
            instance(kind="MDVRP", tail="VEHICLES_DEPOT_SECTION\n1 2\n2 1\nDEPOT_SECTION\n1\n2\n-1\n"),
            ["0,0,0,true", "1,3,0,true", "date,vehicle,capacity,start_location", "1,9,1", "2,9,0"],
        ),
        (
            instance(
                "VEHICLES_MAX_RELOADS: 1\nVEHICLES_MAX_DURATION: 50\n", "VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\n"
            ),
            ["date,vehicle,capacity,max_trips,max_duration", "1,9,2,50"],
        ),
    ],
)
def test_the_rules_of_real_fleets_are_read(check, text, lines):
    assert set(lines) <= set(check(text, *D, name="a.vrp").out.replace(f"{D[1]},", "").splitlines())


def test_nodes_go_by_their_numbers_and_a_count_from_the_name_is_told(check):
    result = check(instance(fleet="CAPACITY: 9\n"), *D, name="a.vrp")
    assert result.rows[:3] == ["0,0,0,true", "1,3,0,false", "2,0,4,false"]
    assert "from the NAME" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (instance(tail="PRIZE_SECTION\n1 0\n2 1\n3 1\n"), "PRIZE_SECTION"),
        (instance("VEHICLES_MAX_DISTANCE: 5\n"), "VEHICLES_MAX_DISTANCE"),
        (instance(kind="VRPB"), "TYPE VRPB"),
        (instance(kind="PDPTW"), "TYPE PDPTW"),
        (instance(metric="GEO"), "EDGE_WEIGHT_TYPE GEO"),
        (SOLOMON + "3 1 1\n", "Solomon"),
    ],
)
def test_what_cannot_be_applied_is_refused_by_name(check, text, name):
    assert name in check(text, *D, name="a.vrp", code=2).err
