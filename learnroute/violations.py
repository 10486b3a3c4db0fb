"""The independent check of a plan, ours or a planner's, against every constraint."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import pairwise

from learnroute.plans import Plan, Route
from learnroute.problem import Vehicle
from learnroute.rules import SLACK_MINUTES, Rules, exceeds
from learnroute.wording import clock, count, number, quoted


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
            found += _route_faults(route, fleet[route.vehicle], rules, visits)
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


def _route_faults(route: Route, vehicle: Vehicle, rules: Rules, visits: Counter[str]) -> Iterator[str]:
    problem = rules.problem
    load = sum(_amounts(route, rules, visits))
    if exceeds(load, vehicle.capacity):
        yield f'Vehicle "{vehicle.name}" carries {number(load)}, above its capacity of {number(vehicle.capacity)}.'
    tour = [problem.nodes[stop] for stop in route.stops if stop in problem.nodes]
    orders = [problem.orders[node - 1] for node in tour]
    for order in orders:
        if order.pinned_vehicle not in (None, vehicle.name):
            yield f'Stop "{order.stop}" is pinned to vehicle "{order.pinned_vehicle}" but is on "{vehicle.name}".'
    no_road = [(i, j) for i, j in pairwise([0, *tour, 0]) if rules.blocked[i, j]]
    for i, j in no_road:
        yield f'There is no distance from "{problem.labels[i]}" to "{problem.labels[j]}".'
    if no_road or not problem.is_timed:
        return
    times = rules.timetable(vehicle, tour)
    for order, arrival in zip(orders, times.arrivals, strict=True):
        if arrival > order.window_end + SLACK_MINUTES:
            yield (
                f'Stop "{order.stop}" is reached at {clock(arrival)}, '
                f"after its window ends at {clock(order.window_end)}."
            )
    if times.back > vehicle.shift_end + SLACK_MINUTES:
        yield (
            f'Vehicle "{vehicle.name}" is back at {clock(times.back)}, '
            f"after its shift ends at {clock(vehicle.shift_end)}."
        )
