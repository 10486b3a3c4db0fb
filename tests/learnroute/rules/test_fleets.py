"""The rules of real fleets: mixed at random against brute force, and each against a strong habit."""

import itertools
import math
import random
from dataclasses import replace

import pytest

from learnroute import Geography, History, InputError, Order, Plan, Problem, Route, Settings, Vehicle, propose
from learnroute.domain.orders import Load
from learnroute.planning import Day
from tests import naive
from tests.cases import DAY, days_before, mondays

MODELS = [{"model": "distance"}, {"model": "markov"}, {"model": "last-plan"}, {"model": "learned"}, {"order": 2}]
RULES = {"speed": naive.SPEED, "use_vehicles": "at-most"}


def random_day(rng, stops="abcd"):
    def sometimes(chance, **values):
        return values if rng.random() < chance else {}

    def window(length):
        return (opens := rng.randrange(480, 700, 10), opens + length)

    def order(stop):
        first = window(60)
        times = sometimes(0.4, window_start=first[0], window_end=first[1])
        return Order(
            stop,
            rng.randint(0, 4),
            service_minutes=rng.choice([0, 10, 25]),
            priority=rng.choice([0, 0, 1, 50]),
            **times,
            **sometimes(0.5 * bool(times), second_window=(first[1] + 90, first[1] + 150)),
            **sometimes(0.3, pickup=rng.randint(1, 5)),
            **sometimes(0.5, loads=(Load("m3", rng.randint(1, 3), rng.choice([0, 0, 2])),)),
            **sometimes(0.15, skills=("cold",)),
        )

    def vehicle(name):
        return Vehicle(
            name,
            rng.randint(5, 8),
            shift_start=rng.choice([480, 540]),
            start=rng.choice(["hub", "hub", "north", "home"]),
            **sometimes(0.4, shift_end=rng.choice([720, 840])),
            **sometimes(0.4, end=rng.choice(["none", "north", "home"])),
            **sometimes(0.5, capacities=(("m3", rng.randint(3, 6)),)),
            **sometimes(0.7, skills=("cold",)),
            **sometimes(0.4, max_trips=2, reload_minutes=rng.choice([0, 15])),
            **sometimes(0.3, max_stops=rng.randint(1, 3)),
            **sometimes(0.3, max_duration=rng.choice([120, 200])),
            **sometimes(0.4, pause=window(40)),
        )

    at = {place: (rng.uniform(-20, 20), rng.uniform(-20, 20)) for place in ("hub", "north", "home", *stops)}
    geography = Geography("hub", at, other_depots=("north",))
    return Problem(DAY, list(map(order, stops)), [vehicle("X"), vehicle("Y")], geography)


def routes(proposal, problem):
    """As the naive checker has them, once it has found them valid."""
    sheets = {sheet.vehicle: sheet for sheet in proposal.sheets}
    found = []
    for vehicle in problem.vehicles:
        sheet = sheets.get(vehicle.name)
        found.append("|".join("".join(route.stops) for route in sheet.routes) if sheet else "")
        assert naive.is_valid(problem, vehicle, found[-1], sheet and sheet.departure)
    assert proposal.km == pytest.approx(naive.length(problem, found))
    return found


def plan_or_none(day, settings):
    try:
        proposal = day.solve(day.estimate(settings), settings)
    except InputError:
        return None
    return proposal if proposal.feasible else None


@pytest.mark.parametrize("seed", range(42))
def test_mixed_rules_against_brute_force(seed):
    rng = random.Random(seed)
    problem = random_day(rng)
    least = naive.shortest(problem, "abcd")
    habit = mondays(*([rng.sample("abcd", 4)] for _ in range(2)))
    kept = Plan((Route("X", tuple(rng.sample("abcd", 2))),))
    for options, keep in ((MODELS[0], None), (MODELS[1 + seed % 4], None), (MODELS[1], kept)):
        proposal = plan_or_none(Day(problem, habit, keep=keep), Settings(**options, **RULES, iterations=200))
        assert proposal or least == math.inf
        if proposal:
            assert sorted("".join(routes(proposal, problem)).replace("|", "")) == list("abcd")
            assert options != MODELS[0] or proposal.km <= least + 1e-3


@pytest.mark.parametrize("seed", range(100, 125))
def test_one_order_outweighs_any_number_of_a_lower_priority(seed):
    problem = random_day(random.Random(seed)).with_vehicles(capacity=4, max_trips=1)

    def worth(stops):
        return sorted((order.priority for order in problem.orders if order.stop in stops), reverse=True)

    choices = (stops for n in range(5) for stops in itertools.combinations("abcd", n))
    best = max(worth(stops) for stops in choices if naive.shortest(problem, stops) < math.inf)
    proposal = propose(problem, History.of({}), Settings(allow_unserved=True, **RULES))
    assert (proposal.feasible, worth("".join(routes(proposal, problem)))) == (True, best)


