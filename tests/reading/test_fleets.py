"""The columns of real fleets: kinds of load, pickups, second windows, skills, bases, trips, breaks and depots."""

import pytest

D = "2024-03-04"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Klant,Volume (m3),Gewicht (kg) / a,2,90 / b,,5", "stop,demand_kg,demand_m3 / a,90,2 / b,5,none"),
        ("stop,weight,pallets,volume / a,9,1,2", "stop,demand_weight,demand_pallets,demand_volume / a,9,1,2"),
        ("stop,demand,demand_Frozen,pickup_frozen / a,1,2,3", "stop,demand,demand_frozen,pickup_frozen / a,1,2,3"),
        ("stop,demand_cold / a,1", "stop,demand_cold / a,1"),
        ("stop,Weight (t),Pickup (kg) / a,2,500 / b,,250", "stop,demand,pickup / a,2,0.5 / b,0,0.25"),
        ("stop,kg,m3,pickup_m3 / a,2,1,3", "stop,demand_kg,demand_m3,pickup_m3 / a,2,1,3"),
        ("stop,demand / a,8 / b,-6", "stop,demand,pickup / a,8, / b,0,6"),
        ("stop,Leergut / a,4", "stop,demand,pickup / a,0,4"),
        (
            'stop,demand_kg,demand_l,pickup,skills,priority / a,1,2,1,"Lift, cold",1 / a,3,4,,adr;COLD,high',
            "stop,demand_kg,demand_l,pickup_kg,skills,priority / a,4,6,1,adr; cold; lift,2",
        ),
        *(
            (content, "stop,window_start,window_end,window_start_2,window_end_2 / a,08:00,09:00,14:00,15:00")
            for content in (
                "stop,window / a,8-9 and 14-15",
                'stop,Zeitfenster / a,"08:00-09:00, 14:00-15:00"',
                "stop,Window 1,Window 2 / a,8-9,14-15",
                "stop,Open 1,Close 1,Open 2,Close 2 / a,8:00,9:00,14:00,15:00",
                "stop,window / a,14-15 / a,8-9",
                "stop,window / a,7-9; 14-16 / a,8-15",
            )
        ),
        (
            "stop,ref,qty,window / a,7,2,8-9 / a,7,2,14-15",
            "stop,demand,window_start,window_end,reference,window_start_2,window_end_2 / a,2,08:00,09:00,7,14:00,15:00",
        ),
    ],
)
def test_orders_are_read_and_read_back(check, content, expected):
    result = check(content, name=f"orders {D}.csv")
    assert [line.partition(",")[2] for line in result.out.splitlines()] == expected.split(" / ")
    assert "not used" not in result.err
    assert check(result.out).out == result.out


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("van,max volume,max weight / T,9,900", "vehicle,capacity_weight,capacity_volume / T,900,9"),
        ("van,Capacity (kg),Capacity (m3) / T,900,9", "vehicle,capacity_kg,capacity_m3 / T,900,9"),
        ("van,start,end / T,Hub,None / U,hub,", "vehicle,start,end / T,Hub,none / U,Hub,"),
        ("van,capacity,Depot / T,5,North", "vehicle,capacity,start / T,5,North"),
        ("van,start,end / T,0,0", "vehicle,start_location,end_location / T,0,0"),
        ("van,Start,shift_end / T,8:00,17:00", "vehicle,shift_start,shift_end / T,08:00,17:00"),
        ("van,start,end / T,8,17", "vehicle,shift_start,shift_end / T,08:00,17:00"),
        (
            "Voertuig,Max ritten,Laadtijd,Max stops,Max duration / T,2,15,30,7:30",
            "vehicle,max_trips,reload_minutes,max_stops,max_duration / T,2,15,30,450",
        ),
        ("van,Max hours / T,8", "vehicle,max_duration / T,480"),
        (
            "van,shift,Pause / T,22-6,2:00-2:30",
            "vehicle,shift_start,shift_end,break_start,break_end / T,22:00,30:00,26:00,26:30",
        ),
        (
            "van,shift / T,13-17 / T,8-11",
            "vehicle,shift_start,shift_end,max_trips,break_start,break_end / T,08:00,17:00,2,11:00,13:00",
        ),
    ],
)
def test_fleets_are_read_and_read_back(check, content, expected):
    result = check(content)
    assert result.out.splitlines() == expected.split(" / ")
    assert check(result.out).out == result.out


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"date,stop,qty,window / {D},a,1,8-9 / {D},a,2,14-15", "window common to the orders"),
        (f"date,stop,window / {D},a,8-9;10-11;14-15", "more than two"),
        ("van,break_start / T,12:00", "break_end is missing"),
        ("van,max_trips / T,1.5", "not a whole number"),
        ("van,start / T,none", "only the end"),
        ("van,shift / T,8-12 / T,11-17", "already listed"),
    ],
)
def test_refusals(check, content, message):
    assert message in check(content, code=2).err


def test_words_that_head_something_else_are_no_loads_or_priorities(check):
    result = check(f"date,stop,pickup,pickup_time,priority / {D},a,yes,0800,gold")
    assert result.rows == [f"{D},a"]
    assert '"pickup", "pickup_time", "priority"' in result.warnings[0]


def test_stops_tables_add_swap_and_drop_depots(cli, write):
    def depots(rows):
        cli("ingest", write("stops.csv", f"stop,depot\n{rows}"))
        return [row.split(",")[0] for row in cli("export", "stops").out.split() if row.endswith("true")]

    assert depots("a,true") == ["a"]
    assert depots("b,true") == ["b"]
    assert depots("b,true\nc,true") == ["b", "c"]
    assert depots("d,true") == ["b", "c", "d"]
    assert depots("c,false") == ["b", "d"]


def test_depots_end_trips_and_a_vehicles_own_base_is_no_customer(cli, write):
    stops = write("stops.csv", "stop,depot\nN,true\nS,true\nhome,\na,\nb,\n")
    cli("ingest", stops, write("fleet.csv", "vehicle,start\nT,HOME\n"))
    cli("ingest", write("routes.csv", f"date,vehicle,route\n{D},T,home > a > S > b > home\n{D},U,N > home > N\n"))
    assert cli("export", "routes").out.split()[1:] == [f"{D},T,1,a,1", f"{D},T,2,b,2", f"{D},U,1,home,1"]
