"""What a planner can do to a draft's routes. Each edit gives new runs, and shares those that it leaves alone.

Edits name calls by key rather than by position, so one that was made on an older view still does what was meant.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from learnroute.domain.plans import Plan
from learnroute.storage.drafts import Call, Run, Runs

ASIDE = ""
"""In place of a vehicle, for the calls that are on none."""


def runs_of(plan: Plan, demands: Mapping[str, float]) -> Runs:
    """Visits that share a stop bring what the plan says, or else equal parts of its order."""
    visits = Counter(stop for route in plan.routes for stop in route.stops)
    parts: Counter[str | None] = Counter()

    def call(stop: str | None, amount: float | None = None) -> Call:
        parts[stop] += 1
        return Call(stop, parts[stop] - 1, amount)

    runs = {}
    for vehicle, trips in plan.by_vehicle.items():
        calls: list[Call] = []
        for trip in trips:
            calls += [call(None)] if calls else []
            amounts = trip.amounts or [demands.get(stop, 0) / visits[stop] for stop in trip.stops]
            calls += [call(s, amount if visits[s] > 1 else None) for s, amount in zip(trip.stops, amounts, strict=True)]
        runs[vehicle] = Run(tuple(calls))
    return runs


def trips_in(calls: Iterable[Call]) -> list[list[Call]]:
    return [list(trip) for is_trip, trip in groupby(calls, lambda call: call.stop is not None) if is_trip]


def tidied(calls: Iterable[Call]) -> tuple[Call, ...]:
    """Without the reloads that stand at an end or beside another."""
    kept: list[Call] = []
    for call in calls:
        if call.stop is not None or (kept and kept[-1].stop is not None):
            kept.append(call)
    return tuple(kept[:-1] if kept and kept[-1].stop is None else kept)


def move(runs: Runs, calls: Sequence[Call], vehicle: str, before: str | None = None) -> Runs:
    """Put the calls on a vehicle, in front of the call with the key `before`, or else at the end."""
    keys, target = {call.key for call in calls}, runs.get(vehicle, Run())
    at = next((n for n, call in enumerate(target.calls) if call.key == before), len(target.calls))
    head, tail = ([call for call in part if call.key not in keys] for part in (target.calls[:at], target.calls[at:]))
    arriving = [call for call in calls if vehicle != ASIDE or call.stop is not None]
    return _without(runs, keys) | {vehicle: replace(target, calls=tidied([*head, *arriving, *tail]))}


def reverse(runs: Runs, vehicle: str) -> Runs:
    run = runs.get(vehicle, Run())
    return runs | {vehicle: replace(run, calls=run.calls[::-1])}


def swap(runs: Runs, one: str, other: str) -> Runs:
    return runs | {one: runs.get(other, Run()), other: runs.get(one, Run())}


def new_reload(runs: Runs) -> Call:
    return Call(None, 1 + max((call.part for call in _calls(runs) if call.stop is None), default=-1))


def add_reload(runs: Runs, vehicle: str, before: str) -> Runs:
    return move(runs, [new_reload(runs)], vehicle, before)


def lock_run(runs: Runs, vehicle: str, locked: bool) -> Runs:
    return runs | {vehicle: replace(runs.get(vehicle, Run()), locked=locked)}


def lock(runs: Runs, keys: Collection[str], locked: bool) -> Runs:
    return _amended(runs, {call.key: replace(call, locked=locked) for call in _found(runs, keys)})


def check(runs: Runs, keys: Collection[str]) -> Runs:
    return _amended(runs, {call.key: replace(call, checked=True) for call in _found(runs, keys)})


def changed(before: Runs, after: Runs) -> Runs:
    """The runs that differ, as they were before."""
    pairs = ((name, before.get(name, Run()), after.get(name, Run())) for name in before | after)
    return {name: old for name, old, new in pairs if old is not new and old != new}


def differing(before: Runs, after: Runs) -> set[str]:
    """The keys of the calls that `after` has on another vehicle, or after another stop."""
    touched = changed(before, after)
    return {key for key, *_ in _legs({name: after.get(name, Run()) for name in touched}) - _legs(touched)}


def by_hand(before: Runs, after: Runs) -> Runs:
    """`after`, in which the legs that `before` lacks count as checked: nobody need be warned of their own choice."""
    touched = changed(before, after)
    old, new = _predecessors(touched.values()), _predecessors(after.get(name, Run()) for name in touched)
    return check(after, {key for key, stop in new.items() if key not in old or old[key] != stop})


def replanned(runs: Runs, planned: Runs) -> Runs:
    """The locked runs, and the `planned` ones in place of the others. Locks stay, and so do ticks on the same legs."""
    result = {name: run for name, run in runs.items() if run.locked and name not in planned}
    old, came_from = {call.key: call for call in _calls(runs)}, _predecessors(runs.values())
    taken = {call.key for call in _calls(result)}
    for name, run in planned.items():
        calls: list[Call] = []
        for call in run.calls:
            while call.key in taken:
                call = replace(call, part=call.part + 1)
            taken.add(call.key)
            if was := old.get(call.key):
                is_same_leg = came_from[call.key] == (calls[-1].stop if calls else None)
                call = replace(call, locked=was.locked, checked=was.checked and is_same_leg)
            calls.append(call)
        result[name] = Run(tuple(calls))
    return result


def renamed(runs: Runs, stops: Mapping[str, str], vehicles: Mapping[str, str]) -> Runs:
    def calls(run: Run) -> tuple[Call, ...]:
        return tuple(replace(call, stop=call.stop and stops.get(call.stop, call.stop)) for call in run.calls)

    return {vehicles.get(name, name): replace(run, calls=calls(run)) for name, run in runs.items()}


def _calls(runs: Runs) -> Iterator[Call]:
    return (call for run in runs.values() for call in run.calls)


def _found(runs: Runs, keys: Collection[str]) -> Iterator[Call]:
    return (call for call in _calls(runs) if call.key in keys)


def _predecessors(runs: Iterable[Run]) -> dict[str, str | None]:
    return {call.key: run.calls[n - 1].stop if n else None for run in runs for n, call in enumerate(run.calls)}


def _legs(runs: Runs) -> set[tuple[str, str | None, str]]:
    return {(key, stop, name) for name, run in runs.items() for key, stop in _predecessors([run]).items()}


def _without(runs: Runs, keys: Collection[str]) -> Runs:
    return _amended(runs, dict.fromkeys(keys))


def _amended(runs: Runs, calls: Mapping[str, Call | None]) -> Runs:
    """With other calls, or none, in the place of some."""

    def amended(run: Run) -> Run:
        if run.keys.isdisjoint(calls):
            return run
        return replace(run, calls=tidied(filter(None, (calls.get(call.key, call) for call in run.calls))))

    return {name: amended(run) for name, run in runs.items()}
