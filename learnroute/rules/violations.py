"""The independent check of a plan, ours or a planner's, against every constraint."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence

from learnroute.domain.plans import Plan, Route
from learnroute.domain.problem import Problem
from learnroute.domain.wording import count, number, quoted
from learnroute.rules.capacity import exceeds
from learnroute.rules.rules import Rules
from learnroute.rules.trips import tour_of


def violations(plan: Plan, rules: Rules, excused: Collection[str] = ()) -> list[str]:
    """One sentence for each rule that the plan breaks. `excused` stops may go unvisited."""
    problem = rules.problem
    found = list(_coverage(plan, rules, excused))
    fleet = {vehicle.name: vehicle for vehicle in problem.vehicles}
    days = plan.by_vehicle
    if len(days) > len(fleet):
        found.append(f"The plan has {count(len(days), 'route')} for {count(len(fleet), 'vehicle')}.")
    served = [problem.nodes[stop] for stop in plan.stops if stop in problem.nodes]
    if len(days) < (required := rules.routes_required(served)):
        found.append(f"Only {len(days)} of {count(required, 'vehicle')} drive; --use-vehicles at-most allows that.")

    visits = Counter(stop for route in plan.routes for stop in route.stops)
    for name, trips in days.items():
        if name in fleet:
            found += rules.breaches(fleet[name], nodes_of(trips, problem), shares_of(trips, problem, visits))
        else:
            found.append(f'Vehicle "{name}" is not in the fleet of {problem.date}.')
    return found


def nodes_of(trips: Sequence[Route], problem: Problem) -> list[int]:
    """One vehicle's routes as a tour, without the stops that have no order."""
    return tour_of([problem.nodes[stop] for stop in trip.stops if stop in problem.nodes] for trip in trips)


def shares_of(trips: Sequence[Route], problem: Problem, visits: Counter[str]) -> dict[int, float]:
    """How much of its order each visit brings. Unless a route says, the visits to a stop bring equal parts."""
    parts = defaultdict(list)
    for trip in trips:
        for n, stop in enumerate(trip.stops):
            if node := problem.nodes.get(stop):
                ordered = problem.orders[node - 1].demand
                parts[node].append(trip.amounts[n] / ordered if trip.amounts and ordered else 1 / visits[stop])
    return {node: sum(shares) / len(shares) for node, shares in parts.items()}


def _coverage(plan: Plan, rules: Rules, excused: Collection[str]) -> Iterator[str]:
    problem = rules.problem
    if missed := sorted(set(problem.stops) - plan.stops - set(excused)):
        yield f"No route visits stop {quoted(missed)}."
    if extra := sorted(plan.stops - set(problem.stops)):
        yield f"Stop {quoted(extra)} has no order on {problem.date}."
    largest = max(vehicle.capacity for vehicle in problem.vehicles)
    visits = Counter(stop for route in plan.routes for stop in route.stops)
    delivered: dict[int, float] = defaultdict(float)
    for route in plan.routes:
        shares = shares_of([route], problem, visits)
        for node in nodes_of([route], problem):
            delivered[node] += shares[node] * problem.orders[node - 1].demand
    for node, order in enumerate(problem.orders, start=1):
        if visits[order.stop] > 1 and not (rules.settings.split_orders and exceeds(order.demand, largest)):
            yield f'Stop "{order.stop}" is visited {visits[order.stop]} times.'
        if visits[order.stop] and exceeds(order.demand, delivered[node]):
            yield f'Stop "{order.stop}" gets {number(delivered[node])} of the {number(order.demand)} it ordered.'
