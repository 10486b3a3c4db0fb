"""Writing out a route for its driver: loads, km, times and the reason for each leg."""

import math
from itertools import pairwise

from learnroute.dispatch.familiarity import Crew
from learnroute.dispatch.reasons import Witness
from learnroute.domain.plans import Route
from learnroute.domain.preferences import Preferences
from learnroute.domain.problem import Vehicle
from learnroute.domain.proposal import Leg, Sheet
from learnroute.rules.capacity import exceeds
from learnroute.rules.rules import Rules


def write_sheet(
    route: Route, stated: Vehicle, crew: Crew, rules: Rules, preferences: Preferences, witness: Witness
) -> Sheet:
    problem = rules.problem
    tour = [problem.nodes[stop] for stop in route.stops]
    amounts = route.amounts or problem.demands[tour].tolist()
    times = rules.travel.timetable(stated, tour)
    legs = []
    for n, (i, j) in enumerate(pairwise([0, *tour, 0])):
        account = witness.account(i, j, route.vehicle)
        confidence = account.confidence if preferences.confidence is None else preferences.confidence.item(i, j)
        legs.append(
            Leg(
                stop=problem.labels[j] if j else None,
                amount=amounts[n] if j else 0.0,
                km=None if problem.km is None or rules.travel.blocked[i, j] else problem.km.item(i, j),
                arrival=[*times.arrivals, times.back][n] if times else None,
                confidence=confidence,
                reason=account.reason,
                is_new=bool(witness.is_new[j]),
            )
        )
    load = math.fsum(amounts)
    return Sheet(
        vehicle=route.vehicle,
        legs=tuple(legs),
        load=load,
        capacity=stated.capacity if math.isfinite(stated.capacity) else None,
        over_capacity=exceeds(load, stated.capacity),
        km=total_km([leg.km for leg in legs]),
        departure=times.departure if times else None,
        driver=crew.driver or stated.driver,
        familiar=crew.familiar,
    )


def total_km(parts: list[float | None]) -> float | None:
    known = [part for part in parts if part is not None]
    return math.fsum(known) if len(known) == len(parts) else None
