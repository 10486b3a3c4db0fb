"""A day with every kind of fleet rule, on the roads of a real OSRM server."""

import pytest

from learnroute.flows.server import free_port
from tests.api.desk_cases import Office
from tests.cases import DAY, wait_until
from tests.desk.serving import QUICK, browsing, serving
from tests.roads.test_osrm import DEPOT, km, scattered, server  # noqa: F401

pytestmark = pytest.mark.services

FLEET = """vehicle,capacity,capacity_m3,start,end,max_trips,reload_minutes,skills,shift_start,break_start,break_end
East,4,3,hub,,2,10,cold,08:00,08:30,08:45
West,6,9,yard,none,1,,,08:00,,
"""
ORDERS = f"""date,stop,demand,demand_m3,pickup,skills,service_minutes
{DAY},a,2,1,,cold,10
{DAY},b,2,1,1,,10
{DAY},c,2,2,,,10
{DAY},d,2,1,,,10
"""
POINTS_DRAWN = "async () => (await import('desk')).lanes.get('West').lines.between[0].length"


def test_trips_depots_loads_and_skills_on_real_roads(server, browser, home):  # noqa: F811
    with server(free_port()) as (osrm, _):
        at = dict(zip(["hub", "yard", *"abcd"], [DEPOT, *scattered(osrm, 5)], strict=True))
        stops = "stop,lon,lat,depot\n" + "".join(f"{s},{lon},{lat},{len(s) > 1}\n" for s, (lon, lat) in at.items())
        Office(home, {"osrm": osrm}, stops=stops, fleet=FLEET, orders=ORDERS)
        with serving(home, *QUICK, "--osrm", osrm) as url, browsing(browser, url) as open_tab:
            tab = open_tab()
            tab.shows(East="ab", West="cd")
            tab.drag(tab.row("d"), tab.row("c"))
            tab.shows(East="ab", West="dc")
            roads = km(osrm, at["yard"], at["d"], at["c"])
            tab.sees(f"2 stops · {roads[1, 2] + roads[2, 3]:.1f} km")  # and no way back
            wait_until(lambda: tab.page.evaluate(POINTS_DRAWN) > 2)

            tab.drag(tab.row("a"), tab.row("d"))
            tab.sees("cold")
            tab.page.locator('.lane.broken[data-vehicle="West"]').wait_for()
            tab.press("Control+z")
            tab.shows(East="ab", West="dc")
            tab.drag(tab.row("c"), tab.row("a"))
            tab.sees("4 / 3 m3")
            tab.row("a").click()
            tab.page.get_by_role("heading", name="a", exact=True).wait_for()
            tab.click("Reload before")
            tab.shows(East="c|ab", West="d")
            tab.page.locator(".lane.broken").wait_for(state="detached")