LINE = Geography("hub", {"hub": (0, 0), "a": (10, 0), "b": (20, 0), "c": (30, 0), "yard": (30, 5)})
X, Y = Vehicle("X", 10, shift_start=480), Vehicle("Y", 10, shift_start=480)
A, B, C = (Order(stop, 3) for stop in "abc")
EACH_RULE = {
    "further kinds of load": (
        [replace(order, loads=(Load("m3", 4),)) for order in (A, B, C)],
        [replace(vehicle, capacities=(("m3", 8),)) for vehicle in (X, Y)],
    ),
    "pickups": ([replace(A, pickup=9), B, C], [X]),
    "trips": ([A, B, C], [replace(X, capacity=6, max_trips=2)]),
    "end": ([A, B, C], [replace(X, start="yard", end="none", shift_end=510)]),
    "skills": ([A, replace(B, skills=("cold",)), C], [X, replace(Y, skills=("cold",), capacity=3)]),
    "second window": (
        [replace(A, window_end=485, second_window=(600, 620)), replace(B, window_end=560), C],
        [X],
    ),
    "break": ([A, B, replace(C, window_end=540)], [replace(X, pause=(516, 560))]),
    "max_stops": ([A, B, C], [replace(X, max_stops=2), replace(Y, max_stops=2)]),
    "max_duration": (
        [replace(o, service_minutes=10) for o in (A, B, C)],
        [replace(v, max_duration=80) for v in (X, Y)],
    ),
}
HABIT = History.of({day: Plan((Route("X", tuple("abc")),)) for day in days_before(28)})


@pytest.mark.parametrize("options", [*MODELS[1:], {"keep": True}], ids=str)
@pytest.mark.parametrize("rule", EACH_RULE)
def test_each_rule_overrules_a_strong_habit(rule, options):
    orders, vehicles = EACH_RULE[rule]
    orders = [replace(order, service_minutes=5) for order in orders] if rule == "break" else orders
    problem, keep = Problem(DAY, orders, vehicles, LINE), HABIT.last_plan() if "keep" in options else None
    assert not naive.is_valid(problem, vehicles[0], "abc")
    proposal = plan_or_none(Day(problem, HABIT, keep=keep), Settings(**({} if keep else options), **RULES))
    assert sorted("".join(routes(proposal, problem)).replace("|", "")) == list("abc")


@pytest.mark.parametrize("keep", [None, HABIT.last_plan()])
def test_a_priority_overrules_a_strong_habit(keep):
    problem = Problem(DAY, [A, B, C, Order("yard", 10, priority=1)], [X], LINE)
    proposal = plan_or_none(Day(problem, HABIT, keep=keep), Settings(allow_unserved=True))
    assert proposal.unserved == ("a", "b", "c")


@pytest.mark.parametrize(
    ("orders", "vehicle", "cause"),
    [
        ([replace(o, loads=(Load("m3", 4),)) for o in (A, B)], {"capacities": (("m3", 5),)}, "orders total 8 m3"),
        ([replace(A, pickup=8), replace(B, pickup=8)], {}, "pickups total 16"),
        ([replace(A, pickup=9, window_end=490), replace(B, window_start=500)], {}, "without the pickups"),
        ([A, B, C], {"capacity": 3, "max_trips": 2}, "holds 6 on all its trips"),
        ([replace(A, skills=("cold",))], {}, 'needs the skills "cold"'),
        ([A, B], {"max_stops": 1}, "max_stops add up to 1"),
        ([replace(o, service_minutes=10) for o in (A, B)], {"max_duration": 55}, "without the limits on duration"),
        (
            [replace(o, service_minutes=10) for o in (A, B)],
            {"pause": (490, 510), "shift_end": 550},
            "without the breaks",
        ),
    ],
)
def test_the_diagnosis_names_the_rule(orders, vehicle, cause):
    proposal = propose(Problem(DAY, orders, [replace(X, **vehicle)], LINE), HABIT, Settings(**RULES))
    assert (proposal.feasible, cause in proposal.reason) == (False, True)


@pytest.mark.parametrize(
    ("rule", "name"),
    [(rule, rule) for rule in ("further kinds of load", "pickups", "trips", "skills", "break")]
    + [("end", "starts and ends"), ("max_stops", "limits on stops"), ("max_duration", "limits on duration")],
)
def test_the_exact_solver_refuses_each_by_name(rule, name):
    with pytest.raises(InputError, match=f"exact does not support .*{name}"):
        propose(Problem(DAY, *EACH_RULE[rule], LINE), HABIT, Settings(solver="exact", speed=60))


def test_a_timetable_by_hand():
    """Out at 08:00, and at a at 08:10. Its 10 minutes would run into the break, and the reload takes 15."""
    vehicle = replace(X, capacity=3, max_trips=2, reload_minutes=15, pause=(495, 525), end="none")
    problem = Problem(DAY, [replace(A, service_minutes=10), B], [vehicle], LINE)
    (sheet,) = propose(problem, History.of({}), Settings(**RULES)).sheets
    assert [(leg.stop, leg.arrival) for leg in sheet.legs] == [("a", 525), (None, 545), ("b", 580), (None, 580)]
    assert (sheet.km, sheet.load, sheet.end, sheet.pause) == (40, 3, None, (495, 525))
