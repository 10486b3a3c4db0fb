import math
from dataclasses import replace

import numpy as np
import pytest

from learnroute import Geography, History, InputError, Order, Plan, Problem, Route, Settings, Vehicle, propose
from learnroute.rules.rules import Rules
from learnroute.rules.violations import violations
from tests.brute_force import all_plans, drivable
from tests.cases import DAY, days_before, mondays, problem, random_plan, scattered

NOTHING = History.of({})
LINE = Geography("hub", {"hub": (0, 0), "a": (20, 0), "b": (40, 0), "c": (-20, 0)})  # 20 km takes 30 minutes
MODELS = [{"model": "markov"}, {"model": "distance"}, {"model": "last-plan"}, {"model": "learned"}, {"order": 2}]


def random_day(rng, stops="abcde"):
    fleet = [Vehicle(name, rng.choice([4.5, 7, 10]), rng.choice([420, 480]), rng.choice([720, 1000])) for name in "XY"]
    orders = []
    for stop in stops:
        opens = int(rng.integers(480, 660))
        window = (opens, opens + int(rng.integers(30, 150))) if rng.random() < 0.7 else (0, math.inf)
        orders.append(
            Order(
                stop, rng.choice([0.5, 1.5, 3]), *window, int(rng.integers(0, 20)), rng.choice(["X", "Y", *[None] * 8])
            )
        )
    return Problem(DAY, orders, fleet, scattered(stops, rng))


@pytest.mark.parametrize("seed", range(60))
def test_a_day_is_solved_if_and_only_if_it_can_be(seed):
    rng = np.random.default_rng(seed)
    day = random_day(rng)
    history = History.of({date: Plan.of(random_plan("abcde", 2, rng)) for date in days_before(14)})
    settings = Settings(
        **MODELS[seed % 5], use_vehicles=["all", "at-most"][seed % 2], allow_unserved=True, iterations=300
    )
    solvable = any(all(map(drivable, [day] * 2, day.vehicles, routes)) for routes in all_plans(day.stops, 2))
    proposal = propose(day, history, settings)
    fleet = {vehicle.name: vehicle for vehicle in day.vehicles}
    assert proposal.feasible
    assert (not proposal.unserved) == solvable
    assert sorted([*proposal.unserved, *(stop for route in proposal.plan.routes for stop in route.stops)]) == list(
        "abcde"
    )
    assert all(drivable(day, fleet[route.vehicle], route.stops) for route in proposal.plan.routes)
    if not solvable:
        most = max(
            len(kept)
            for kept in (tuple(s for n, s in enumerate(day.stops) if mask >> n & 1) for mask in range(31))
            if any(all(map(drivable, [day] * 2, day.vehicles, routes)) for routes in all_plans(kept, 2))
        )
        assert len(proposal.plan.stops) == most


@pytest.mark.parametrize("seed", range(40))
def test_the_check_agrees_with_recomputing_from_the_input(seed):
    rng = np.random.default_rng(seed)
    day = random_day(rng, "abcd")
    rules = Rules(day, Settings(use_vehicles="at-most"))
    for routes in all_plans(day.stops, 2):
        plan = Plan(tuple(map(Route, "XY", routes)))
        assert (not violations(plan, rules)) == all(map(drivable, [day] * 2, day.vehicles, routes))


def test_the_check_names_missing_repeated_and_foreign_things():
    plan = Plan((Route("1", ("a", "z")), Route("9", ("a",))))
    assert violations(plan, Rules(problem("ab", 2), Settings())) == [
        'No route visits stop "b".',
        'Stop "z" has no order on 2025-06-02.',
        'Stop "a" is visited 2 times.',
        'Vehicle "9" is not in the fleet of 2025-06-02.',
    ]


def test_arrivals_by_hand():
    orders = [Order("a", 1, 540, 560, 15), Order("b", 1, service_minutes=5)]
    (sheet,) = propose(Problem(DAY, orders, [Vehicle("1", shift_start=480)], LINE), mondays(["ab"])).sheets
    assert [sheet.departure, *(leg.arrival for leg in sheet.legs)] == [480, 540, 585, 650]


