"""Fitting once a week: first the order of zones, then the arcs between stops, then how sure a proposed leg is."""

import datetime as dt
import threading
from collections.abc import Sequence
from itertools import chain

import numpy as np
from cachetools import LRUCache

from learnroute.domain.arrays import BoolArray, FloatArray, IntArray, blocks
from learnroute.domain.cores import on_all_cores
from learnroute.domain.digest import digest
from learnroute.domain.geography import Geography
from learnroute.domain.history import History
from learnroute.domain.partition import Cache, Past
from learnroute.domain.problem import Problem
from learnroute.domain.settings import Settings
from learnroute.models.learned import notebook
from learnroute.models.learned.approach import Approach
from learnroute.models.learned.calibration import Calibration
from learnroute.models.learned.chances import Chances
from learnroute.models.learned.classifier import Classifier, Example
from learnroute.models.learned.eve import MEMORY_DAYS, Record
from learnroute.models.learned.fit import Fit
from learnroute.models.learned.judging import habit_cost, plan_zones
from learnroute.models.learned.lessons import Lesson, fingerprints, lessons
from learnroute.solvers.start import by_assignment

TRAINING_DAYS = 180
_LEAST_DAYS = 5
_WARM_UP_DAYS = 7
"""The first days have too little before them to show what habits of stops are worth."""
_LEAST_FOR_ZONES = 200
_ENOUGH_REGULARS, _ENOUGH_PARCELS, _ENOUGH_ZONES = 6_000, 20_000, 12_000
"""Visits to fit on. A stop with habits costs several times as much to replay as one without."""
_ENOUGH_TO_CALIBRATE = 3_000
_QUICK_SEARCH = 50

_lock = threading.Lock()
_fits: LRUCache[str, Fit] = LRUCache(64)


def fit_for(problem: Problem, past: Past, settings: Settings, *, pinned: bool) -> Fit | None:
    """The fit that all days of this week share, or None while history is too short for one."""
    history = _to_learn_from(problem, past, settings)
    if history is None:
        return None
    name = f"fit-{digest(*fingerprints(history, problem.geography), settings.partition, str(pinned))}"
    with _lock:
        if name not in _fits:
            stored = past.cache.get(name) if past.cache else None
            _fits[name] = (
                Fit.load(stored) if stored else _train(history, problem.geography, settings, pinned, past.cache)
            )
        if past.cache:
            past.cache.put(name, _fits[name].dump())
        return _fits[name]


def _to_learn_from(problem: Problem, past: Past, settings: Settings) -> History | None:
    """The days before this week's Monday. Zones can be learned from a few days, so at first all of those count."""
    everything = past.all_days
    history = everything.before(problem.date - dt.timedelta(problem.date.weekday()))
    if len(history) >= _WARM_UP_DAYS + _LEAST_DAYS:
        return history.latest(MEMORY_DAYS + TRAINING_DAYS)
    enough = len(everything) > 2 and len(everything.code) >= _LEAST_FOR_ZONES
    return everything if enough and Approach.choose(everything, problem.geography, settings).zones else None


def _train(history: History, geography: Geography, settings: Settings, pinned: bool, cache: Cache | None) -> Fit:
    approach = Approach.choose(history, geography, settings)
    record = Record.of(approach, history, (), geography)
    warm_up = 1 if approach.zones else _WARM_UP_DAYS
    for_stops = _latest_days(history.stops_per_day, _ENOUGH_REGULARS if approach.stops else _ENOUGH_PARCELS, warm_up)
    for_zones = _latest_days(record.coarse.stops_per_day, _ENOUGH_ZONES, warm_up) if approach.zones else for_stops
    everything = lessons(record, geography, max(for_stops, for_zones, key=len), by_route=pinned and approach.zones)
    taught = [lesson for lesson in everything if lesson.eve.date >= history.dates[for_stops[0]].item()]

    if not approach.zones:
        examples = notebook.examples("stops", taught, Lesson.stop_example, cache)
        return Fit(approach, None, *_fit_and_calibrate(taught, examples))
    of_zones = notebook.examples("zones", everything, Lesson.zone_example, cache)
    zones = Classifier.fit([Example.side_by_side(of_zones)])
    # These depend on the order of the zones, which changes with each fit.
    examples = [
        lesson.stop_example(plan_zones(lesson.eve, lesson.zoned(), zones.chances(its.candidates), _QUICK_SEARCH))
        for lesson, its in zip(taught, of_zones[-len(taught) :], strict=True)
    ]
    return Fit(approach, zones, *_fit_and_calibrate(taught, examples))


def _fit_and_calibrate(taught: Sequence[Lesson], examples: Sequence[Example]) -> tuple[Classifier, Calibration]:
    """Sketch the latest lessons, each half with a classifier that has not seen it, and see which legs were driven."""
    legs_since = np.cumsum([len(example.candidates.n_routes) - 1 for example in reversed(examples)])
    latest = range(len(taught))[-max(int((legs_since <= _ENOUGH_TO_CALIBRATE).sum()), 2) :]
    halves = latest[: len(latest) // 2], latest[len(latest) // 2 :]
    groups = {days: Example.side_by_side([examples[n] for n in days]) for days in (range(latest[0]), *halves) if days}
    whole = Classifier.fit(list(groups.values()))
    judged: dict[int, Chances] = {}
    for half in halves:
        classifier = Classifier.fit([group for days, group in groups.items() if days != half], like=whole)
        judged |= {n: classifier.chances(examples[n].candidates) for n in half}

    def sketches(block: slice) -> list[tuple[FloatArray, BoolArray]]:
        return [_sketch(taught[n], judged[n], int(examples[n].candidates.n_routes[0])) for n in latest[block]]

    # Only a large day repays a thread of its own.
    sketched = on_all_cores(sketches, blocks(len(latest), width=judged[latest[-1]].n_nodes ** 2))
    chances, driven = zip(*chain(*sketched), strict=True)
    return whole, Calibration.fit(np.concatenate(chances), np.concatenate(driven))


def _sketch(lesson: Lesson, chances: Chances, n_routes: int) -> tuple[FloatArray, BoolArray]:
    """For each leg of a likely plan, whatever the rules: its chance, and whether it was driven."""
    starts = [node for tour in by_assignment(chances.matrix(habit_cost), n_routes) if tour for node in (0, *tour)]
    legs = starts, [*starts[1:], 0]
    return chances.matrix()[legs], lesson.driven()[legs]


def _latest_days(stops_a_day: IntArray, enough: int, warm_up: int) -> range:
    """As many as hold `enough` visits. Large days may hold twice that, to make up a week; calibration needs two."""
    usable, visits_since = range(warm_up, len(stops_a_day))[-TRAINING_DAYS:], stops_a_day[::-1].cumsum()
    wanted, affordable = (int((visits_since <= visits).sum()) for visits in (enough, 2 * enough))
    return usable[-max(wanted, min(affordable, _LEAST_DAYS), 2) :]
