import math
from dataclasses import replace

import numpy as np
import pytest

from learnroute import Geography, History, InputError, Order, Problem, Settings, Vehicle, propose
from learnroute.planning import learn
from learnroute.rules.rules import Rules
from learnroute.solvers import exact
from learnroute.solvers.start import by_assignment
from tests.brute_force import all_plans, markov_cost
from tests.cases import DAY, mondays, problem, random_plan, scattered, stop_lists

NOTHING = History.of({})


@pytest.mark.parametrize("beta", [1, 0.4])
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("seed", range(8))
def test_both_solvers_match_brute_force(seed, order, beta):
    rng = np.random.default_rng(seed)
    stops, n_vehicles, use = "abcdef", int(rng.integers(2, 4)), ["all", "at-most"][seed % 2]
    plans = [random_plan(rng.choice(list("abcdeg"), 5, replace=False), 2, rng) for _ in range(5)]
    demands = dict(zip(stops, rng.choice([0, 0.5, 1.25, 2], 6).tolist(), strict=True))
    capacity, geography = sum(demands.values()) / n_vehicles + 2, scattered(stops, rng)
    day = Problem(
        DAY,
        [Order(*item) for item in demands.items()],
        [Vehicle(str(n), capacity) for n in range(n_vehicles)],
        geography,
    )
    at = {"0": geography.coordinates["hub"], **geography.coordinates}

    def log_distance(i, j):
        return -0.1 * math.dist(at[i], at[j]) - math.log(
            sum(math.exp(-0.1 * math.dist(at[i], at[k])) for k in f"0{stops}" if k != i)
        )

    cost = markov_cost(plans, [n / 6 for n in range(1, 6)], 0.1, stops, order, beta, log_distance)
    valid = [
        routes
        for routes in all_plans(stops, n_vehicles)
        if all(sum(map(demands.get, route)) <= capacity and (route or use == "at-most") for route in routes)
    ]
    optimum = min(map(cost, valid))
    settings = Settings(scheme="time", smoothing=0.1, order=order, beta=beta, theta=0.1, use_vehicles=use)
    for solver in ("pyvrp", "exact"):
        proposal = propose(day, mondays(*plans), settings.model_copy(update={"solver": solver}))
        assert proposal.feasible
        assert cost(stop_lists(proposal)) == pytest.approx(optimum, abs=1e-4)
        assert proposal.optimal is (True if solver == "exact" else None)

    # The integer program must find the optimum by itself, not only confirm PyVRP's.
    worst = [[day.nodes[stop] for stop in route] for route in max(valid, key=cost)]
    found = exact.solve(Rules(day, settings), learn(day, mondays(*plans), settings), worst)
    assert cost([[day.labels[node] for node in tour] for tour in found.tours]) == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize("model", ["markov", "learned", "last-plan"])
def test_beta_0_gives_the_shortest_plan(model):
    geography = scattered("abcde", np.random.default_rng(3))
    at = geography.coordinates

    def length(routes):
        return sum(
            math.dist(at[a], at[b]) for route in routes for a, b in zip(("hub", *route), (*route, "hub"), strict=True)
        )

    proposal = propose(
        problem("abcde", 2, geography=geography),
        mondays(["ace", "bd"]),
        Settings(model=model, beta=0, use_vehicles="at-most"),
    )
    assert proposal.km == pytest.approx(min(map(length, all_plans("abcde", 2))))


def test_the_time_limit_returns_the_best_plan_and_its_gap():
    stops = [f"s{n}" for n in range(70)]
    day = problem(stops, 9, capacity=8, geography=scattered(stops, np.random.default_rng(0)))
    proposal = propose(day, NOTHING, Settings(model="distance", solver="exact", time_limit=0.3))
    assert (proposal.feasible, proposal.optimal) == (True, False)
    assert 0 < proposal.gap <= 100


def test_second_order_on_a_day_too_large_to_prove():
    rng, stops = np.random.default_rng(0), [f"s{n}" for n in range(160)]
    routes = [part.tolist() for part in np.array_split(rng.permutation(stops), 16)]
    proposal = propose(
        problem(stops, 16, capacity=10), mondays(routes), Settings(order=2, solver="exact", iterations=50)
    )
    assert stop_lists(proposal) == sorted(map(tuple, routes))
    assert proposal.optimal is False


@pytest.mark.parametrize("solver", ["pyvrp", "exact"])
@pytest.mark.parametrize(
    ("demand", "capacity", "feasible"),
    [
        (0.6, 1, False),
        (0.1, 0.2, True),
        (1 / 3, 2 / 3, True),
        (0.5000001, 1, False),
        (6e8, 1.2e9, True),
        (6e-7, 1e-6, False),
    ],
)
def test_fractional_demands_are_neither_truncated_nor_inflated(solver, demand, capacity, feasible):
    proposal = propose(problem("abc", 2, capacity, demand), mondays(["abc"]), Settings(model="markov", solver=solver))
    assert proposal.feasible is feasible
    assert proposal.plan.stops == set("abc")
    assert (proposal.reason is None) is feasible


