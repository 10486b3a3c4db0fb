import json

import pytest

from learnroute.reports.maps import Canvas

STOPS = "stop,lat,lon,depot\nhub,0,179.9,true\na,0.2,-179.9,\nb,0,-179.8,\nc,0,179.8,\n"


def test_a_route_over_longitude_180_is_short_and_cut_there(cli, write, tmp_path):
    stored = cli("ingest", write("stops.csv", STOPS), write("day.csv", "date,stop\n2024-03-04,a\n"), "--json").json
    assert stored["warnings"] == []
    cli("ingest", write("fleet.csv", "vehicles\n1\n"))
    assert cli("plan", "2024-03-04", "--json").json["km"] == pytest.approx(2 * 0.2 * 2**0.5 * 111.195, rel=1e-3)
    cli("plan", "2024-03-04", "--out", "plan.geojson")
    line = json.loads((tmp_path / "plan.geojson").read_text())["features"][1]["geometry"]
    assert line["type"] == "MultiLineString"
    assert [[[round(x, 6) for x in point] for point in part] for part in line["coordinates"]] == [
        [[179.9, 0], [180, 0.1]],
        [[-180, 0.1], [-179.9, 0.2], [-180, 0.1]],
        [[180, 0.1], [179.9, 0]],
    ]


def test_a_stray_stop_is_noticed_among_stops_on_both_sides(cli, write):
    warning = cli("check", write("stops.csv", STOPS + "d,0,-179.7,\nstray,0,100,\n")).err
    assert 'Stop "stray" is far' in warning


def test_the_map_is_the_same_on_either_side_of_the_world():
    over = Canvas({None: (179.9, 0), "a": (-179.9, 0.2), "b": (179.8, 0)}, spherical=True)
    beside = Canvas({None: (-0.1, 0), "a": (0.1, 0.2), "b": (-0.2, 0)}, spherical=True)
    assert over.at == beside.at
