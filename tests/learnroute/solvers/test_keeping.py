import itertools
import math

import numpy as np
import pytest

from learnroute import Geography, History, Order, Plan, Problem, Route, Settings, Vehicle
from learnroute.domain.proposal import Revision
from learnroute.planning import Day
from tests.brute_force import all_plans, drivable
from tests.cases import DAY, mondays, problem, scattered

LINE = Geography("hub", {"hub": (0, 0), **{stop: (n, 1) for n, stop in enumerate("abcdefgh", start=1)}})


def keeping(day, kept, history=None, **options):
    keep = Plan(tuple(Route(vehicle, tuple(stops)) for vehicle, stops in kept.items()))
    day, settings = Day(day, history or History.of({}), keep=keep), Settings(**options)
    return day.solve(day.estimate(settings), settings)


def routes(proposal):
    return {route.vehicle: "".join(route.stops) for route in proposal.plan.routes}


def test_edits_stand_against_habit_while_orders_come_and_go():
    habit = mondays(*[["abc", "efg"]] * 3)
    proposal = keeping(problem("abcefh", 2, geography=LINE), {"1": "fge", "2": "ca"}, habit, model="markov")
    assert routes(proposal)["2"] in ("bca", "cab")
    assert routes(proposal)["1"].replace("h", "") == "fe"
    assert proposal.revision == Revision(added=("b", "h"), dropped=("g",), shared_out=(), moved=())


def test_an_absent_vans_stops_are_shared_out_and_an_idle_one_stays_idle():
    proposal = keeping(problem("abcdef", 3, capacity=3, geography=LINE), {"1": "ab", "2": "ef", "Gone": "cd"})
    assert (proposal.feasible, proposal.revision.shared_out) == (True, ("c", "d"))
    assert sorted(routes(proposal)["1"]) == list("abc")
    assert "3" not in routes(proposal)


def test_what_cannot_be_made_valid_is_left_as_the_planner_had_it():
    day = problem("abc", 1, capacity=2, geography=LINE)
    proposal = keeping(day, {"1": "ba"})
    assert (proposal.feasible, routes(proposal)["1"].replace("c", "")) == (False, "ba")
    proposal = keeping(day, {"1": "ba"}, allow_unserved=True)
    assert (proposal.feasible, routes(proposal), proposal.unserved) == (True, {"1": "ba"}, ("c",))


def stops_moved(kept, plan):
    """By trying every set of stops that might have stayed."""
    stayed = 0
    for before, after in zip(kept, plan, strict=True):
        subsets = (part for n in range(len(before) + 1) for part in itertools.combinations(before, n))
        stayed += max(len(part) for part in subsets if tuple(stop for stop in after if stop in part) == part)
    return sum(map(len, kept)) - stayed


@pytest.mark.parametrize("seed", range(40))
def test_as_few_stops_move_as_brute_force_finds(seed):
    rng, stops = np.random.default_rng(seed), "abcde"
    windows = [(start, start + 90) if rng.random() < 0.5 else (0, math.inf) for start in rng.integers(500, 640, 5)]
    orders = [Order(stop, rng.integers(1, 5), *window) for stop, window in zip(stops, windows, strict=True)]
    day = Problem(DAY, orders, [Vehicle(name, rng.integers(6, 9), 480) for name in "XY"], scattered(stops, rng))
    kept = [tuple(map(str, part)) for part in np.split(rng.permutation(list(stops))[:4], [rng.integers(5)])]

    def is_valid(plan):
        return all(drivable(day, *pair) for pair in zip(day.vehicles, plan, strict=True))

    valid = list(filter(is_valid, all_plans(stops, 2)))
    proposal = keeping(day, dict(zip("XY", kept, strict=True)))
    assert proposal.feasible == bool(valid)
    if valid:
        ours = [tuple(routes(proposal).get(name, "")) for name in "XY"]
        assert is_valid(ours)
        assert len(proposal.revision.moved) == stops_moved(kept, ours) == min(stops_moved(kept, p) for p in valid)
