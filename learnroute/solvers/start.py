"""Routes for the search to start from."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from learnroute.domain.arrays import FloatArray, IntArray, Tours, in_blocks
from learnroute.domain.vehicles import Vehicle
from learnroute.rules.rules import Rules
from learnroute.rules.trips import tour_of
from learnroute.solvers.insertion import NO_WAY, insert


def fit_to_fleet(tours: Tours, rules: Rules, cost: FloatArray, surcharges: FloatArray | None) -> Tours:
    """One tour per vehicle. The shortest are dissolved if there are too many; the search repairs the rest."""
    vehicles = rules.problem.vehicles
    ranked = sorted(tours, key=len, reverse=True)
    room = sum(vehicle.max_trips for vehicle in vehicles)
    kept = insert(ranked[:room], [node for tour in ranked[room:] for node in tour], cost)
    if room > len(vehicles):
        return _dealt(kept, vehicles, surcharges)
    kept += [[] for _ in range(len(vehicles) - len(kept))]
    if rules.fleet_is_uniform and surcharges is None:
        return kept
    misfit = np.zeros((len(vehicles), len(kept)))
    for kind in rules.kinds:
        misfit[kind] = [not rules.fits(vehicles[kind[0]], tour) for tour in kept]
    if surcharges is not None:
        misfit += np.column_stack([surcharges[:, tour].sum(axis=1) for tour in kept]) / (surcharges.sum() + 1)
    return [kept[n] for n in linear_sum_assignment(misfit)[1]]


def _dealt(trips: Tours, vehicles: Sequence[Vehicle], surcharges: FloatArray | None) -> Tours:
    """Each trip goes to the vehicle whose territory it is, and among equals to one that has the fewest."""
    own: list[Tours] = [[] for _ in vehicles]
    for trip in trips:
        free = (n for n, vehicle in enumerate(vehicles) if len(own[n]) < vehicle.max_trips)
        own[min(free, key=lambda n: (0 if surcharges is None else surcharges[n, trip].sum(), len(own[n])))].append(trip)
    return [tour_of(trips) for trips in own]


def by_assignment(prices: IntArray | FloatArray, n_vehicles: int, ties_to: Sequence[list[int]] = ()) -> Tours:
    """Give all stops their cheapest distinct successors, then patch in the loops that miss the depot (Karp, 1979).

    This ignores loads and times. But learned costs have few good arcs, so it lands close to the best valid plan.
    """

    def copies(node: int) -> slice:
        return slice(node and n_vehicles + node - 1, n_vehicles + node)

    nodes = np.r_[np.zeros(n_vehicles, int), 1 : len(prices)]  # a copy of the depot for each vehicle
    cost = in_blocks(lambda rows: np.minimum(prices[rows][:, nodes], NO_WAY), nodes, width=len(nodes))
    for start, end in {arc for tour in ties_to for arc in pairwise([0, *tour, 0])}:
        # All together, less than the smallest difference between whole prices.
        cost[copies(start), copies(end)] -= 1 / (2 * len(prices))
    cost[:n_vehicles, :n_vehicles] = never = len(cost) * max(cost.max(), 1)
    np.fill_diagonal(cost, never)
    here, after = linear_sum_assignment(cost)

    _, loop = connected_components(csr_array((np.ones(len(nodes)), (here, after))))
    served = np.isin(loop, loop[:n_vehicles])
    while not served.all():
        stray, rest = np.flatnonzero(loop == loop[served.argmin()])[:, None], np.flatnonzero(served)
        extra = (
            cost[stray, after[rest]] + cost[rest, after[stray]] - cost[stray, after[stray]] - cost[rest, after[rest]]
        )
        row, column = np.unravel_index(extra.argmin(), extra.shape)
        pair = [stray[row, 0], rest[column]]
        after[pair], served[stray] = after[pair[::-1]], True

    tours: Tours = [[] for _ in range(n_vehicles)]
    for tour, position in zip(tours, after, strict=False):
        while nodes[position]:
            tour.append(int(nodes[position]))
            position = after[position]
    return tours
