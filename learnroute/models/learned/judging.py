"""From the chances of arcs to their costs, and to a quick plan."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from learnroute.domain.arrays import FloatArray, Tours
from learnroute.domain.problem import Problem, Vehicle
from learnroute.domain.settings import Settings
from learnroute.models import distance, territories
from learnroute.models.last_plan import carry_over
from learnroute.models.learned.eve import Eve
from learnroute.models.learned.trips import expected_trips
from learnroute.models.learned.zones import ZonedDay, ZonePlan
from learnroute.rules.rules import Rules
from learnroute.solvers import heuristic


@dataclass(frozen=True, eq=False)
class Judgement:
    chance: FloatArray
    cost: FloatArray
    start: Tours

    @classmethod
    def of(cls, eve: Eve, problem: Problem, chance: FloatArray, zones: ZonePlan | None) -> Self:
        return cls(chance, habit_cost(chance), zones.stop_tours() if zones else carry_over(problem, eve.past.like_days))

    def sketch(self, eve: Eve, problem: Problem, iterations: int, surcharges: FloatArray | None = None) -> Tours:
        """A tour for each trip of a day that has no rules but its roads."""
        trips = expected_trips(problem, eve.past.all_days)
        plain = Problem(problem.date, problem.orders, [Vehicle(str(n)) for n in range(len(trips))], problem.geography)
        rules, cost = Rules(plain, Settings(iterations=iterations)), distance.trade_off(self.cost, plain, beta=1)
        return heuristic.solve(rules, cost, self.start, None if surcharges is None else surcharges[trips])


def habit_cost(chance: FloatArray) -> FloatArray:
    """4(1 − p^¼), between −log p and 1 − p.

    Under −log p, a repair for capacity gives up several sure arcs to avoid one unlikely arc. 1 − p counts the expected
    edits exactly, but cannot tell an unlikely arc from an absurd one, and so groups stops worse.
    """
    return np.asarray(4 * (1 - chance**0.25))


def plan_zones(eve: Eve, day: ZonedDay, chance: FloatArray, iterations: int) -> ZonePlan:
    """The likeliest order of the day's zones. Loads and times are left to the search among the stops."""
    past = eve.zone_past
    judgement = Judgement(chance, habit_cost(chance), carry_over(day.problem, past.like_days))
    claims = territories.costs(day.problem, past.all_days, None, weekdays=eve.record.approach.weekdays)
    surcharges = np.array(list(claims.values())) if claims else None
    return ZonePlan(day, chance, judgement.sketch(eve, day.problem, iterations, surcharges))
