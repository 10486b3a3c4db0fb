"""From the chances of arcs to their costs, and to an order of zones."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from learnroute.domain.arrays import FloatArray, Tours
from learnroute.domain.problem import Problem, Vehicle
from learnroute.domain.settings import Settings
from learnroute.models import distance, territories
from learnroute.models.last_plan import carry_over
from learnroute.models.learned.chances import Chances
from learnroute.models.learned.eve import Eve
from learnroute.models.learned.trips import expected_trips
from learnroute.models.learned.zones import ZonedDay, ZonePlan
from learnroute.rules.rules import Rules
from learnroute.solvers import heuristic


@dataclass(frozen=True, eq=False)
class Judgement:
    chances: Chances
    start: Tours

    @classmethod
    def of(cls, eve: Eve, problem: Problem, chances: Chances, zones: ZonePlan | None) -> Self:
        return cls(chances, zones.stop_tours() if zones else carry_over(problem, eve.past.like_days))

    def cost(self, problem: Problem, beta: float = 1, *, is_grouped: bool = False) -> FloatArray:
        """If territories group the stops, the arcs are left to order them, and come closer to counting edits."""
        costs = self.chances.matrix(partial(habit_cost, root=2) if is_grouped else habit_cost)
        return distance.trade_off(costs, problem, beta)


def habit_cost(chance: FloatArray, root: int = 4) -> FloatArray:
    """r(1 − p^(1/r)), between −log p and 1 − p.

    Under −log p, a repair for capacity gives up several sure arcs to avoid one unlikely arc. 1 − p counts the expected
    edits exactly, but cannot tell an unlikely arc from an absurd one, and so groups stops worse.
    """
    return np.asarray(root * (1 - chance ** (1 / root)))


def plan_zones(eve: Eve, day: ZonedDay, chances: Chances, iterations: int) -> ZonePlan:
    """The likeliest order of the day's zones. Loads and times are left to the search among the stops."""
    past = eve.zone_past
    start, trips = carry_over(day.problem, past.like_days), expected_trips(day.problem, eve.past.all_days)
    claims = territories.costs(day.problem, past.all_days, None, weekdays=eve.record.approach.weekdays)
    surcharges = np.array(list(claims.values()))[trips] if claims else None
    plain = replace(day.problem, vehicles=[Vehicle(str(n)) for n in range(len(trips))])
    cost = Judgement(chances, start).cost(day.problem)
    return ZonePlan(
        day, chances.matrix(), heuristic.solve(Rules(plain, Settings(iterations=iterations)), cost, start, surcharges)
    )
