import pytest

from learnroute import InputError, Plan, Settings, propose
from learnroute.rules import rules
from learnroute.rules.rule import Cargo, Rule
from learnroute.rules.violations import violations
from tests.cases import mondays, problem


class TwoStops(Rule):
    name = "limit of two stops"
    applies = True

    def breaches(self, vehicle, tour, shares):
        return [f"{vehicle.name} has {len(tour)} stops."] * (len(tour) > 2)

    def cargo(self):
        yield Cargo([1] * len(self.problem.orders), [2] * len(self.problem.vehicles))


def test_a_listed_rule_reaches_the_solvers_and_the_checker(monkeypatch):
    day, habit = problem("abcd", vehicles=2), mondays(["abc", "d"], ["abc", "d"])
    assert sorted(len(route.stops) for route in propose(day, habit).plan.routes) == [1, 3]

    monkeypatch.setattr(rules, "RULES", [*rules.RULES, TwoStops])
    assert [len(route.stops) for route in propose(day, habit).plan.routes] == [2, 2]
    assert violations(Plan.of(["abc", "d"]), rules.Rules(day, Settings())) == ["1 has 3 stops."]
    with pytest.raises(InputError, match="does not support limit of two stops"):
        propose(day, habit, Settings(solver="exact"))
