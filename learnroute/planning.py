"""A day: from history to preferences, and from those to a checked proposal."""

import datetime as dt
import hashlib
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from learnroute.dispatch.familiarity import Crew, hand_out
from learnroute.dispatch.reasons import Witness
from learnroute.dispatch.revisions import kept_tours, revision
from learnroute.dispatch.sheets import total_km, write_sheet
from learnroute.domain.digest import digest
from learnroute.domain.given import expect
from learnroute.domain.history import History
from learnroute.domain.partition import Cache, Past, partition
from learnroute.domain.plans import Plan, Route
from learnroute.domain.preferences import Preferences
from learnroute.domain.problem import Problem
from learnroute.domain.proposal import Proposal
from learnroute.domain.settings import Settings
from learnroute.models import distance, last_plan, markov, territories
from learnroute.models.learned import model as learned
from learnroute.rules import diagnosis
from learnroute.rules.limits import vehicles_in_force
from learnroute.rules.pins import with_pins
from learnroute.rules.roads import missing_roads
from learnroute.rules.rules import Rules
from learnroute.rules.splitting import take_full_loads
from learnroute.rules.trips import trips_of
from learnroute.rules.violations import violations
from learnroute.scoring.metrics import expected_route_difference
from learnroute.solvers import choice, heuristic, keeping
from learnroute.solvers.solution import Solution

MODELS = {
    "distance": distance.estimate,
    "last-plan": last_plan.estimate,
    "learned": learned.estimate,
    "markov": markov.estimate,
}


@dataclass(frozen=True, eq=False)
class Day:
    """A day's problem and the history before it. It holds nothing of that day's actual plan."""

    problem: Problem
    history: History
    notes: tuple[str, ...] = ()
    """What had to be assumed to make the problem."""
    cache: Cache | None = None
    keep: Plan | None = None
    """Routes to plan around."""
    left_out: Mapping[str, str] = field(default_factory=dict)
    """The orders that are not in the problem as they cannot be planned, each with its cause."""

    def past(self, settings: Settings) -> Past:
        return replace(partition(self.history, self.problem.date, settings), cache=self.cache)

    def rules(self, settings: Settings) -> Rules:
        if self.keep is not None:  # a vehicle that the planner left idle may stay so
            settings = settings.model_copy(update={"use_vehicles": "at-most"})
        problem, vehicles = self.problem, tuple(vehicles_in_force(self.problem, self.past(settings), settings))
        return Rules(problem if vehicles == problem.vehicles else replace(problem, vehicles=vehicles), settings)

    def estimate(self, settings: Settings) -> Preferences:
        return _estimate(self.problem, self.past(settings), settings)

    def solve(self, preferences: Preferences, settings: Settings) -> Proposal:
        proposal = _solve(self, preferences, settings)
        return replace(
            proposal,
            notes=self.notes + proposal.notes,
            unserved=(*self.left_out, *proposal.unserved),
            reason=" ".join(filter(None, [*self.left_out.values(), proposal.reason])) or None,
        )

    def review(self, plan: Plan, preferences: Preferences, settings: Settings) -> Proposal:
        """A plan that someone else made, with its loads, times and reasons, and the rules that it breaks."""
        rules = replace(self, keep=plan).rules(settings)
        faults = violations(plan, rules)
        return _write_up(self, plan, {}, rules, preferences, feasible=not faults, reason=" ".join(faults) or None)

    @cached_property
    def _inputs(self) -> bytes:
        problem, geography = self.problem, self.problem.geography
        bases = (place for vehicle in problem.vehicles for place in problem.base_of(vehicle))
        places = geography.digest([*problem.stops, *bases, *self.history.visits["stop"].unique()])
        names = [geography.names.get(stop) for stop in problem.labels]
        minutes = b"" if geography.roads is None else np.array(geography.minutes(problem.stops, 1)).tobytes()
        described = repr((problem.date, problem.orders, problem.vehicles, problem.labels, places, names))
        return hashlib.sha256(described.encode() + minutes).digest()

    def fingerprint(self, settings: Settings) -> str:
        """Changes when anything does that this day's proposal is made from."""
        dates = self.history.dates.tolist()
        needed = set(dates_needed(dates, self.problem.date, [settings]))
        days = (self.history.day_hashes[32 * n : 32 * n + 32] for n, date in enumerate(dates) if date in needed)
        return digest(self._inputs, *days, settings.model_dump_json())


