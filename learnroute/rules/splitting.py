"""Spreading an order that no vehicle holds over several."""

from dataclasses import replace

from learnroute.domain.orders import Load, Order
from learnroute.domain.plans import Route
from learnroute.domain.problem import Vehicle
from learnroute.rules.capacity import exceeds
from learnroute.rules.pins import Pins
from learnroute.rules.rules import Rules


def take_full_loads(rules: Rules) -> tuple[list[Route], Rules]:
    """Send full vehicles, largest first, straight to each oversized order until the rest of it fits in one.

    Returns those routes and the day that is left, which has the same stops and fewer vehicles.
    """
    problem = rules.problem
    largest = max(vehicle.capacity for vehicle in problem.vehicles)
    pinned = {order.pinned_vehicle for order in problem.orders}
    fleet, orders, routes = list(problem.vehicles), dict(enumerate(problem.orders, start=1)), []
    left = {node: order.demand for node, order in orders.items() if exceeds(order.demand, largest)}

    def excess(node: int) -> float:
        room = max(vehicle.capacity for vehicle in fleet if orders[node].pinned_vehicle in (None, vehicle.name))
        return left[node] - room if exceeds(left[node], room) else 0.0

    unpinned = replace(rules, problem=Pins(problem, rules.settings, rules.travel).lifted())

    def can_go(vehicle: Vehicle, node: int) -> bool:
        return not any(unpinned.breaches(vehicle, [node], {node: 0}))

    while left and len(fleet) > 1 and excess(node := max(left, key=excess)):
        free = [vehicle for vehicle in fleet if vehicle.name not in pinned and can_go(vehicle, node)]
        if not free:
            break
        vehicle = max(free, key=lambda vehicle: vehicle.capacity)
        amount = vehicle.capacity if vehicle.capacity < left[node] else excess(node)
        fleet.remove(vehicle)
        routes.append(Route(vehicle.name, (orders[node].stop,), (amount,)))
        left[node] -= amount
    if not routes:
        return [], rules
    rest = [_part(order, left[node]) if node in left else order for node, order in orders.items()]
    return routes, replace(rules, problem=replace(problem, orders=rest, vehicles=fleet))


def _part(order: Order, demand: float) -> Order:
    """Each visit of a split order has the same share of all its loads."""
    share = demand / order.demand
    loads = tuple(Load(load.kind, share * load.demand, share * load.pickup) for load in order.loads)
    return replace(order, demand=demand, pickup=share * order.pickup, loads=loads)
