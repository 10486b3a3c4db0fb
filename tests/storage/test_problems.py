"""What is worked out when a day is loaded."""

from tests.cases import DAY, STOPS


def plan(cli, write, orders, fleet, code=0):
    cli("ingest", write("s.csv", STOPS), write("o.csv", orders), write("f.csv", fleet))
    return cli("plan", DAY, "--json", "--use-vehicles", "at-most", code=code).json


def test_tonnes_are_planned_against_kilograms(cli, write):
    day = plan(cli, write, f"date,stop,Weight (t)\n{DAY},a,0.8\n{DAY},b,0.8\n", "vehicles,Capacity (kg)\n2,1000\n")
    assert [(route["load"], route["capacity"]) for route in day["routes"]] == [(800, 1000)] * 2


def test_a_weight_is_not_compared_with_a_volume(cli, write):
    day = plan(cli, write, f"date,stop,Weight (kg)\n{DAY},a,800\n", "vehicles,Capacity (m3)\n1,10\n")
    assert (day["feasible"], day["routes"][0]["capacity"]) == (True, None)
    assert any("nothing limits it" in note for note in day["notes"])


def test_a_window_in_the_small_hours_belongs_to_the_night_shift(cli, write):
    orders = f"date,stop,window_start,window_end\n{DAY},a,23:00,23:30\n{DAY},b,02:00,03:00\n"
    day = plan(cli, write, orders, "vehicle,shift_start,shift_end\nV,22:00,30:00\n")
    assert day["routes"][0]["arrivals"] == ["23:00", "26:00"]