def test_without_a_shift_a_vehicle_leaves_as_early_as_it_must():
    (sheet,) = propose(Problem(DAY, [Order("b", window_end=420)], [Vehicle("1")], LINE), NOTHING).sheets
    assert sheet.departure == 360


def test_bad_orders_are_named():
    fleet = [Vehicle("1", shift_start=480)]
    with pytest.raises(InputError, match=r'"b" cannot be reached before its window ends at 08:30.*09:00'):
        propose(Problem(DAY, [Order("b", window_end=510)], fleet, LINE), NOTHING)
    with pytest.raises(InputError, match='"a" is pinned to vehicle "7"'):
        propose(Problem(DAY, [Order("a", pinned_vehicle="7")], fleet, LINE), NOTHING)
    with pytest.raises(InputError, match='"a": the window ends before'):
        Order("a", 1, 600, 540)


def test_the_constraint_in_the_way_is_named():
    orders = [Order("a", 1, 540, 550), Order("c", 1, 540, 550)]
    proposal = propose(Problem(DAY, orders, [Vehicle("1", 9)], LINE), NOTHING)
    assert not proposal.feasible
    assert "There is one without the time windows. The rest fits if stop" in proposal.reason


def test_all_orders_pinned_to_one_vehicle_leave_the_other_idle():
    proposal = propose(
        Problem(DAY, [Order(s, pinned_vehicle="Y") for s in "ab"], [Vehicle("X"), Vehicle("Y")], LINE), NOTHING
    )
    assert (proposal.feasible, [sheet.vehicle for sheet in proposal.sheets]) == (True, ["Y"])


@pytest.mark.parametrize(
    ("demands", "capacities"),
    [((25, 2), (13, 8, 8)), ((15, 15), (10, 10, 10)), ((20, 1), (10, 10, 10)), ((10.5, 0.25), (10, 1))],
)
def test_oversized_orders_are_split_on_request(demands, capacities):
    fleet = [Vehicle(str(n), capacity) for n, capacity in enumerate(capacities)]
    day = Problem(DAY, list(map(Order, "ab", demands)), fleet, LINE)
    assert "--split-orders" in propose(day, NOTHING).reason
    proposal = propose(day, NOTHING, Settings(split_orders=True))
    assert proposal.feasible
    assert all(sheet.load <= capacities[int(sheet.vehicle)] for sheet in proposal.sheets)
    for stop, demand in zip("ab", demands, strict=True):
        assert sum(leg.amount for sheet in proposal.sheets for leg in sheet.legs if leg.stop == stop) == demand


def test_routes_go_to_the_vehicles_that_know_them_if_they_fit():
    history = History.of({day: Plan((Route("Zed", ("a", "b")), Route("Amy", ("c",)))) for day in days_before(3, 7)})
    day = replace(problem("abc"), vehicles=[Vehicle("Amy", 2), Vehicle("Zed", 2)])
    assert [(s.vehicle, s.route.stops, s.familiar) for s in propose(day, history).sheets] == [
        ("Amy", ("c",), 1),
        ("Zed", ("a", "b"), 1),
    ]
    small = replace(day, vehicles=[Vehicle("Amy", 2), Vehicle("Zed", 1)])
    assert [(s.route.stops, s.familiar) for s in propose(small, history).sheets] == [(("a", "b"), 0), (("c",), 0)]


def test_numbers_drawn_afresh_change_no_route_and_report_no_familiarity():
    rng, routes = np.random.default_rng(0), ["ab", "cd", "ef", "gh"]
    proposal = propose(problem("abcdefgh", 4), mondays(*(rng.permutation(routes).tolist() for _ in range(10))))
    assert sorted("".join(sheet.route.stops) for sheet in proposal.sheets) == routes
    assert {sheet.familiar for sheet in proposal.sheets} == {None}
