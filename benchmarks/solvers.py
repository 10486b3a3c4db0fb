"""Our solvers against a plain flow MIP on the 49 test days, and against PyVRP called directly."""

import datetime as dt
import tempfile
from pathlib import Path
from statistics import fmean

import numpy as np
import pyvrp
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks.company import TEST, Company
from benchmarks.measuring import company_parser, report, timed
from learnroute import Geography, History, Order, Problem, Settings, Vehicle, propose
from learnroute.solvers.solution import arc_cost


def flow_mip(cost, demands, capacity, n_vehicles) -> float:
    """The optimum of the textbook single-commodity flow formulation, with exactly `n_vehicles` routes."""
    start, end = np.nonzero(~np.eye(len(cost), dtype=bool))
    n_arcs = len(start)
    leaving, entering = (sparse.csr_array((np.ones(n_arcs), (nodes, np.arange(n_arcs)))) for nodes in (start, end))
    nothing, one = sparse.csr_array(leaving.shape), sparse.eye_array(n_arcs)
    visits = np.r_[n_vehicles, np.ones(len(cost) - 1)]
    constraints = [
        LinearConstraint(sparse.hstack([leaving, nothing]), visits, visits),
        LinearConstraint(sparse.hstack([entering, nothing]), visits, visits),
        LinearConstraint(sparse.hstack([nothing, entering - leaving], format="csr")[1:], demands[1:], demands[1:]),
        LinearConstraint(sparse.hstack([sparse.diags_array(demands[start] - capacity), one]), ub=0),
        LinearConstraint(sparse.hstack([sparse.diags_array(-demands[end]), one]), lb=0),
    ]
    objective, whole = np.r_[cost[start, end], np.zeros(n_arcs)], np.repeat([1, 0], n_arcs)
    bounds = Bounds(0, np.repeat([1, np.inf], n_arcs))
    return milp(objective, constraints=constraints, integrality=whole, bounds=bounds, options={"mip_rel_gap": 0}).fun


def against_the_mip(company: Company):
    first, second = Settings(smoothing=1), Settings(smoothing=1, order=2, solver="exact")
    mip_seconds, ours, exact, excess = [], [], [], []
    for date in TEST.select(company.dates):
        day, _ = company.day(date)
        problem, preferences = day.problem, day.estimate(first)
        fleet = problem.vehicles[0].capacity, len(problem.vehicles)
        optimum, seconds = timed(flow_mip, preferences.cost, problem.demands, *fleet)
        mip_seconds.append(seconds)
        ours.append(day.solve(preferences, first))
        tours = [[problem.nodes[stop] for stop in route.stops] for route in ours[-1].plan.routes]
        excess.append(arc_cost(tours, preferences.cost) / optimum - 1)
        exact.append(day.solve(day.estimate(second), second))

    mip, heuristic, proof = fmean(mip_seconds), *(fmean(p.solve_seconds for p in found) for found in (ours, exact))
    reached = sum(over < 1e-6 for over in excess)
    report("days on which PyVRP reaches the optimum", reached, at_least=49, detail=f"worst excess {max(excess):.1e}")
    report("flow MIP / PyVRP time", mip / heuristic, at_least=8, detail=f"{mip:.2f} s, {heuristic:.3f} s a day")
    report("days of second order proven optimal", sum(p.optimal for p in exact), at_least=49)
    report("second order / flow MIP time", proof / mip, at_most=2, detail=f"{proof:.2f} s a day")


def against_pyvrp(n_problems=20, n_stops=60, iterations=2_400):
    """Random days with time windows, service times, shifts and two sizes of vehicle."""
    ours, direct = [], []
    for seed in range(n_problems):
        rng = np.random.default_rng(seed)
        points = rng.uniform(-25, 25, (n_stops + 1, 2))
        opens = 60 * rng.integers(8, 15, n_stops)
        orders = [Order(f"{n:02}", int(rng.integers(1, 6)), int(t), int(t) + 150, 10) for n, t in enumerate(opens, 1)]
        fleet = [Vehicle(str(n), (20, 35)[n % 2], 420, 1080) for n in range(10)]
        geography = Geography("00", {f"{n:02}": tuple(point) for n, point in enumerate(points)})
        problem = Problem(dt.date(2025, 1, 6), orders, fleet, geography)
        settings = Settings(model="distance", use_vehicles="at-most", iterations=iterations, seed=seed)
        proposal = propose(problem, History.of({}), settings)

        clients = [
            pyvrp.Client(n, [order.demand], [], 600, order.window_start * 60, order.window_end * 60)
            for n, order in enumerate(orders, 1)
        ]
        types = [pyvrp.VehicleType(5, [size], tw_early=420 * 60, tw_late=1080 * 60) for size in (20, 35)]
        matrices = [(problem.km * 1000).round().astype(int)], [np.ceil(problem.km * 90).astype(int)]
        data = pyvrp.ProblemData([pyvrp.Location(*p) for p in points], clients, [pyvrp.Depot(0)], types, *matrices)
        result = pyvrp.solve(data, pyvrp.stop.MaxIterations(iterations), seed=seed, collect_stats=False)
        if not (proposal.feasible and result.is_feasible()):
            raise SystemExit(f"Problem {seed}: ours feasible {proposal.feasible}, PyVRP's {result.is_feasible()}")
        ours.append(proposal.km)
        direct.append(result.cost() / 1000)
    ratios = np.divide(ours, direct)
    detail = f"{iterations} iterations each; single days from {ratios.min():.3f} to {ratios.max():.3f}"
    report("% more km than PyVRP called directly", 100 * (sum(ours) / sum(direct) - 1), at_most=0.5, detail=detail)


def main():
    files = company_parser(__doc__).parse_args().company
    with tempfile.TemporaryDirectory() as store:
        against_the_mip(Company(files, Path(store)))
    against_pyvrp()


if __name__ == "__main__":
    main()
