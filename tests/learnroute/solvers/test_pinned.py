from itertools import pairwise, permutations

import numpy as np
import pytest

from learnroute import History, Order, Problem, Settings, Vehicle, propose
from learnroute.solvers import heuristic
from tests.cases import DAY, scattered

ROUNDS = {"X": "abcde", "Y": "fghij", "Z": "k"}
SHORTEST = Settings(model="distance", iterations=200)


def pinned_day(capacity=np.inf):
    orders = [Order(stop, 1, pinned_vehicle=name) for name, stops in ROUNDS.items() for stop in stops]
    fleet = [Vehicle(name, capacity) for name in ("idle", *ROUNDS)]
    return Problem(DAY, orders, fleet, scattered("abcdefghijk", np.random.default_rng(0)))


def test_each_vehicle_is_solved_alone_and_gets_its_shortest_round(monkeypatch):
    sizes, shortlist, day = [], heuristic.shortlist, pinned_day()

    def watched(rules, *arguments, **options):
        sizes.append(len(rules.problem.orders))
        return shortlist(rules, *arguments, **options)

    def km(stops):
        places = [day.geography.coordinates[stop] for stop in ("hub", *stops, "hub")]
        return sum(np.hypot(*np.subtract(*leg)) for leg in pairwise(places))

    monkeypatch.setattr(heuristic, "shortlist", watched)
    proposal = propose(day, History.of({}), SHORTEST)
    assert sorted(sizes) == [1, 5, 5]
    assert proposal.feasible
    least = {name: min(map(km, permutations(stops))) for name, stops in ROUNDS.items()}
    assert {sheet.vehicle: sheet.km for sheet in proposal.sheets} == pytest.approx(least)


def test_the_number_of_cores_changes_nothing(monkeypatch):
    plans = []
    for cores in (1, 8):
        monkeypatch.setattr("learnroute.domain.cores.cores", lambda cores=cores: cores)
        plans.append(propose(pinned_day(), History.of({}), Settings(model="distance", iterations=1)).plan)
    assert plans[0] == plans[1]


def test_a_vehicle_with_too_much_is_infeasible_or_leaves_some_out():
    assert not propose(pinned_day(capacity=4), History.of({}), SHORTEST).feasible
    proposal = propose(pinned_day(capacity=4), History.of({}), SHORTEST.model_copy(update={"allow_unserved": True}))
    assert (proposal.feasible, len(proposal.unserved)) == (True, 2)


def test_without_a_fleet_table_the_pinned_vehicles_are_the_fleet(cli, tmp_path):
    (tmp_path / "orders.csv").write_text(f"date,stop,pinned_vehicle\n{DAY},a,X\n{DAY},b,Y\n{DAY},c,X\n")
    cli("ingest", tmp_path / "orders.csv")
    routes = cli("plan", DAY, "--json").json["routes"]
    assert {route["vehicle"]: sorted(route["stops"]) for route in routes} == {"X": ["a", "c"], "Y": ["b"]}
