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
    ("document", "demands", "warning"),
    [
        (solution(("start", 0, [9]), ("job", 1, [5]), ("job", 2, [5]), ("end", 0, [5])), "1=4 2=5", "estimated"),
        (solution(("start", 0, [3]), ("job", 1, [0]), ("job", 2, [7]), ("end", 0, [7])), "1=3 2=0", '"pickup"'),
        (solution(("start", 0, [0]), ("job", 1, [2]), ("job", 2, [7]), ("end", 0, [7])), "1=2 2=5", ""),
        (
            solution(("start", 0, [1]), ("pickup", 1, [7]), ("job", 1, [6]), ("delivery", 1, [0]), ("end", 0, [0])),
            "pickup 1=6 1=1 delivery 1=0",
            "shipment",
        ),
        (solution(("start", 0, [2, 1]), ("job", 1, [0, 0]), ("end", 0, [0, 0])), "1=2", "2 dimensions"),
        (solution(("start", 0, [2]), ("job", 1, [0]), unassigned=[{"id": 77}]), "1=2", "not stored: 77"),
        (solution(("start", 0, [2]), ("job", 1, [0]), ("end", 5, [0])), "1=2", '"end" of vehicle'),
    ],
)
def test_vroom_loads(check, document, demands, warning):
    result = check(json.dumps(document), *D, name="a.json")
    assert " ".join("=".join(row.split(",")[3:5]) for row in result.rows) == demands
    assert warning in result.err if warning else not result.warnings


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"vehicles": [{"id": 1, "start": [4, 50]}], "jobs": [{"id": 1, "location": [4, 51]}]}, "VROOM request"),
        ({"code": 3, "error": "Unfound route"}, "Unfound route"),
        ({"routes": [{"vehicle": n, "steps": [{"type": "start", "location_index": n}]} for n in (0, 1)]}, "one depot"),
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
        (instance(kind="OVRP"), 7, 2),
        (instance(metric="MAX_2D"), 11, 1),
        (instance(tail="TIME_WINDOW_SECTION\n1 0 4000\n2 3000 3001\n3 3000 3001\n"), 14, 2),
        (instance(fleet="", tail="CAPACITY_SECTION\n1 1\n2 2\n"), 14, 2),
        (SOLOMON, 7, 2),
    ],
)
def test_instances_are_planned_as_they_are_defined(cli, write, text, km, n_routes):
    cli("ingest", write("own.txt", text), *D)
    day = cli("plan", D[1], "--model", "distance", "--use-vehicles", "at-most", "--speed", 60, "--json").json
    assert (day["km"], len(day["routes"])) == (km, n_routes)


def test_nodes_go_by_their_numbers_and_a_count_from_the_name_is_told(check):
    result = check(instance(fleet="CAPACITY: 9\n"), *D, name="a.vrp")
    assert result.rows[:3] == ["0,0,0,true", "1,3,0,false", "2,0,4,false"]
    assert "from the NAME" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (instance(tail="DEPOT_SECTION\n1\n2\n-1\n"), "only one depot is supported"),
        (instance(tail="BACKHAUL_SECTION\n1 0\n2 1\n3 1\n"), "BACKHAUL_SECTION"),
        (instance("VEHICLES_MAX_DURATION: 5\n"), "VEHICLES_MAX_DURATION"),
        (instance(kind="PDPTW"), "TYPE PDPTW"),
        (instance(metric="GEO"), "EDGE_WEIGHT_TYPE GEO"),
        (SOLOMON + "3 1 1\n", "Solomon"),
    ],
)
def test_what_cannot_be_applied_is_refused_by_name(check, text, name):
    assert name in check(text, *D, name="a.vrp", code=2).err