def learn(problem: Problem, history: History, settings: Settings | None = None) -> Preferences:
    """The planners' preferences among the problem's stops, from the days of `history` before its date."""
    day, settings = _checked(problem, history, settings)
    return day.estimate(settings)


def propose(problem: Problem, history: History, settings: Settings | None = None) -> Proposal:
    """The plan that should need the fewest edits, learned from the days of `history` before the problem's date."""
    day, settings = _checked(problem, history, settings)
    return day.solve(day.estimate(settings), settings)


def _checked(problem: Problem, history: History, settings: Settings | None) -> tuple[Day, Settings]:
    depot = expect(problem, Problem, "problem").geography.depot
    expect(history, History, "history", "Make one with History.of or History.from_frame.")
    day = Day(problem, history if depot in problem.nodes else history.without_depot(depot))
    return day, Settings() if settings is None else expect(settings, Settings, "settings")


def dates_needed(stored: list[dt.date], day: dt.date, variants: Sequence[Settings]) -> list[dt.date]:
    """The stored days that any of the settings learns from."""
    earlier = [date for date in stored if date < day]
    like = {date for date in earlier if date.weekday() == day.weekday()}
    if not like or any(settings.partition == "none" for settings in variants):
        return earlier
    # Other weekdays matter only as far back as the longest memory that looks across weekdays.
    uses_learned = any(settings.model == "learned" for settings in variants)
    memory = learned.DAYS_NEEDED if uses_learned else territories.MEMORY_DAYS
    return sorted(like.union(earlier[-memory:]))


def _estimate(problem: Problem, past: Past, settings: Settings) -> Preferences:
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


def _solve(day: Day, preferences: Preferences, settings: Settings) -> Proposal:
    problem, rules = day.problem, day.rules(settings)
    diagnosis.refuse_bad_orders(rules)
    routes, rest = take_full_loads(rules) if settings.split_orders else ([], rules)

    started = time.perf_counter()
    solution = _search(rest, preferences, day.keep)
    seconds = time.perf_counter() - started

    # Routes that are kept stay with their vehicles, and only get their crews.
    bound = rest if day.keep is None else replace(rest, problem=with_pins(rest.problem, solution.tours))
    tours, crews = hand_out(solution.tours, bound, day.past(settings), preferences)
    served = {problem.labels[node] for tour in tours for node in tour if node}
    routes = [route for route in routes if route.stops[0] in served]
    for vehicle, tour in zip(rest.problem.vehicles, tours, strict=True):
        for trip in trips_of(tour) if tour else ():
            stops = tuple(problem.labels[node] for node in trip)
            routes.append(Route(vehicle.name, stops, tuple(rest.problem.demands[trip].tolist())))

    plan = Plan(tuple(routes))
    unserved = tuple(stop for stop in problem.stops if stop not in served) if settings.allow_unserved else ()
    faults = violations(plan, rules, excused=unserved)
    reason = " ".join(diagnosis.causes(rest, heuristic.solve)[:3] + faults[:3]) if faults or unserved else None
    crew_of = {vehicle.name: crew for vehicle, crew in zip(rest.problem.vehicles, crews, strict=True)}
    return replace(
        _write_up(day, plan, crew_of, rules, preferences, feasible=not faults, reason=reason),
        solve_seconds=seconds,
        unserved=unserved,
        optimal=solution.optimal,
        gap=solution.gap,
        notes=(*preferences.notes, *solution.notes, *missing_roads(rules.travel)),
        revision=None if day.keep is None else revision(day.keep, rest.problem, tours),
    )


def _search(rules: Rules, preferences: Preferences, keep: Plan | None) -> Solution:
    if keep is not None:
        return keeping.solve(rules, preferences.cost, kept_tours(keep, rules.problem))
    regrouping = partial(expected_route_difference, scenarios=preferences.precedents)
    return choice.solve(rules, preferences, regrouping if preferences.precedents else None)


def _write_up(
    day: Day,
    plan: Plan,
    crews: Mapping[str, Crew],
    rules: Rules,
    preferences: Preferences,
    *,
    feasible: bool,
    reason: str | None,
) -> Proposal:
    problem, witness = day.problem, Witness(day.past(rules.settings), preferences)
    trips = plan.by_vehicle
    sheets = tuple(
        write_sheet(trips[vehicle.name], vehicle, crews.get(vehicle.name, Crew()), rules, preferences, witness)
        for vehicle in problem.vehicles
        if vehicle.name in trips
    )
    km = None if problem.km is None else total_km([sheet.km for sheet in sheets])
    return Proposal(problem.date, sheets, feasible, reason, km, solve_seconds=0.0)
