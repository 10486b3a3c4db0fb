"""First-order solving with PyVRP. No other module imports it."""

import math
import time
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning, ScalingWarning
from pyvrp.search import (
    OPERATORS,
    LocalSearch,
    NeighbourhoodParams,
    PerturbationManager,
    PerturbationParams,
    compute_neighbours,
)
from pyvrp.stop import MaxIterations, MultipleCriteria, NoImprovement, StoppingCriterion

from learnroute.domain.arrays import FloatArray, IntArray, Tours
from learnroute.rules.rules import Rules
from learnroute.rules.trips import tidied
from learnroute.solvers.network import Network, seconds_down, seconds_up
from learnroute.solvers.profiles import Profiles
from learnroute.solvers.start import by_assignment, fit_to_fleet

# We check every plan ourselves and say why it is infeasible, which is all that these would hint at.
warnings.filterwarnings("ignore", category=PenaltyBoundWarning)
warnings.filterwarnings("ignore", category=ScalingWarning)

DEAREST_ARC = 100_000
"""PyVRP works in integers: the dearest arc is scaled to this, and every other price is set in terms of it."""
_NO_ROAD = 1_000 * DEAREST_ARC
_IDLE_VEHICLE = 5 * DEAREST_ARC
_UNSERVED_ORDER = 20 * DEAREST_ARC
_PROHIBITIVE = 10 * _NO_ROAD
_FOREVER = 10**7  # seconds

_MANY_STOPS = 200
"""From here on, the search has too few iterations a stop to wander far from where it starts."""
_NEIGHBOURS = 30
_PENALTY_UPDATE_INTERVAL = 50
_PATIENCE = 0.4
"""The share of the default effort after which a search that finds nothing better gives up."""


def effort_for(rules: Rules) -> int:
    """How many iterations each stop gets at most, unless the user says."""
    return 40 * max((rule.effort for rule in rules.in_force), default=1)


def iterations_for(rules: Rules) -> int:
    return rules.settings.iterations or min(max(effort_for(rules) * len(rules.problem.orders), 1_000), 30_000)


def solve(
    rules: Rules,
    cost: FloatArray,
    start: Tours | None = None,
    surcharges: FloatArray | None = None,
    *,
    optional: bool = False,
    prizes: Sequence[float] | None = None,
) -> Tours:
    """The cheapest routes found. With `optional` orders, a valid plan that serves as many as it can.

    `surcharges` are what each vehicle (rows) pays on top of `cost` for serving each node. `prizes` say how many
    optional orders each is worth, and `start` must then be a valid plan.
    """
    if optional and prizes is None:
        prizes = [1.0] * len(rules.problem.orders)
    return shortlist(rules, cost, start, surcharges, size=1, prizes=prizes)[0]


def resume(rules: Rules, cost: FloatArray, tours: Tours, surcharges: FloatArray | None) -> Tours:
    """Search on from a tour for each vehicle. If those are valid, so is the result, and it costs no more."""
    return shortlist(rules, cost, tours, surcharges, size=1, is_fitted=True)[0]


