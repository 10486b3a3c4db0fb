"""A day laid out for editing: loaded once, so that judging an edit costs only the routes that it touches."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import islice, pairwise
from typing import Self

from learnroute.api.day import partition
from learnroute.api.drafts import editing
from learnroute.api.nights.reissuing import planners_edits
from learnroute.api.on_roads import road_lines
from learnroute.dispatch.familiarity import Crew
from learnroute.dispatch.reasons import Witness, mostly_regulars
from learnroute.dispatch.sheets import total_km, write_sheet
from learnroute.domain.arrays import FloatArray
from learnroute.domain.digest import digest
from learnroute.domain.plans import Plan, Route
from learnroute.domain.problem import Problem, Vehicle
from learnroute.domain.proposal import UNSURE, Leg, Sheet
from learnroute.domain.settings import Settings
from learnroute.domain.visit import Visit
from learnroute.planning import Day
from learnroute.reading.options import ReadOptions
from learnroute.reports.paths import Lines, places_passed
from learnroute.rules.diagnosis import unplannable
from learnroute.rules.violations import nodes_of, shares_of, violations
from learnroute.solvers import insertion, keeping
from learnroute.storage.days import load_actual
from learnroute.storage.drafts import Call, Run, Runs
from learnroute.storage.folders import Folders
from learnroute.storage.problems import load_visits
from learnroute.storage.proposals import load_issued
from learnroute.storage.snapshot import Snapshot

_PLACES_TRIED = 60
_MOST_DOUBTS, _MOST_DOUBTED_SHARE = 10, 0.15
"""Whichever is more. Where stops never come back nearly every leg is unsure, and to mark them all marks none."""
_LANES_KEPT = 2_000
_IDLE = Run()


@dataclass(frozen=True)
class Stored:
    """The latest plan that the workspace has for a day, which is what a draft starts from."""

    plan: Plan
    source: str
    drivers: Mapping[str, str]
    warnings: Sequence[str] = ()

    @classmethod
    def load(cls, folders: Folders, snapshot: Snapshot, date: dt.date, reading: ReadOptions) -> Self | None:
        driven = snapshot.table("routes", [date], ["date", "vehicle", "driver"]).dropna()
        drivers = dict(zip(driven["vehicle"], driven["driver"], strict=True))
        if not (issued := next(iter(load_issued(snapshot, [date])), None)):
            actual = load_actual(snapshot, date)
            return cls(actual, "the approved routes", drivers) if actual else None
        proposal, edits = issued.outcome.proposal, planners_edits(folders, snapshot, issued, reading)
        drivers = {sheet.vehicle: sheet.driver for sheet in proposal.sheets if sheet.driver} | drivers
        return cls(edits.plan or proposal.plan, edits.source or "the issued plan", drivers, edits.warnings)


def plan_name(plan: Plan | None) -> str:
    """Equal for plans that give the same vehicles the same trips."""
    days = plan.by_vehicle if plan else {}
    return digest(repr(sorted((vehicle, [trip.stops for trip in trips]) for vehicle, trips in days.items())))


@dataclass(frozen=True, eq=False)
class Lane:
    """A vehicle with its calls, as far as they still have an order."""

    vehicle: Vehicle
    run: Run
    sheet: Sheet | None
    """None if it stays idle."""
    breaches: tuple[str, ...]
    doubt_below: float = UNSURE

    @property
    def km(self) -> float | None:
        return self.sheet.km if self.sheet else 0.0

    @cached_property
    def routes(self) -> list[Route]:
        return self.sheet.routes if self.sheet else []

    @cached_property
    def legs(self) -> list[tuple[Call, Leg]]:
        """Each call with the leg to it."""
        return list(zip(self.run.calls, self.sheet.legs if self.sheet else (), strict=False))

    @cached_property
    def doubts(self) -> list[tuple[Call, Leg]]:
        """The unsure legs that the planner has neither made nor checked."""
        unsure = ((call, leg) for call, leg in self.legs if leg.confidence < self.doubt_below)
        return [(call, leg) for call, leg in unsure if call.stop and not call.checked]


@dataclass(frozen=True)
class Place:
    """Where else a call could go, and what would come of it."""

    vehicle: str
    calls: tuple[Call, ...]
    """The call, and a reload if it takes a further trip."""
    after: Call | None
    before: str | None
    """The key of the call that they go in front of."""
    leg: Leg
    more_km: float | None
    breaches: tuple[str, ...]
    """Only those that it adds."""


class Board:
    def __init__(self, folders: Folders, snapshot: Snapshot, date: dt.date, settings: Settings, reading: ReadOptions):
        self.folders, self.date, self.settings = folders, date, settings
        self.stored = Stored.load(folders, snapshot, date, reading)
        self.actual = load_actual(snapshot, date)
        self.visits: Mapping[str, Visit] = load_visits(snapshot, date)
        # With a plan to keep, even an empty one, a vehicle may stay idle.
        keep = self.stored.plan if self.stored else Plan(())
        self.day = _without_the_unplaced(partition(folders, date, [settings], keep, must_plan=True), settings)
        self.demands = {order.stop: order.demand for order in self.problem.orders}
        self.roads: Lines = {}
        """With a road server, the legs that it was asked for. One that it did not answer for is empty."""
        self.find_roads(keep)
        self._rules = self.day.rules(settings)
        self._in_force = {vehicle.name: vehicle for vehicle in self._rules.problem.vehicles}
        self._lane = lru_cache(_LANES_KEPT)(self._write_up)
        if self.stored:
            self._preferences = self.day.estimate(settings)
            self._witness = Witness(self.day.past(settings), self._preferences)

    @property
    def problem(self) -> Problem:
        return self.day.problem

    @property
    def notes(self) -> list[str]:
        stored = [*self._preferences.notes, *self.stored.warnings] if self.stored else []
        if self._doubt_below < UNSURE:
            stored.append("Many of this day's legs are unsure, so only the least sure are marked.")
        return [*self.day.notes, *stored]

    @cached_property
    def _doubt_below(self) -> float:
        runs = editing.runs_of(self.stored.plan, self.demands) if self.stored else {}
        sheets = (self._sheet(v, self._on_order(runs.get(v.name, _IDLE))) for v in self.problem.vehicles)
        chances = sorted(leg.confidence for sheet in sheets if sheet for leg in sheet.visits)
        return min([UNSURE, *chances[max(_MOST_DOUBTS, round(_MOST_DOUBTED_SHARE * len(chances))) :]])

    @cached_property
    def has_regulars(self) -> bool:
        return self.stored is not None and mostly_regulars(self._witness.is_new[1:])

    def name(self, stop: str | None) -> str:
        return "the depot" if stop is None else self.problem.geography.names.get(stop, stop)

    def lanes(self, runs: Runs) -> list[Lane]:
        """One for each of the day's vehicles. A lane that has not changed is the same object as before."""
        return [self._lane(vehicle, runs.get(vehicle.name, _IDLE)) for vehicle in self.problem.vehicles]

    def unplanned(self, runs: Runs) -> list[Call]:
        """The late orders, the calls of an absent vehicle, and those that were set aside."""
        called = {call.stop for run in runs.values() for call in run.calls}
        idle = (call for name, run in runs.items() if name not in self._in_force for call in run.calls)
        return [call for call in idle if call.stop in self.demands] + [Call(s) for s in self.demands if s not in called]

    def plan(self, runs: Runs) -> Plan:
        return Plan(tuple(trip for lane in self.lanes(runs) for trip in lane.routes))

    def km(self, runs: Runs) -> float | None:
        return None if self.problem.km is None else total_km([lane.km for lane in self.lanes(runs)])

    def violations(self, runs: Runs) -> list[str]:
        """All that is wrong with the day as a whole, which takes longer to find than a lane's breaches."""
        return violations(self.plan(runs), self._rules) + list(self.day.left_out.values())

    def find_roads(self, plan: Plan) -> None:
        """Look up the legs that are new. It may wait for the road server."""
        if self.problem.roads is None or self.settings.osrm is None:
            return
        legs = {leg for places in places_passed(plan, self.problem) for leg in pairwise(places)}
        if legs - self.roads.keys():
            found = road_lines(self.folders, self.problem, [plan], self.settings.osrm)
            self.roads = {**dict.fromkeys(legs, ()), **self.roads, **found}

    def other_places(self, runs: Runs, call: Call, most: int = 3, on: str | None = None) -> list[Place]:
        """The best by habit and km, on one vehicle or any that is not locked. Those that break no rule come first."""
        now, rest = self.lanes(runs), self.lanes(editing.move(runs, [call], editing.ASIDE))
        usable = [n for n, lane in enumerate(now) if (lane.vehicle.name == on if on else not lane.run.locked)]
        if call.stop not in self.demands or not (usable and self.stored):
            return []
        saved = _change_in_km([pair for pair in zip(now, rest, strict=True) if pair[0] is not pair[1]])
        fitting: list[tuple[int, Run]] = []
        breaking: list[tuple[int, Run]] = []
        for n, run in islice(self._insertions(rest, usable, call, editing.new_reload(runs)), _PLACES_TRIED):
            if on or [c.stop for c in run.calls] != [c.stop for c in now[n].run.calls]:
                is_worse = len(self._breaches(now[n].vehicle, run)) > len(rest[n].breaches)
                (breaking if is_worse else fitting).append((n, run))
            if len(fitting) == most:
                break
        return [_place(call, rest[n], self._lane(now[n].vehicle, run), saved) for n, run in (fitting + breaking)[:most]]

    def _insertions(self, lanes: list[Lane], usable: list[int], call: Call, reload: Call) -> Iterator[tuple[int, Run]]:
        nodes, seen = self.problem.nodes, set()
        tours = {n: [nodes.get(other.stop or "", 0) for other in lanes[n].run.calls] for n in usable}
        for n, tour in insertion.places(self._rules, tours, nodes[call.stop or ""], self._costs):
            if (way := (n, *tour)) not in seen:
                seen.add(way)
                run, old = lanes[n].run, tours[n]
                at = next((at for at, node in enumerate(old) if node != tour[at]), len(old))
                piece = (call if node else reload for node in tour[at : at + len(tour) - len(old)])
                yield n, replace(run, calls=(*run.calls[:at], *piece, *run.calls[at:]))

    @cached_property
    def _costs(self) -> FloatArray:
        return self._rules.travel.extended(keeping.costs(self._rules, self._preferences.cost, []))

    def _write_up(self, vehicle: Vehicle, run: Run) -> Lane:
        run = self._on_order(run)
        sheet = self._sheet(vehicle, run)
        return Lane(vehicle, run, sheet, self._breaches(vehicle, run) if sheet else (), self._doubt_below)

    def _on_order(self, run: Run) -> Run:
        return replace(run, calls=editing.tidied(c for c in run.calls if c.stop is None or c.stop in self.demands))

    def _sheet(self, vehicle: Vehicle, run: Run) -> Sheet | None:
        if not (run.calls and self.stored):
            return None
        crew = Crew(vehicle.driver or self.stored.drivers.get(vehicle.name))
        return write_sheet(self._trips(vehicle, run), vehicle, crew, self._rules, self._preferences, self._witness)

    def _trips(self, vehicle: Vehicle, run: Run) -> list[Route]:
        def route(calls: list[Call]) -> Route:
            stops = tuple(call.stop or "" for call in calls)
            amounts = (self.demands[call.stop or ""] if call.amount is None else call.amount for call in calls)
            return Route(vehicle.name, stops, tuple(amounts))

        return [route(calls) for calls in editing.trips_in(run.calls)]

    def _breaches(self, vehicle: Vehicle, run: Run) -> tuple[str, ...]:
        trips = self._trips(vehicle, run)
        shares = shares_of(trips, self.problem, Counter(stop for trip in trips for stop in trip.stops))
        return tuple(self._rules.breaches(self._in_force[vehicle.name], nodes_of(trips, self.problem), shares))


