"""Every rule of a fleet, checked step by step, apart from the product. A route is a string, in which | is a reload."""

import math
from itertools import pairwise, permutations, product

SPEED = 60  # a km a minute


def places(problem, vehicle, route):
    depots = ["hub", *problem.geography.other_depots]
    start = vehicle.start or "hub"
    end = vehicle.end or start
    depot = start if start in depots else end if end in depots else min(depots, key=lambda d: km(problem, start, d))
    return [start, *(depot if stop == "|" else stop for stop in route), *([] if end == "none" else [end])]


def km(problem, *path):
    at = problem.geography.coordinates
    return sum(math.dist(at[a], at[b]) for a, b in pairwise(path))


def length(problem, routes):
    return sum(
        km(problem, *places(problem, v, route)) for v, route in zip(problem.vehicles, routes, strict=True) if route
    )


def fits_the_hold(orders, vehicle, route):
    for trip in route.split("|"):
        for kind, room in [("", vehicle.capacity), *vehicle.capacities]:
            amounts = [
                next(((x.demand, x.pickup) for x in o.loads if x.kind == kind), (0, 0))
                if kind
                else (o.demand, o.pickup)
                for o in map(orders.get, trip)
            ]
            for done in range(len(trip) + 1):
                if sum(back for _, back in amounts[:done]) + sum(out for out, _ in amounts[done:]) > room + 1e-9:
                    return False
    return True


def back_at(problem, orders, vehicle, route, now):
    """When the vehicle is done if it leaves now, or None if it is late anywhere."""
    begins, ends = vehicle.pause or (math.inf, math.inf)

    def busy(now, minutes):
        before = max(min(minutes, begins - now), 0)
        return now + minutes if before >= minutes - 1e-6 and now <= begins else max(now, ends) + minutes - before

    path = places(problem, vehicle, route)
    for n, stop in enumerate(route):
        now = busy(now, km(problem, path[n], path[n + 1]))
        if stop == "|":
            now = busy(now, vehicle.reload_minutes)
            continue
        order = orders[stop]
        windows = [(order.window_start, order.window_end), *filter(None, [order.second_window])]
        starts = [
            start
            for opens, closes in windows
            for start in (max(now, opens), max(now, opens, ends))
            if start <= closes + 1e-6
            and start < math.inf
            and (start >= ends or (start < begins - 0.016 and start + order.service_minutes <= begins + 1e-6))
        ]
        if not starts:
            return None
        now = min(starts) + order.service_minutes
    now = busy(now, km(problem, *path[len(route) :]))
    return now if now <= vehicle.shift_end + 1e-6 else None


def is_valid(problem, vehicle, route, departure=None):
    orders = {order.stop: order for order in problem.orders}
    stops = route.replace("|", "")
    if not stops:
        return True
    if (
        len(stops) > vehicle.max_stops
        or route.count("|") >= vehicle.max_trips
        or not fits_the_hold(orders, vehicle, route)
    ):
        return False
    if any(
        orders[s].pinned_vehicle not in (None, vehicle.name) or set(orders[s].skills) - set(vehicle.skills)
        for s in stops
    ):
        return False
    first = int(vehicle.shift_start or 0)
    for leaves in [departure] if departure is not None else range(first, first + 600, 5):
        if leaves < first or (back := back_at(problem, orders, vehicle, route, leaves)) is None:
            return False
        if back - leaves <= vehicle.max_duration + 1e-5:
            return True
    return False


def shortest(problem, stops):
    """The least km of a valid plan for these stops and two vehicles, by trying them all. Infinite if there is none."""

    def best(vehicle, own):
        routes = (
            "".join(stop + cut for stop, cut in zip(order, [*cuts, ""], strict=True))
            for order in permutations(own)
            for cuts in product(["", "|"][: vehicle.max_trips], repeat=len(own) - 1)
        )
        ranked = (
            sorted((km(problem, *places(problem, vehicle, route)), route) for route in routes) if own else [(0, "")]
        )
        return next((total for total, route in ranked if is_valid(problem, vehicle, route)), math.inf)

    shares = (
        [[s for s, v in zip(stops, owners, strict=True) if v == n] for n in (0, 1)]
        for owners in product((0, 1), repeat=len(stops))
    )
    return min(sum(map(best, problem.vehicles, share)) for share in shares)