def shortlist(
    rules: Rules,
    cost: FloatArray,
    start: Tours | None,
    surcharges: FloatArray | None,
    *,
    size: int,
    prizes: Sequence[float] | None = None,
    is_fitted: bool = False,
) -> list[Tours]:
    """The cheapest routes found, and after them the next best that the search came across."""
    settings = rules.settings
    deadline = time.monotonic() + (settings.time_limit or math.inf)
    fleet = Profiles.of(rules, cost, surcharges)
    network, size_of_day = Network(rules), len(rules.problem.orders)
    prices, tolls = _prices(cost, fleet.surcharges, rules)
    data = _problem_data(network, fleet, prices, tolls, prizes)
    rng = pyvrp.RandomNumberGenerator(seed=settings.seed)
    search, penalties = _local_search(data, rng, size_of_day), _penalties(data, optional=prizes is not None)
    if is_fitted or prizes is not None:
        firsts = [_from_tours(start, network, fleet.kinds, data) if start else pyvrp.Solution(data, [])]
    elif start is None:
        firsts = [pyvrp.Solution.make_random(data, rng)]
    else:
        starts, among_nodes = [start], prices[: len(cost), : len(cost)]
        if size_of_day >= _MANY_STOPS:
            starts.append(by_assignment(among_nodes, data.num_vehicles, ties_to=start))
        fitted = (fit_to_fleet(tours, rules, among_nodes.astype(float), surcharges) for tours in starts)
        firsts = [_from_tours(tours, network, fleet.kinds, data) for tours in fitted]
    found = _Found(size, penalties.max_cost_evaluator())
    for first in firsts:
        found.add(first)
        found.add(search(first, penalties.max_cost_evaluator(), exhaustive=True))

    iterations = iterations_for(rules)
    criteria: list[StoppingCriterion] = [MaxIterations(iterations), lambda best_cost: time.monotonic() > deadline]
    if settings.iterations is None:
        criteria.append(NoImprovement(int(_PATIENCE * iterations)))
    # A small day needs to wander to leave a local optimum. A large one has no iterations to spare for that.
    params = pyvrp.IteratedLocalSearchParams(history_length=max(2_000 // size_of_day, 5), callbacks=found)
    pyvrp.IteratedLocalSearch(data, penalties, search, found.ranked()[0], params).run(
        MultipleCriteria(criteria), collect_stats=False
    )
    return [_to_tours(solution, network, fleet.kinds) for solution in found.ranked()]


class _Found(pyvrp.IteratedLocalSearchCallbacks):
    """The best few plans seen, feasible ones first. PyVRP keeps only one, and none unless it is feasible."""

    def __init__(self, size: int, strict: pyvrp.CostEvaluator) -> None:
        self._size, self._strict = size, strict
        self._plans: dict[tuple[bool, int], pyvrp.Solution] = {}

    def add(self, solution: pyvrp.Solution) -> None:
        self._plans.setdefault((not solution.is_feasible(), self._strict.penalised_cost(solution)), solution)
        if len(self._plans) > self._size:
            del self._plans[max(self._plans)]

    def ranked(self) -> list[pyvrp.Solution]:
        return [self._plans[rank] for rank in sorted(self._plans)]

    def on_best(self, best: pyvrp.Solution) -> None:
        self.add(best)

    def on_iteration(
        self,
        current: pyvrp.Solution,
        candidate: pyvrp.Solution,
        best: pyvrp.Solution,
        cost_evaluator: pyvrp.CostEvaluator,
    ) -> None:
        self.add(candidate)


def _local_search(data: pyvrp.ProblemData, rng: pyvrp.RandomNumberGenerator, n_stops: int) -> LocalSearch:
    neighbours = compute_neighbours(data, NeighbourhoodParams(num_neighbours=_NEIGHBOURS))
    # Learned costs have few good arcs, so many small perturbations pay better than PyVRP's fewer, larger ones.
    perturbations = PerturbationParams(1, 15 if n_stops < _MANY_STOPS else 10)
    search = LocalSearch(data, rng, neighbours, PerturbationManager(perturbations))
    for operator in OPERATORS:
        if operator.supports(data):
            search.add_operator(operator(data))
    return search


def _prices(cost: FloatArray, surcharges: FloatArray, rules: Rules) -> tuple[IntArray, IntArray]:
    """The costs and the surcharges in whole numbers, on one scale."""
    stops, cost = slice(1, len(cost)), rules.travel.extended(cost)
    surcharges = np.pad(surcharges, ((0, 0), (0, len(cost) - surcharges.shape[1])))
    usable = ~rules.travel.blocked & ~np.eye(len(cost), dtype=bool)
    prices = np.where(usable, cost, 0.0)
    # Each stop is left exactly once, so its cheapest way out is a constant that would only waste resolution.
    prices[stops] -= np.where(usable, prices, prices.max()).min(axis=1, keepdims=True)[stops]
    prices[~usable] = 0
    scale = DEAREST_ARC / (prices.max() + surcharges.max() or 1)
    # A base's detours can make a price negative, and then PyVRP's local search may never end.
    prices = np.where(rules.travel.blocked, _NO_ROAD, (scale * prices).round().clip(min=0))
    return prices.astype(np.int64), (scale * surcharges).round().astype(np.int64)


def _penalties(data: pyvrp.ProblemData, optional: bool) -> pyvrp.PenaltyManager:
    """Start near the right price for breaking a rule. From PyVRP's default, a short run ends before it gets there."""
    loads = np.array([np.maximum(client.delivery, client.pickup) for client in data.clients()], dtype=np.int64)
    typical = [column[column > 0].mean() if column.any() else 1 for column in loads.T]
    price = _PROHIBITIVE if optional else DEAREST_ARC
    params = pyvrp.PenaltyParams(
        _PENALTY_UPDATE_INTERVAL, penalty_increase=2, min_penalty=1e-6, max_penalty=_max_penalty(loads)
    )
    return pyvrp.PenaltyManager(([price / load for load in typical], price / 600, price), params)


def _max_penalty(loads: IntArray) -> float:
    """As high as is of any use, but low enough that no penalised cost can overflow 64 bits."""
    return float(min(_PROHIBITIVE, 1e17 / max(loads.sum(), 100 * _FOREVER)))


def _problem_data(
    network: Network, fleet: Profiles, prices: IntArray, tolls: IntArray, prizes: Sequence[float] | None
) -> pyvrp.ProblemData:
    rules = network.rules
    types = [_vehicle_type(network, kind, fleet.profile[kind[0]]) for kind in fleet.kinds]
    clients, groups = _clients(network, prizes or [math.inf] * len(rules.problem.orders))
    # PyVRP's stubs give NumPy's type arguments in the wrong order.
    distances: Any = [prices + toll - np.diag(toll) for toll in tolls]
    durations: Any = np.zeros_like(prices)
    if rules.problem.is_timed:
        durations = np.ceil(np.minimum(rules.travel.minutes * 60, _FOREVER) - 1e-6).astype(np.int64)
    locations = [pyvrp.Location(0, 0) for _ in prices]
    depots = [pyvrp.Depot(place, service_duration=seconds) for place, seconds in network.depots]
    return pyvrp.ProblemData(locations, clients, depots, types, distances, [durations] * len(tolls), groups)


def _clients(network: Network, prizes: Sequence[float]) -> tuple[list[pyvrp.Client], list[pyvrp.ClientGroup]]:
    """An order with an infinite prize is required."""
    clients, groups = [], list[pyvrp.ClientGroup]()
    for (node, numbers), prize in zip(network.visits_of.items(), prizes, strict=True):
        if is_choice := len(numbers) > 1:
            groups.append(pyvrp.ClientGroup(numbers, required=math.isinf(prize)))
        clients += [
            pyvrp.Client(
                location=node,
                delivery=[cargo.amounts[number] for cargo in network.cargoes],
                pickup=[cargo.pickups[number] for cargo in network.cargoes],
                service_duration=seconds_up(network.rules.problem.orders[node - 1].service_minutes),
                tw_early=network.visits[number].opens,
                tw_late=network.visits[number].closes,
                required=math.isinf(prize) and not is_choice,
                prize=0 if math.isinf(prize) else round(prize * _UNSERVED_ORDER),
                group=len(groups) - 1 if is_choice else None,
            )
            for number in numbers
        ]
    return clients, groups


def _vehicle_type(network: Network, kind: list[int], profile: int) -> pyvrp.VehicleType:
    vehicle = network.rules.problem.vehicles[kind[0]]
    (start, end, *reload), (earliest, latest) = network.depots_of(vehicle), network.shift_of(vehicle)
    return pyvrp.VehicleType(
        num_available=len(kind),
        capacity=[cargo.room[kind[0]] for cargo in network.cargoes],
        start_depot=start,
        end_depot=end,
        reload_depots=reload,
        max_reloads=vehicle.max_trips - 1,
        fixed_cost=-_IDLE_VEHICLE if network.rules.settings.use_vehicles == "all" else 0,
        tw_early=earliest,
        tw_late=latest,
        shift_duration=seconds_down(vehicle.max_duration),
        profile=profile,
    )


def _from_tours(tours: Tours, network: Network, kinds: list[list[int]], data: pyvrp.ProblemData) -> pyvrp.Solution:
    routes = []
    for vehicle_type, kind in enumerate(kinds):
        vehicle = network.rules.problem.vehicles[kind[0]]
        reload = pyvrp.Activity(pyvrp.ActivityType.DEPOT, network.depots_of(vehicle)[-1])
        for visits in (network.visits_along(vehicle, tours[number]) for number in kind if tours[number]):
            activities = [reload if n is None else pyvrp.Activity(pyvrp.ActivityType.CLIENT, n) for n in visits]
            routes.append(pyvrp.Route(data, activities, vehicle_type))
    return pyvrp.Solution(data, routes)


def _to_tours(solution: pyvrp.Solution, network: Network, kinds: list[list[int]]) -> Tours:
    tours: Tours = [[] for kind in kinds for _ in kind]
    free = [iter(kind) for kind in kinds]
    for route in solution.routes():
        nodes = [network.visits[activity.idx].node if activity.is_client() else 0 for activity in route]
        tours[next(free[route.vehicle_type()])] = tidied(nodes)
    return tours
