import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from learnroute import (
    Geography,
    History,
    Order,
    Plan,
    Problem,
    Route,
    Settings,
    Vehicle,
    arc_difference,
    learn,
    propose,
    route_difference,
    synthetic,
)
from learnroute.domain.zoning import Zoning
from learnroute.models.learned.approach import weekdays_matter
from learnroute.models.learned.labels import parts_of
from tests.cases import DAY, days_before

PARCELS = synthetic.Company(customers=45, stops_a_day=42, days=9)
QUICK = Settings(iterations=200)


def last_day(tables, day=PARCELS.next_day - dt.timedelta(1)):
    """A problem, the whole history with that day's own plan in it, and that plan."""
    stops, history = tables["stops"].set_index("stop"), History.from_frame(tables["routes"])
    places = dict(zip(stops.index, stops[["x", "y"]].to_numpy(), strict=True))
    geography = Geography("depot", places, zones=stops["zone"].dropna())
    actual = history.plan(day)
    fleet = [Vehicle(name) for name in sorted(route.vehicle for route in actual.routes)]
    return Problem(day, list(map(Order, actual.stops)), fleet, geography), history, actual


@pytest.fixture(scope="module", params=["labels", "coordinates"])
def parcels(request):
    tables = synthetic.generate_parcels(PARCELS)
    if request.param == "coordinates":
        tables["stops"]["zone"] = None
    problem, history, _ = last_day(tables)
    return tables, propose(problem, history, QUICK)


def test_parcels_go_to_their_courier_and_in_a_better_order_than_the_shortest(parcels):
    tables, proposal = parcels
    problem, history, actual = last_day(tables)
    shortest = propose(problem, history, Settings(model="distance", iterations=200)).plan
    assert arc_difference(proposal.plan, actual) + 5 < arc_difference(shortest, actual)
    assert route_difference(proposal.plan, actual) < 5
    courier = {stop: route.vehicle for route in actual.routes for stop in route.stops}
    assert np.mean([courier[stop] == sheet.vehicle for sheet in proposal.sheets for stop in sheet.route.stops]) > 0.95


def test_the_days_own_plan_and_later_days_change_nothing(parcels):
    tables, proposal = parcels
    problem, _, _ = last_day(tables)
    routes, stops = tables["routes"], tables["stops"]
    today = routes["date"] == pd.Timestamp(problem.date)
    other = routes[today].assign(vehicle="Van 1", driver="Someone", sequence=np.arange(today.sum())[::-1])
    later = other.assign(date=other["date"] + pd.Timedelta(days=1), stop="later " + other["stop"])
    new_stops = stops[stops["stop"].isin(other["stop"])].assign(stop=lambda rows: "later " + rows["stop"], zone="Later")
    tampered, history, _ = last_day(
        {"routes": pd.concat([routes[~today], other, later]), "stops": pd.concat([stops, new_stops])}
    )
    assert propose(replace(problem, geography=tampered.geography), history, QUICK).sheets == proposal.sheets


def test_renaming_stops_zones_and_vehicles_changes_only_the_names(parcels):
    tables, proposal = parcels
    old = pd.concat(
        [tables["stops"]["stop"][1:], tables["stops"]["zone"].dropna(), tables["routes"]["vehicle"]]
    ).unique()
    name = dict(zip(old, (f"n{n}" for n in np.random.default_rng(0).permutation(len(old))), strict=True))
    renamed = {kind: rows.map(lambda cell: name.get(cell, cell)) for kind, rows in tables.items()}
    problem, history, _ = last_day(renamed)
    expected = {name[route.vehicle]: tuple(map(name.get, route.stops)) for route in proposal.plan.routes}
    assert {route.vehicle: route.stops for route in propose(problem, history, QUICK).plan.routes} == expected


