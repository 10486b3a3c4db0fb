"""From history and a day's orders to a checked proposal."""

import time
from dataclasses import replace

import numpy as np

from learnroute import diagnosis
from learnroute.capacity import vehicles_in_force
from learnroute.familiarity import Crew, hand_out
from learnroute.history import History
from learnroute.models import distance, last_plan, markov
from learnroute.models.learned import model as learned
from learnroute.models.preferences import Preferences
from learnroute.partition import Past, partition
from learnroute.plans import Plan, Route
from learnroute.problem import Problem
from learnroute.proposal import Proposal
from learnroute.reasons import Witness
from learnroute.rules import Rules
from learnroute.settings import Settings
from learnroute.sheets import total_km, write_sheet
from learnroute.solvers import choice
from learnroute.splitting import take_full_loads
from learnroute.violations import violations

MODELS = {
    "distance": distance.estimate,
    "last-plan": last_plan.estimate,
    "learned": learned.estimate,
    "markov": markov.estimate,
}


def learn(problem: Problem, history: History, settings: Settings | None = None) -> Preferences:
    """The planners' preferences among the problem's stops, from the days of `history` before its date."""
    settings = settings or Settings()
    return estimate(problem, partition(history, problem.date, settings), settings)


def propose(problem: Problem, history: History, settings: Settings | None = None) -> Proposal:
    """The plan that should need the fewest edits, learned from the days of `history` before the problem's date."""
    settings = settings or Settings()
    past = partition(history, problem.date, settings)
    return solve(problem, past, estimate(problem, past, settings), settings)


def estimate(problem: Problem, past: Past, settings: Settings) -> Preferences:
    if settings.model == "distance" or settings.beta == 0:
        return distance.estimate(problem, past, settings)
    if past.like_days:
        preferences = MODELS[settings.model](problem, past, settings)
        return replace(preferences, notes=past.notes + preferences.notes)
    if problem.km is not None or settings.needs_distances:
        note = "No earlier day is known, so this is the shortest plan."
        return replace(distance.estimate(problem, past, settings), notes=(note,))
    size = len(problem.labels)
    note = "No earlier day and no distances are known, so the routes are arbitrary."
    return Preferences(problem.labels, np.full((size, size), 1 / size), np.ones((size, size)), notes=(note,))


def rules_for(problem: Problem, past: Past, settings: Settings) -> Rules:
    vehicles = tuple(vehicles_in_force(problem, past, settings))
    return Rules(problem if vehicles == problem.vehicles else replace(problem, vehicles=vehicles), settings)


def solve(problem: Problem, past: Past, preferences: Preferences, settings: Settings) -> Proposal:
    rules = rules_for(problem, past, settings)
    diagnosis.refuse_bad_orders(rules)
    routes, rest = take_full_loads(rules) if settings.split_orders else ([], rules)

    started = time.perf_counter()
    solution = choice.solve(rest, preferences)
    seconds = time.perf_counter() - started

    tours, crews = hand_out(solution.tours, rest, past)
    served = {problem.labels[node] for tour in tours for node in tour}
    routes = [route for route in routes if route.stops[0] in served]
    for vehicle, tour in zip(rest.problem.vehicles, tours, strict=True):
        stops = tuple(problem.labels[node] for node in tour)
        routes += [Route(vehicle.name, stops, tuple(rest.problem.demands[tour].tolist()))] if tour else []

    unserved = tuple(stop for stop in problem.stops if stop not in served) if settings.allow_unserved else ()
    faults = violations(Plan(tuple(routes)), rules, excused=unserved)
    reason = " ".join(diagnosis.causes(rest)[:3] + faults[:3]) if faults or unserved else None

    witness = Witness(past, problem.stops)
    route_of = {route.vehicle: route for route in routes}
    crew_of = {vehicle.name: crew for vehicle, crew in zip(rest.problem.vehicles, crews, strict=True)}
    sheets = tuple(
        write_sheet(route_of[vehicle.name], vehicle, crew_of.get(vehicle.name, Crew()), rules, preferences, witness)
        for vehicle in problem.vehicles
        if vehicle.name in route_of
    )
    return Proposal(
        date=problem.date,
        sheets=sheets,
        feasible=not faults,
        reason=reason,
        km=None if problem.km is None else total_km([sheet.km for sheet in sheets]),
        solve_seconds=seconds,
        unserved=unserved,
        optimal=solution.optimal,
        gap=solution.gap,
        notes=(*preferences.notes, *solution.notes, *diagnosis.missing_roads(rules)),
    )
