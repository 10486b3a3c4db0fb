"""The in-memory API, given what a pandas user has."""

import io

import numpy as np
import pandas as pd
import pytest

from learnroute import Geography, History, InputError, Order, Plan, Problem, Route, Vehicle, arc_difference, propose
from tests.cases import DAY, stop_lists

ROUTES = "date,vehicle,sequence,stop\n2025-05-26,1,2,10\n2025-05-26,1,1,30\n2025-05-26,2,1,40\n2025-05-26,2,2,20\n"
HABIT = [("30", "10"), ("40", "20")]
FLEET = [Vehicle(1), Vehicle(np.int64(2))]


def frame(text=ROUTES, **options):
    return pd.read_csv(io.StringIO(text), **options)


@pytest.mark.parametrize("date", [DAY, "2025-06-02", pd.Timestamp("2025-06-02 07:30"), np.datetime64("2025-06-02")])
@pytest.mark.parametrize("as_id", [str, int, float, np.int32])
@pytest.mark.parametrize(
    "history",
    [
        History.from_frame(frame()),
        History.from_frame(frame(parse_dates=["date"], dtype={"stop": "category"})),
        History.of({"2025-05-26": Plan.of([[30, 10], np.array([40, 20])])}),
        History.of({pd.Timestamp("2025-05-26"): Plan([Route(1, ["30", "10"]), Route(2, pd.Series([40.0, 20.0]))])}),
    ],
)
def test_ids_and_dates_mean_the_same_in_any_type(history, as_id, date):
    proposal = propose(Problem(date, [Order(as_id(stop), np.int64(1)) for stop in (10, 20, 30, 40)], FLEET), history)
    assert (proposal.date, stop_lists(proposal)) == (DAY, HABIT)


def test_integer_ids_find_their_places_pins_and_demands():
    places = Geography(0, {0: (0, 0), 7: np.array([3, 4])})
    day = Problem(DAY, [Order(7, pinned_vehicle=2.0)], FLEET, places)
    proposal = propose(day, History.of({}))
    assert (proposal.km, proposal.plan.routes[0].vehicle) == (10, "2")
    assert Geography.from_distances(0, {(0, 7): 1, (7, 0): 2}).plan_km(Plan.of([[7]])) == 3
    assert History.of({DAY: Plan.of([[7]])}, {str(DAY): {7: 5}}).plan(DAY).routes[0].amounts == (5,)
    assert Order(7, pinned_vehicle=np.nan).pinned_vehicle is None


def test_visits_share_their_order_equally():
    routes = frame("date,vehicle,stop\n2025-06-02,1,7\n2025-06-02,2,7\n2025-06-02,2,8\n")
    history = History.from_frame(routes, frame("date,stop,demand\n2025-06-02,7,3\n2025-06-02,8,1\n"))
    assert [route.amounts for route in history.plan(DAY).routes] == [(1.5,), (1.5, 1)]


def test_depot_rows_end_a_route():
    routes = frame("date,vehicle,stop\n" + "".join(f"2025-05-26,1,{stop}\n" for stop in (0, 30, 10, 0, 40, 20, 0)))
    day = Problem(DAY, [Order(stop) for stop in (10, 20, 30, 40)], FLEET, Geography(0))
    proposal = propose(day, History.from_frame(routes))
    assert stop_lists(proposal) == HABIT
    assert {leg.reason for sheet in proposal.sheets for leg in sheet.legs} == {"driven on the last Monday"}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Order(1.5), "A stop is 1.5, but must be text or a whole number"),
        (lambda: Order(None), "text or a whole number"),
        (lambda: Order("a", "3"), "demand is '3', but must be a number"),
        (lambda: Vehicle("v", shift_start="08:00"), "shift_start is '08:00', but must be a number"),
        (lambda: Problem("02/06/2025", [Order("a")], FLEET), 'text such as "2024-07-31"'),
        (lambda: Problem(pd.NaT, [Order("a")], FLEET), "must be a date"),
        (lambda: Problem(DAY, frame(), FLEET), "orders is a DataFrame, but must be a list of Order"),
        (lambda: Problem(DAY, ["a"], FLEET), "must be of type Order"),
        (lambda: Problem(DAY, [Order("a")], 2), "vehicles is 2, but must be a list of Vehicle"),
        (lambda: Problem(DAY, [Order(1), Order("1")], FLEET), "more than one order"),
        (lambda: Geography("hub", frame()), r"must be a dict of \(x, y\) by stop"),
        (lambda: Geography("hub", {"hub": (0, np.nan)}), "must be two numbers"),
        (lambda: Geography.from_distances("hub", {"a": 1}), r"a pair \(from, to\)"),
        (lambda: History(frame()), "History.from_frame"),
        (lambda: History.of(frame()), "History.from_frame"),
        (lambda: History.of({DAY: [["a"]]}), "Plan.of"),
        (lambda: History.of({DAY: Plan.of(["a"]), str(DAY): Plan.of(["b"])}), "2025-06-02 twice"),
        (lambda: History.from_frame("routes.csv"), "must be of type DataFrame"),
        (lambda: History.from_frame(frame().drop(columns="vehicle")), 'no column "vehicle"'),
        (lambda: History.from_frame(frame(ROUTES + "2025-05-26,2,3,\n")), "routes, row 4: stop is nan"),
        (lambda: History.from_frame(frame(ROUTES + "2025-05-26,2,,5\n")), "row 4: sequence is missing"),
        (lambda: Plan.of([1, 2]), "A route is 1, but must be a list of stops"),
        (lambda: propose(Problem(DAY, [Order("a")], FLEET), frame()), "History.from_frame"),
        (lambda: propose(Problem(DAY, [Order("a")], FLEET), History.of({}), {"beta": 1}), "type Settings"),
        (lambda: arc_difference([["a"]], Plan.of(["a"])), "Plan.of"),
    ],
)
def test_anything_else_is_refused_with_what_was_expected(make, message):
    with pytest.raises(InputError, match=message):
        make()
