"""Twenty synthetic days of 200 stops with the rules of real fleets, beside VROOM at its highest exploration level."""

import argparse
import datetime as dt
import math
import random

import numpy as np
import vroom

from benchmarks.measuring import report, timed
from learnroute import Geography, History, Order, Problem, Settings, Vehicle, propose
from learnroute.domain.orders import Load

SPEED = 40
STOPS, VEHICLES = 200, 14


def synthetic_day(seed: int) -> Problem:
    """Each day has its own mix of kinds of load, pickups, skills, windows, depots, open routes, breaks and limits."""
    rng = random.Random(seed)
    has = {rule: rng.random() < 0.5 for rule in ("volume", "pickups", "skills", "depots", "open", "break", "stops")}
    windows = seed % 3  # none, one or two

    def order(n):
        opens = rng.randrange(480, 780, 30)
        times = {"window_start": opens, "window_end": opens + 90} if windows and rng.random() < 0.5 else {}
        return Order(
            f"s{n:03}",
            rng.randint(1, 9),
            service_minutes=5,
            pickup=rng.randint(1, 9) * (has["pickups"] and rng.random() < 0.4),
            loads=(Load("m3", rng.randint(1, 5) * has["volume"]),),
            skills=("cold",) * (has["skills"] and rng.random() < 0.2),
            second_window=(opens + 180, opens + 240) if times and windows == 2 else None,
            **times,
        )

    def vehicle(n):
        return Vehicle(
            f"v{n}",
            100,
            shift_start=450,
            shift_end=1080,
            capacities=(("m3", 55),),
            skills=("cold",) * (n % 3 == 0),
            start="north" if has["depots"] and n % 2 else "hub",
            end="none" if has["open"] and n < VEHICLES // 2 else None,
            pause=(720, 750) if has["break"] else None,
            max_stops=18 if has["stops"] else math.inf,
        )

    orders = [order(n) for n in range(STOPS)]
    at = {"hub": (0, -8), "north": (5, 12)} | {o.stop: (rng.uniform(-20, 20), rng.uniform(-20, 20)) for o in orders}
    geography = Geography("hub", at, other_depots=("north",) * has["depots"])
    return Problem(dt.date(2025, 6, 2), orders, [vehicle(n) for n in range(VEHICLES)], geography)


def by_vroom(problem: Problem, level: int = 5) -> tuple[float, int]:
    """The km of VROOM's plan, and the orders that it leaves out. It minimises metres, on two threads."""
    depot = problem.geography.depot
    places = [depot, *problem.geography.other_depots, *problem.stops]
    km = problem.geography.km_between(places, places)
    day = vroom.Input()
    day.set_durations_matrix("car", np.ceil(km * 3600 / SPEED).astype(np.uint32))
    day.set_costs_matrix("car", (km * 1000).round().astype(np.uint32))

    def span(opens, closes):
        return vroom.TimeWindow(int(60 * opens), int(60 * min(closes, 1440)))

    for n, v in enumerate(problem.vehicles):
        rests = [vroom.Break(1, [span(v.pause[0], v.pause[0])], 60 * (v.pause[1] - v.pause[0]))] if v.pause else []
        day.add_vehicle(
            vroom.Vehicle(
                n,
                start=places.index(v.start or depot),
                end=None if v.end else places.index(v.start or depot),
                capacity=[int(min(v.holds(kind.name), 1e9)) for kind in problem.load_kinds],
                skills={1} if v.skills else set(),
                time_window=span(v.earliest, v.shift_end),
                breaks=rests,
                max_tasks=int(min(v.max_stops, len(places))),
            )
        )
    for n, o in enumerate(problem.orders, start=1):
        day.add_job(
            vroom.Job(
                n,
                places.index(o.stop),
                default_service=int(60 * o.service_minutes),
                delivery=[int(kind.demands[n]) for kind in problem.load_kinds],
                pickup=[int(kind.pickups[n]) for kind in problem.load_kinds],
                skills={1} if o.skills else set(),
                time_windows=[span(*window) for window in o.windows],
            )
        )
    summary = day.solve(exploration_level=level, nb_threads=2).summary
    return summary.cost / 1000, summary.unassigned


def main(days: int):
    settings, totals = Settings(model="distance", use_vehicles="at-most", speed=SPEED), np.zeros(4)
    for seed in range(days):
        problem = synthetic_day(seed)
        ours, our_seconds = timed(propose, problem, History.of({}), settings)
        (km, unassigned), seconds = timed(by_vroom, problem)
        print(f"day {seed}: {ours.km:.0f} km in {our_seconds:.1f} s; VROOM {km:.0f} km in {seconds:.1f} s", flush=True)
        if not ours.feasible or unassigned:
            raise SystemExit(f"The plans cannot be compared: {ours.reason or f'VROOM left out {unassigned}.'}")
        totals += ours.km, km, our_seconds, seconds
    report("our km / VROOM's", totals[0] / totals[1], at_most=1)
    report("our time / VROOM's", totals[2] / totals[3], at_most=1, detail=f"{totals[2]:.0f} s, {totals[3]:.0f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=20)
    main(parser.parse_args().days)