def test_fleet_use():
    history = mondays(["abc"])
    assert len(propose(problem("abc", 2), history).sheets) == 2
    assert len(propose(problem("abc", 5), history).sheets) == 3
    assert len(propose(problem("abc", 2), history, Settings(use_vehicles="at-most")).sheets) == 1
    assert propose(problem("abc", 1, capacity=1), history, Settings(capacity="none")).sheets[0].over_capacity


def test_a_seed_gives_one_plan_and_another_seed_another():
    stops = [f"s{n}" for n in range(60)]
    day = problem(stops, 6, capacity=11, geography=scattered(stops, np.random.default_rng(0)))
    plans = [propose(day, NOTHING, Settings(iterations=3, seed=seed)).plan for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]


@pytest.mark.parametrize("values", [{}, {"solver": "exact"}, {"order": 2, "solver": "pyvrp"}])
def test_a_leg_with_no_distance_is_never_used(values):
    km = {(a, b): 1.0 for a in "0abc" for b in "0abc" if a != b and (a, b) != ("a", "b")}
    proposal = propose(
        problem("abc", geography=Geography.from_distances("0", km)),
        mondays(["abc"]),
        Settings(model="markov", **values),
    )
    assert (proposal.feasible, proposal.km) == (True, 4)
    assert ("a", "b") not in proposal.plan.arcs
    assert '"a" to "b"' in proposal.notes[0]


def test_a_leg_that_cannot_be_avoided_is_named():
    star = Geography.from_distances("0", dict.fromkeys([("0", "a"), ("a", "0"), ("0", "b"), ("b", "0")], 1.0))
    proposal = propose(problem("ab", geography=star), mondays(["ab"]))
    assert not proposal.feasible
    assert 'no distance from "a" to "b"' in proposal.reason
    with pytest.raises(InputError, match='lacks "0" to "c"'):
        propose(problem("abc", geography=star), mondays(["ab"]))


@pytest.mark.parametrize(
    ("order", "vehicle", "named"),
    [
        ({"window_end": 600}, {}, "time windows"),
        ({"pinned_vehicle": "1"}, {}, "pins"),
        ({}, {"shift_end": 900}, "shifts"),
        ({}, {"capacity": 9}, "mixed capacities"),
    ],
)
def test_the_exact_solver_refuses_by_name(order, vehicle, named):
    day = problem("ab", 2, 5, geography=scattered("ab", np.random.default_rng(0)))
    day = replace(
        day,
        orders=[replace(day.orders[0], **order), day.orders[1]],
        vehicles=[replace(day.vehicles[0], **vehicle), day.vehicles[1]],
    )
    with pytest.raises(InputError, match=named):
        propose(day, NOTHING, Settings(solver="exact"))


def test_the_assignment_start_patches_a_stray_loop_in_where_that_is_cheapest():
    prices = np.full((5, 5), 50)
    for arc, price in {(0, 1): 0, (1, 2): 0, (2, 0): 0, (3, 4): 0, (4, 3): 0, (1, 4): 5, (3, 2): 5}.items():
        prices[arc] = price
    assert by_assignment(prices, 1, ties_to=[]) == [[1, 4, 3, 2]]


@pytest.mark.parametrize("seed", range(10))
def test_the_assignment_start_serves_each_stop_once_and_settles_ties_by_the_last_plan(seed):
    rng = np.random.default_rng(seed)
    last = [tour.tolist() for tour in np.array_split(rng.permutation(np.arange(1, 31)), rng.integers(1, 9))]
    tours = by_assignment(rng.integers(0, 100, (31, 31)), len(last), ties_to=last)
    assert sorted(node for tour in tours for node in tour) == list(range(1, 31))
    assert len(tours) == len(last)
    assert all(tours)
    assert sorted(by_assignment(np.zeros((31, 31), int), len(last), ties_to=last)) == sorted(last)


def test_a_large_day_finds_its_habit_at_once_though_the_last_plan_broke_it():
    rng = np.random.default_rng(0)
    stops = [f"s{n}" for n in range(200)]
    usual, odd = ([list(map(str, route)) for route in rng.permutation(stops).reshape(10, 20)] for _ in range(2))
    settings = Settings(model="markov", scheme="unif", iterations=1)
    proposal = propose(problem(stops, 10), mondays(usual, usual, usual, odd), settings)
    assert sorted(list(route.stops) for route in proposal.plan.routes) == sorted(usual)
