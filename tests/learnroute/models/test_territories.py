from itertools import pairwise, permutations, product

import numpy as np
import pandas as pd
import pytest

from learnroute import Geography, History, Order, Problem, Settings, Vehicle, propose
from learnroute.domain.preferences import Preferences
from learnroute.models import territories
from learnroute.rules.rules import Rules
from learnroute.solvers import choice, profiles
from tests.cases import DAY, days_before, problem


def served(routes_of, days=21):
    """`routes_of(n)` gives the n-th day's (vehicle, driver, stops)."""
    rows = [
        (day, vehicle, driver, stop)
        for n, day in enumerate(days_before(days))
        for vehicle, driver, stops in routes_of(n)
        for stop in stops
    ]
    return History.from_frame(pd.DataFrame(rows, columns=["date", "vehicle", "driver", "stop"]))


def owners(history, fleet):
    costs = territories.costs(Problem(DAY, list(map(Order, "abcd")), fleet), history, None, weekdays=False)
    return {
        name: "".join(stop for stop, cost in zip("abcd", row[1:], strict=True) if not cost)
        for name, row in costs.items()
    }


def swapping_vans(n):
    return [("XY"[n % 2], "Ann", "ab"), ("YX"[n % 2], "Bob", "cd")]


def test_a_territory_goes_with_the_driver():
    assert owners(served(swapping_vans), [Vehicle("X", driver="Bob"), Vehicle("Y", driver="Ann")]) == {
        "X": "cd",
        "Y": "ab",
    }
    assert sorted(owners(served(swapping_vans), [Vehicle("X"), Vehicle("Y")]).values()) == ["ab", "cd"]


def test_names_that_are_drawn_afresh_have_no_territory():
    history = served(lambda n: [(vehicle, None, stops) for vehicle, _, stops in swapping_vans(n)])
    assert owners(history, [Vehicle("X"), Vehicle("Y")]) == {}


def test_a_newcomer_takes_over_the_stops_of_somebody_absent():
    history = served(lambda n: [("X", None, "ab"), ("Y", None, "cd")])
    assert owners(history, [Vehicle("X"), Vehicle("new")]) == {"X": "ab", "new": "cd"}


def test_a_new_stop_is_explained_by_the_territory():
    places = {
        "hub": (0, 0),
        "a": (5, 0),
        "b": (5, 1),
        "n": (5, 2),
        "c": (-5, 0),
        "d": (-5, 1),
        "e": (-5, 2),
        "f": (6, 0),
        "g": (6, 1),
        "h": (6, 2),
    }
    history = served(lambda n: [("X", None, "abhgf"), ("Y", None, "cde")])
    day = Problem(DAY, list(map(Order, "abcdefghn")), [Vehicle("Y"), Vehicle("X")], Geography("hub", places))
    legs = {leg.stop: (sheet.vehicle, leg.reason) for sheet in propose(day, history).sheets for leg in sheet.visits}
    assert legs["n"] == ("X", "new stop; in X's territory")


@pytest.mark.parametrize("seed", range(4))
def test_the_solver_finds_the_least_sum_of_arcs_and_territories(seed):
    rng, day = np.random.default_rng(seed), problem("abcde", 2)
    cost, surcharges = rng.random((6, 6)), rng.random((2, 6)) * [0, 2, 2, 2, 2, 2]

    def total(tours):
        arcs = sum(cost[arc] for tour in tours for arc in pairwise([0, *tour, 0]))
        return arcs + sum(surcharges[n, list(tour)].sum() for n, tour in enumerate(tours))

    least = min(total([order[:cut], order[cut:]]) for order, cut in product(permutations(range(1, 6)), range(1, 5)))
    preferences = Preferences(day.labels, cost, cost, territories=dict(zip("12", surcharges, strict=True)))
    assert total(choice.solve(Rules(day, Settings(iterations=300)), preferences).tours) == pytest.approx(
        least, abs=1e-3
    )


def test_on_a_large_day_only_territories_that_do_not_touch_share_a_matrix(monkeypatch):
    monkeypatch.setattr(profiles, "_MOST_CELLS", 3 * 61**2)
    along = np.arange(61.0)  # six territories of ten stops, in a row
    surcharges = ((along - 1) // 10 != np.arange(6)[:, None]).astype(float)
    rules = Rules(problem([f"{n:02}" for n in range(60)], 6), Settings())
    found = profiles.Profiles.of(rules, np.abs(along - along[:, None]), surcharges)
    assert len(found.surcharges) == 3
    assert all(one != other for one, other in pairwise(found.profile))