def _without_the_unplaced(day: Day, settings: Settings) -> Day:
    """Times cannot be told around a stop with no place. Any other order stays, as the planner has the last word."""
    problem = day.problem
    causes = unplannable(day.rules(settings)) if problem.km is None else {}
    causes = {stop: cause for stop, cause in causes.items() if stop not in problem.geography.coordinates}
    if not (causes and problem.geography.has_distances and len(causes) < len(problem.orders)):
        return day
    orders = [order for order in problem.orders if order.stop not in causes]
    return replace(day, problem=replace(problem, orders=orders), left_out={**day.left_out, **causes}, notes=())


def _change_in_km(changes: Sequence[tuple[Lane, Lane]]) -> float | None:
    return total_km([None if old.km is None or new.km is None else new.km - old.km for old, new in changes])


def _place(call: Call, without: Lane, lane: Lane, saved: float | None) -> Place:
    calls = lane.run.calls
    new = [at for at, other in enumerate(calls) if other.key not in without.run.keys]
    added = lane.breaches if len(lane.breaches) > len(without.breaches) else ()
    return Place(
        lane.vehicle.name,
        tuple(calls[at] for at in new),
        after=calls[new[0] - 1] if new[0] else None,
        before=next((other.key for other in calls[new[-1] + 1 :]), None),
        leg=lane.legs[calls.index(call)][1],
        more_km=total_km([saved, _change_in_km([(without, lane)])]),
        breaches=tuple(breach for breach in added if breach not in without.breaches),
    )
