"""Days of 400 stops or more, which are improved in parts."""

import time
from dataclasses import replace

import numpy as np
import pytest

from learnroute import Geography, History, Order, Problem, Settings, Vehicle, propose
from learnroute.solvers import heuristic
from tests import naive
from tests.cases import DAY, mondays, problem, scattered

STOPS = [chr(0x4E00 + n) for n in range(400)]  # the naive checker takes a character for a stop
QUICK = Settings(model="distance", use_vehicles="at-most", iterations=1200)


def plain_day():
    return problem(STOPS, vehicles=22, capacity=20, geography=scattered(STOPS, np.random.default_rng(0)))


@pytest.fixture
def searched(monkeypatch):
    """The number of stops in each search that goes on from a plan."""
    sizes, resume = [], heuristic.resume

    def watched(rules, *arguments):
        sizes.append(len(rules.problem.orders))
        return resume(rules, *arguments)

    monkeypatch.setattr(heuristic, "resume", watched)
    return sizes


def test_with_no_room_to_spare_parts_come_close_to_the_evident_plan(searched):
    """Twenty rays of twenty stops, each a vanload. Driving each out and back takes 60 km."""
    at = {
        stop: ((11 + n % 20) * np.cos(n // 20 * np.pi / 10), (11 + n % 20) * np.sin(n // 20 * np.pi / 10))
        for n, stop in enumerate(STOPS)
    }
    day = problem(STOPS, 20, 20, geography=Geography("hub", at | {"hub": (0, 0)}))
    proposal = propose(day, History.of({}), Settings(model="distance"))
    assert proposal.km <= 1.05 * 20 * 60
    assert proposal.feasible
    assert min(searched) < 200


def test_the_number_of_cores_changes_nothing(monkeypatch, searched):
    plans = []
    for cores in (1, 3):
        monkeypatch.setattr("learnroute.domain.cores.cores", lambda cores=cores: cores)
        plans.append(propose(plain_day(), History.of({}), QUICK).plan)
    assert searched
    assert plans[0] == plans[1]


def test_a_habit_that_fits_is_kept_whole():
    usual = ["".join(stops) for stops in np.array_split(np.random.default_rng(1).permutation(STOPS), 22)]
    proposal = propose(plain_day(), mondays(usual, usual), Settings(model="markov"))
    assert {"".join(route.stops) for route in proposal.plan.routes} == set(usual)


@pytest.mark.parametrize("seed", range(2))
def test_every_rule_holds_across_the_parts(seed, searched):
    rng = np.random.default_rng(seed)

    def order(stop):
        opens = 30 * int(rng.integers(16, 24))
        return Order(
            stop,
            int(rng.integers(1, 4)),
            pickup=int(rng.random() < 0.2),
            skills=("cold",) * (rng.random() < 0.1),
            pinned_vehicle="v0" if rng.random() < 0.01 else None,
            **({"window_start": opens, "window_end": opens + 180} if rng.random() < 0.3 else {}),
        )

    fleet = [
        Vehicle(
            f"v{n}",
            30,
            shift_start=450,
            shift_end=1080,
            max_trips=2,
            max_stops=32,
            skills=("cold",) * (n % 2 == 0),
            start="north" if n % 3 == 1 else "hub",
            end="none" if n % 4 == 3 else None,
        )
        for n in range(18)
    ]
    geography = replace(scattered([*STOPS, "north"], rng, 0.5), other_depots=("north",))
    day = Problem(DAY, list(map(order, STOPS)), fleet, geography)
    proposal = propose(day, History.of({}), QUICK.model_copy(update={"iterations": 1600}))
    routes = {name: "|".join("".join(t.stops) for t in trips) for name, trips in proposal.plan.by_vehicle.items()}
    assert searched
    assert sorted("".join(routes.values()).replace("|", "")) == STOPS
    assert all(naive.is_valid(day, vehicle, routes.get(vehicle.name, "")) for vehicle in fleet)


def test_a_day_that_is_too_full_is_called_so():
    day = problem(STOPS, vehicles=19, capacity=20, geography=plain_day().geography)
    proposal = propose(day, History.of({}), QUICK.model_copy(update={"iterations": 200}))
    assert not proposal.feasible
    assert "380" in proposal.reason


def test_a_time_limit_ends_the_rounds(monkeypatch, searched):
    """On a clock by which each search takes a minute."""
    monkeypatch.setattr(time, "monotonic", lambda: 60.0 * len(searched))
    limited = QUICK.model_copy(update={"iterations": 10**6, "time_limit": 30})
    assert propose(plain_day(), History.of({}), limited).feasible
    assert sum(searched) == len(STOPS)
