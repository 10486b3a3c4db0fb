"""The independent check of a plan, ours or a planner's, against every constraint."""

from collections import Counter
from collections.abc import Collection, Iterator

from learnroute.domain.plans import Plan, Route
from learnroute.domain.wording import count, number, quoted
from learnroute.rules.capacity import exceeds
from learnroute.rules.rules import Rules


def violations(plan: Plan, rules: Rules, excused: Collection[str] = ()) -> list[str]:
    """One sentence for each rule that the plan breaks. `excused` stops may go unvisited."""
    problem = rules.problem
    found = list(_coverage(plan, rules, excused))
    fleet = {vehicle.name: vehicle for vehicle in problem.vehicles}
    routes = [route for route in plan.routes if route.stops]
    if len(routes) > len(fleet):
        found.append(f"The plan has {count(len(routes), 'route')} for {count(len(fleet), 'vehicle')}.")
    served = [problem.nodes[stop] for stop in plan.stops if stop in problem.nodes]
    if len(routes) < (required := rules.routes_required(served)):
        found.append(f"Only {len(routes)} of {count(required, 'vehicle')} drive; --use-vehicles at-most allows that.")
    for name, trips in Counter(route.vehicle for route in routes).items():
        if trips > 1:
            found.append(f'Vehicle "{name}" has {trips} routes.')

    visits = Counter(stop for route in routes for stop in route.stops)
    for route in routes:
        if route.vehicle in fleet:
            tour = [problem.nodes[stop] for stop in route.stops if stop in problem.nodes]
            found += rules.breaches(fleet[route.vehicle], tour, sum(_amounts(route, rules, visits)))
        else:
            found.append(f'Vehicle "{route.vehicle}" is not in the fleet of {problem.date}.')
    return found


def _coverage(plan: Plan, rules: Rules, excused: Collection[str]) -> Iterator[str]:
    problem = rules.problem
    if missed := sorted(set(problem.stops) - plan.stops - set(excused)):
        yield f"No route visits stop {quoted(missed)}."
    if extra := sorted(plan.stops - set(problem.stops)):
        yield f"Stop {quoted(extra)} has no order on {problem.date}."
    largest = max(vehicle.capacity for vehicle in problem.vehicles)
    visits = Counter(stop for route in plan.routes for stop in route.stops)
    delivered = dict.fromkeys(visits, 0.0)
    for route in plan.routes:
        for stop, amount in zip(route.stops, _amounts(route, rules, visits), strict=True):
            delivered[stop] += amount
    for order in problem.orders:
        if visits[order.stop] > 1 and not (rules.settings.split_orders and exceeds(order.demand, largest)):
            yield f'Stop "{order.stop}" is visited {visits[order.stop]} times.'
        if visits[order.stop] and exceeds(order.demand, delivered[order.stop]):
            yield f'Stop "{order.stop}" gets {number(delivered[order.stop])} of the {number(order.demand)} it ordered.'


def _amounts(route: Route, rules: Rules, visits: Counter[str]) -> tuple[float, ...]:
    nodes, demands = rules.problem.nodes, rules.problem.demands
    return route.amounts or tuple(demands[nodes.get(stop, 0)] / visits[stop] for stop in route.stops)
