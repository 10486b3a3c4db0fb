"""A synthetic company with 10,000 customers and 1,000 stops a day: three years of history, and a tenth of that."""

import argparse
import json
import multiprocessing
import os
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyvrp

from benchmarks.company import synthetic_files
from benchmarks.measuring import LEARNROUTE, report, run
from learnroute import Settings, synthetic
from learnroute.api.day import load_day
from learnroute.solvers.solution import arc_cost
from learnroute.storage.folders import Folders

LARGE = synthetic.Company(10_000, 1_000, 1_095, stops_a_route=20, regular_share=0.6, drift_at=None)


def generated(company: synthetic.Company, folder: Path) -> Path:
    """In another process, because a command's peak memory would count what this one holds when it starts it."""
    with multiprocessing.Pool(1) as pool:
        return pool.apply(synthetic_files, (company, folder))


def history(folder: Path):
    ingests, plans = {}, {}
    for size, company in (("tenth", replace(LARGE, days=LARGE.days // 10)), ("large", LARGE)):
        home = folder / size
        ingests[size] = run(LEARNROUTE, "ingest", generated(company, folder / f"{size}-files"), "--home", home).seconds
        for model in ("markov", "learned"):
            plans[size, model] = run(LEARNROUTE, "plan", company.next_day, "--model", model, "--json", "--home", home)
    report(
        "ingest, ten times the history",
        ingests["large"] / ingests["tenth"],
        at_most=10,
        detail=f"{ingests['large']:.1f} s",
    )
    for model, share in (("markov", 25), ("learned", 50)):
        plan = plans["large", model]
        report(f"{model}: seconds to plan", plan.seconds, at_most=60)
        report(f"{model}: GB", plan.gigabytes, at_most=2)
        report(
            f"{model}: % outside the solver",
            100 - 100 * json.loads(plan.output)["solve_seconds"] / plan.seconds,
            at_most=share,
        )
        report(f"{model}: plan, ten times the history", plan.seconds / plans["tenth", model].seconds, at_most=2)


def stored_day(home: Path, date, settings: Settings):
    return Folders(home).store.read(lambda snapshot: load_day(snapshot, date, [settings]))


def warm_start(home: Path, model: str):
    """Without territories, so that both searches minimise the same cost."""
    settings = Settings(model=model, time_limit=9.5)
    day = stored_day(home, LARGE.next_day, settings)
    problem, preferences = day.problem, replace(day.estimate(settings), territories={})
    proposal = day.solve(preferences, settings)
    ours = arc_cost([[problem.nodes[stop] for stop in route.stops] for route in proposal.plan.routes], preferences.cost)

    prices = (preferences.cost * 1e4 / preferences.cost.max()).round().astype(int)
    np.fill_diagonal(prices, 0)
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in problem.labels],
        [pyvrp.Client(node, [int(order.demand)]) for node, order in enumerate(problem.orders, start=1)],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(len(problem.vehicles), [int(problem.vehicles[0].capacity)], fixed_cost=-20_001)],
        [prices],
        [np.zeros_like(prices)],
    )
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(30), collect_stats=False).best
    cold = arc_cost([[a.idx + 1 for a in route if a.is_client()] for route in best.routes()], preferences.cost)
    detail = f"{ours:.1f} in {proposal.solve_seconds:.1f} s, {cold:.1f} in 30 s; feasible: {proposal.feasible}"
    report(f"{model}: our cost / cold PyVRP's", ours / cold, at_most=1, detail=detail)


def two_cores(folder: Path):
    """With enough effort that starting Prefect, which takes one core either way, is a small part."""
    files = generated(synthetic.Company(600, 200, 56, stops_a_route=15), folder / "cores-files")
    cores = sorted(os.sched_getaffinity(0))
    seconds = [
        run(
            *(LEARNROUTE, "backfill", files, "--last=2", "--iterations=30000", "--home", folder / f"cores-{n}"),
            preexec_fn=lambda n=n: os.sched_setaffinity(0, cores[:n]),
        ).seconds
        for n in (1, 2)
    ]
    report(
        "backfill, one core / two",
        seconds[0] / seconds[1],
        at_least=1.7,
        detail=f"{seconds[0]:.0f} s, {seconds[1]:.0f} s",
    )


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as name:
        history(Path(name))
        for model in ("markov", "learned"):
            warm_start(Path(name, "large"), model)
        two_cores(Path(name))
