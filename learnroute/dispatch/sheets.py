"""Writing out a route for its driver: loads, km, times and the reason for each leg."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from learnroute.dispatch.familiarity import Crew
from learnroute.dispatch.reasons import Witness
from learnroute.domain.orders import Load, Order
from learnroute.domain.plans import Route
from learnroute.domain.preferences import Preferences
from learnroute.domain.problem import LoadKind, Vehicle
from learnroute.domain.proposal import Fill, Leg, Sheet
from learnroute.domain.vehicles import NOWHERE
from learnroute.rules.capacity import exceeds, on_board
from learnroute.rules.rule import Shares
from learnroute.rules.rules import Rules
from learnroute.rules.trips import trips_of
from learnroute.rules.violations import nodes_of, shares_of


def write_sheet(
    trips: Sequence[Route], stated: Vehicle, crew: Crew, rules: Rules, preferences: Preferences, witness: Witness
) -> Sheet:
    problem, travel = rules.problem, rules.travel
    tour = nodes_of(trips, problem)
    shares = shares_of(trips, problem, Counter(stop for trip in trips for stop in trip.stops))
    amounts = iter([amount for trip in trips for amount in trip.amounts or [None] * len(trip.stops)])
    times, path = travel.timetable(stated, tour), travel.path(stated, tour)
    legs = []
    for n, (i, j) in enumerate(pairwise([0, *tour, 0])):
        account, driven = witness.account(i, j, stated.name), (path[n], path[n + 1])
        order, share = (problem.orders[j - 1], shares[j]) if j else (Order(""), 0)
        confidence = account.confidence if preferences.confidence is None else preferences.confidence.item(i, j)
        legs.append(
            Leg(
                stop=order.stop if j else None,
                amount=(next(amounts) or share * order.demand) if j else 0.0,
                km=None if travel.km is None or travel.blocked[driven] else travel.km.item(driven),
                arrival=[*times.arrivals, times.back][n] if times else None,
                confidence=confidence,
                reason=account.reason,
                is_new=bool(witness.is_new[j]),
                pickup=share * order.pickup,
                loads=tuple(Load(load.kind, share * load.demand, share * load.pickup) for load in order.loads),
            )
        )
    main, *further = fills = [_fill(kind, tour, shares, stated) for kind in problem.load_kinds]
    start, depot, end = problem.base_of(stated)
    is_out_for_it = times and stated.pause and times.departure < stated.pause[0] < times.back
    return Sheet(
        vehicle=stated.name,
        legs=tuple(legs),
        load=main.load,
        capacity=main.capacity,
        over_capacity=any(exceeds(fill.load, fill.capacity or math.inf) for fill in fills),
        km=total_km([leg.km for leg in legs]),
        departure=times.departure if times else None,
        driver=crew.driver or stated.driver,
        familiar=crew.familiar,
        start=start,
        depot=depot,
        end=None if end == NOWHERE else end,
        fills=tuple(further),
        pause=stated.pause if is_out_for_it else None,
    )


def _fill(kind: LoadKind, tour: list[int], shares: Shares, vehicle: Vehicle) -> Fill:
    most, room = max(max(on_board(kind, trip, shares)) for trip in trips_of(tour)), vehicle.holds(kind.name)
    return Fill(kind.name, float(round(most, 12)), room if math.isfinite(room) else None)


def total_km(parts: list[float | None]) -> float | None:
    known = [part for part in parts if part is not None]
    return math.fsum(known) if len(known) == len(parts) else None
