"""The paper's formulas and the constraints, written out naively and apart from the product, to check it against."""

import math
from itertools import combinations_with_replacement, pairwise, permutations


def all_plans(stops, n_vehicles):
    """Every way to give each vehicle a tour, empty ones included."""
    for order in permutations(stops):
        for cuts in combinations_with_replacement(range(len(stops) + 1), n_vehicles - 1):
            yield [order[start:end] for start, end in pairwise([0, *cuts, len(stops)])]


def markov_cost(plans, weights, smoothing, stops, order, beta=1, log_distance=None):
    """A function from routes to their −log probability. "0" is the depot."""
    known = {"0", *stops, *(stop for plan in plans for route in plan for stop in route)}

    def probability(context, following):
        def count(stop):
            path = "".join(context) + stop
            return sum(w for plan, w in zip(plans, weights, strict=True) if any(path in f"0{r}0" for r in plan))

        choices = known if beta == 1 else {"0", *stops} - {context[-1]}
        habit = (count(following) + smoothing) / sum(count(stop) + smoothing for stop in choices)
        return habit if beta == 1 else beta * habit + (1 - beta) * math.exp(log_distance(context[-1], following))

    costs = {}

    def cost(routes):
        total = 0
        for path in (("0", *route, "0") for route in routes if route):
            for n in range(1, len(path)):
                step = path[max(n - order, 0) : n], path[n]
                if step not in costs:
                    costs[step] = -math.log(probability(*step))
                total += costs[step]
        return total

    return cost


def drivable(problem, vehicle, stops, speed=40):
    orders = {order.stop: order for order in problem.orders}
    at = problem.geography.coordinates
    if sum(orders[stop].demand for stop in stops) > vehicle.capacity + 1e-9:
        return False
    now, here = vehicle.shift_start or 0, "hub"
    for stop in stops:
        order = orders[stop]
        now = max(now + math.dist(at[here], at[stop]) * 60 / speed, order.window_start)
        if now > order.window_end + 1e-6 or order.pinned_vehicle not in (None, vehicle.name):
            return False
        now, here = now + order.service_minutes, stop
    return now + math.dist(at[here], at["hub"]) * 60 / speed <= vehicle.shift_end + 1e-6
