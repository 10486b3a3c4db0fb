"""Times, windows, units and distances mean what their cells show."""

import datetime as dt

import pytest

from learnroute.api import Workspace
from learnroute.reports.canonical import canonical_csv

D = "2024-03-04"


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("8-12", "08:00,12:00"),
        ("0800 – 1230", "08:00,12:30"),
        ("0.15-0.45", "00:15,00:45"),
        ("1-5pm", "13:00,17:00"),
        ("9 to 5 p.m.", "09:00,17:00"),
        ("de 8h à 12h30", "08:00,12:30"),
        ("von 8 bis 12 Uhr", "08:00,12:00"),
        ("22:00-02:00", "22:00,26:00"),
        ("18:00-00:00", "18:00,24:00"),
        (f"{D}T23:00/2024-03-05T01:00", "23:00,25:00"),
        ("voor 10:00", "10:00"),
        ("after 2pm", "14:00"),
    ],
)
def test_a_window_in_one_cell(check, cell, expected):
    assert check(f"date,stop,Time window / {D},a,{cell}").rows == [f"{D},a,{expected}"]


@pytest.mark.parametrize("header", ["Between", "Deliver between", "Collect between"])
def test_a_window_may_be_headed_between(check, header):
    assert check(f"date,stop,{header} / {D},a,6:00 - 7:00").rows == [f"{D},a,06:00,07:00"]


@pytest.mark.parametrize("ends", ["From,Until", "Van,Tot", "Von,Bis", "Desde,Hasta", "Delivery from,Delivery until"])
def test_the_ends_of_a_window_or_a_shift(check, ends):
    assert check(f"date,stop,{ends} / {D},a,23:00,1:00").rows == [f"{D},a,23:00,25:00"]
    assert check(f"vehicle,capacity,{ends} / T,5,22:00,6:00").rows == ["T,5,22:00,30:00"]


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        ("0.30,0.45", (), "00:30,00:45"),
        ("0.25,0.5", (), "06:00,12:00"),
        ("800,1230", (), "08:00,12:30"),
        ("2024-03-03 22:00,2024-03-05 08:10", (), "00:00,32:10"),
        ("04/03/2024 22:00,05/03/2024 01:00", (), "22:00,25:00"),
        ("1899-12-30 08:00:00,1899-12-30 09:00:00", (), "08:00,09:00"),
        (f"{D}T09:00+02:00,{D}T08:00Z", (), "09:00,10:00"),
        (f"{D}T14:00Z,2024-03-05T01:00Z", ("--local-zone", "America/New_York"), "09:00,20:00"),
    ],
)
def test_times_and_timestamps(check, cells, options, expected):
    assert check(f"date,stop,window_start,window_end / {D},a,{cells}", *options).rows == [f"{D},a,{expected}"]


def test_summer_time_is_no_mixture_of_offsets(check):
    result = check(f"date,stop,latest / {D},a,{D}T09:00+01:00 / 2024-07-01,a,2024-07-01T09:00+02:00")
    assert (result.rows, result.warnings) == ([f"{D},a,09:00", "2024-07-01,a,09:00"], [])


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("14:00-12:00", "write 36:00"),
        ("540-600", "not a span"),
        ("2024-03-02 08:00 - 2024-03-02 09:00", "ends before its date"),
    ],
)
def test_windows_that_cannot_be_meant(check, cell, message):
    assert message in check(f"date,stop,window / {D},a,{cell}", code=2).err


def test_a_workbook_means_what_it_shows(check):
    day = (dt.date(2024, 3, 4), "dd/mm/yy")
    rows = [
        "date,stop,demand,window_start,window_end",
        [day, (7, "00000"), (1.2345, "0.00"), (0.3, "0.00"), (8.3, "0.00")],
        [day, (8, '"C-"000'), (1.5, "0.00"), (800, "0000"), (1, "hh:mm")],
        [day, (9, "0"), (2, "000"), (930, "00\\:00"), (1.25, "hh:mm")],
    ]
    assert check({"Sheet1": rows}, name="a.xlsx").rows == [
        f"{D},00007,1.2345,00:30,08:30",
        f"{D},9,2,09:30,30:00",
        f"{D},C-008,1.5,08:00,24:00",
    ]


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Weight (tonnes)", "t"),
        ("weightLbs", "lb"),
        ("Gewicht in kg", "kg"),
        ("Poids", "weight"),
        ("Volume [m³]", "m3"),
        ("Volume", "volume"),
        ("Paletten", "pallets"),
        ("Qty", None),
    ],
)
def test_a_load_keeps_its_number_and_its_unit(write, home, header, unit):
    (row,) = (
        Workspace(home)
        .check(write("a.csv", f"date,stop,{header}\n{D},a,2"))["orders"]
        .fillna({"unit": ""})
        .itertuples()
    )
    assert (row.demand, row.unit or None) == (2, unit)


def test_rows_in_different_units_are_converted(check):
    expected = [f"{D},a,1500", f"{D},b,45.359237", f"{D},c,3"]
    assert check(f"date,stop,weight / {D},a,1.5 t / {D},b,100lbs / {D},c,3 kg").rows == expected
    assert check(f"date,stop,qty,UOM / {D},a,1.5,t / {D},b,100,LB / {D},c,3,kg").rows == expected
    assert "cannot be compared" in check(f"date,stop,load / {D},a,1 kg / {D},b,1 m3", code=2).err
    assert "has no unit" in check(f"date,stop,load / {D},a,1 kg / {D},b,1 t / {D},c,1", code=2).err


def test_units_survive_an_export(write, home):
    workspace = Workspace(home)
    first = canonical_csv("fleet", workspace.check(write("a.csv", "van,Payload (t)\nT,2"))["fleet"], with_units=True)
    assert first == "vehicle,capacity,unit\nT,2,t\n"
    assert canonical_csv("fleet", workspace.check(write("b.csv", first))["fleet"], with_units=True) == first


@pytest.mark.parametrize("cell", ["", "null", "Infinity", "-", "2147483647", "999999999", "1e+30", "4294967295.0"])
def test_no_road(check, cell):
    for content in (f"from,to,Distance (m) / a,b,{cell} / b,a,2000", f",a,b / a,0,{cell} / b,2,0"):
        result = check(content)
        assert result.rows == ["a,b,inf", "b,a,2"]
        assert 'no road from "a" to "b"' in result.warnings[0]


def test_the_blanks_of_a_triangle_are_the_ways_back(check):
    assert check(",a,b,c / a,0 / b,1,0 / c,2,null,0").rows == ["a,b,1", "a,c,2", "b,a,1", "b,c,inf", "c,a,2", "c,b,inf"]


def test_no_road_replaces_an_earlier_distance(cli, write):
    cli("ingest", write("a.csv", "from,to,km,minutes\na,b,1,2\n"))
    cli("ingest", write("b.csv", "from,to,km,minutes\na,b,1,2147483647\n"))
    assert cli("export", "distances").out == "from,to,km\na,b,inf\n"