@pytest.mark.parametrize("pinned", [False, True])
def test_parcels_on_two_trips_from_one_of_two_depots(pinned):
    problem, history = street([list("ABCDEFGHIJKLMNOP")] * 13, list("ABCDEFGHIJKLMNOP"), "van" if pinned else None)
    visits = history.visits.assign(vehicle="van", trip=lambda rows: 1 + rows.groupby("date").cumcount() // 8)
    places = {**problem.geography.coordinates, "yard": (9.0, 0.0)}
    day = replace(
        problem,
        orders=[replace(order, demand=1) for order in problem.orders],
        vehicles=[Vehicle("van", 8, start="yard", max_trips=2)],
        geography=replace(problem.geography, coordinates=places, other_depots=("yard",)),
    )
    proposal = propose(day, History.from_frame(visits[["date", "vehicle", "trip", "stop"]]), QUICK)
    trips = ("".join(day.geography.zones[stop] for stop in route.stops) for route in proposal.plan.routes)
    assert (proposal.feasible, sorted(trips)) == (True, ["ABCDEFGH", "IJKLMNOP"])


def street(orders_of_zones, today, pinned_to=None):
    """Days of one parcel a zone. Zones lie at random, so only their labels can tell their order."""
    rng, places, zones, plans = np.random.default_rng(0), {"hub": (0.0, 0.0)}, {}, {}
    centres = {zone: rng.uniform(1, 9, 2) for route in (*orders_of_zones, today) for zone in route}
    for day, route in zip([*days_before(len(orders_of_zones)), DAY], [*orders_of_zones, today], strict=True):
        stops = {f"{day}/{rng.integers(10**6)}": zone for zone in route}
        places |= {stop: centres[zone] + rng.normal(0, 0.02, 2) for stop, zone in stops.items()}
        zones |= stops
        plans[day] = Plan((Route(f"van of {day}", tuple(stops)),))
    orders = [Order(stop, pinned_vehicle=pinned_to) for stop in plans[DAY].stops]
    return Problem(DAY, orders, [Vehicle("van")], Geography("hub", places, zones=zones)), History.of(plans)


def zones_of(proposal, problem):
    return [problem.geography.zones[stop] for stop in proposal.plan.routes[0].stops]


@pytest.mark.parametrize("pinned_to", [None, "van"])
def test_labels_that_were_never_seen_are_ordered_by_their_parts(pinned_to):
    def snake(group):
        return [
            f"K-{group}.{n}{letter}" for letter, steps in zip("ABCD", ["123", "321"] * 2, strict=True) for n in steps
        ]

    routes = [[*snake(10 * day), *snake(10 * day + 1)] for day in range(1, 10)]
    problem, history = street(routes, snake(500), pinned_to)
    assert zones_of(propose(problem, history, QUICK), problem) == snake(500)


def test_reasons_name_the_zones():
    problem, history = street([list("ABCDE")] * 14, list("ABBDE"))
    (sheet,) = propose(problem, history, QUICK).sheets
    assert [leg.reason for leg in sheet.legs] == [
        "a route began in zone A on 14 of the last 14 days with a stop there",
        "zone B came after zone A on 14 of the last 14 days with both",
        "also in zone B",
        "zone D came after zone B on 14 of the last 14 days with both",
        "zone E came after zone D on 14 of the last 14 days with both",
        "a route ended in zone E on 14 of the last 14 days with a stop there",
    ]


def test_what_is_known_of_a_stop_counts_before_its_zone():
    """The planners go back and forth between two zones, and always in the same way."""
    geography = Geography("hub", zones=dict(zip("abcdef", "XYXYXY", strict=True)))
    history = History.of({day: Plan.of(["abcdef"]) for day in days_before(21)})
    proposal = propose(Problem(DAY, list(map(Order, "abcdef")), [Vehicle("1")], geography), history, QUICK)
    assert proposal.plan.routes[0].stops == tuple("abcdef")


def test_a_stop_joins_the_nearest_area_within_reach_or_the_nearest_label():
    places = {"a": (0, 0), "b": (0.9, 0), "c": (1.8, 0), "d": (1.0, 0), "e": (50, 0)}
    history = History.of({DAY: Plan.of(["cba"])})
    areas = Zoning.find(history, ["d", "e", "unplaced"], Geography(None, places), reach=1)
    assert areas.of([*"abcde", "unplaced"]).tolist() == [1, 1, 2, 2, 4, 3]
    labelled = Zoning.find(history, [], Geography(None, places, zones={"a": "West", "b": "East"}), reach=0.1)
    assert labelled.labels[labelled.of(["c"])[0]] == "East"


def test_a_route_has_a_zone_where_it_stayed_longest():
    history = History.of({DAY: Plan.of(["abcde", "f"])})
    zoning = Zoning.find(history, [], Geography(zones=dict(zip("abcdef", "XYXXZX", strict=True))), reach=0)
    routes = zoning.coarsen(history).last_plan().routes
    assert [[zoning.labels[int(zone)] for zone in route.stops] for route in routes] == [list("YXZ"), ["X"]]


def test_labels_of_any_shape_have_parts():
    one, other, *_ = parts_of(["G-6.2H", "G-7.2G", "", None, "Zürich Süd", "9" * 40, "1.2.3.4.5.6", "²"])
    assert (other - one).tolist() == [0, 1, 0, -1]


def test_the_digest_covers_zones():
    assert Geography(zones={"a": "X"}).digest("a") != Geography(zones={"a": "Y"}).digest("a")
    assert Geography(zones={"b": "X"}).digest("a") == Geography(zones={"b": "Y"}).digest("a")


def shuffled_every(period):
    """Five weeks in which the order of the stops is the same on all days that have the same `period(day)`."""
    days = days_before(35)
    return History.of(
        {day: Plan.of([np.random.default_rng(period(day)).permutation(list("abcdefgh"))]) for day in days}
    )


def test_weekdays_matter_if_they_have_habits_of_their_own():
    assert weekdays_matter(shuffled_every(dt.date.weekday))
    assert not weekdays_matter(shuffled_every(lambda day: day.toordinal() // 10))


@pytest.mark.parametrize(
    ("period", "partition", "apart"),
    [
        (dt.date.weekday, "auto", True),
        (dt.date.weekday, "none", False),
        (lambda day: 0, "auto", False),
        (lambda day: 0, "weekday", True),
    ],
)
def test_the_users_partition_wins(period, partition, apart):
    problem = Problem(DAY, list(map(Order, "abcdefgh")), [Vehicle("1")])
    assert learn(problem, shuffled_every(period).latest(21), Settings(partition=partition)).weekdays == apart
