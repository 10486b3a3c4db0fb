"""Fitting once a week: first the order of zones, then the arcs between stops, then how sure a proposed leg is."""

import datetime as dt
import threading
from collections.abc import Sequence

import numpy as np
from cachetools import LRUCache

from learnroute.domain.arrays import IntArray
from learnroute.domain.digest import digest
from learnroute.domain.geography import Geography
from learnroute.domain.history import History
from learnroute.domain.partition import Past
from learnroute.domain.problem import Problem
from learnroute.domain.settings import Settings
from learnroute.models.learned.approach import Approach
from learnroute.models.learned.calibration import Calibration
from learnroute.models.learned.classifier import Classifier, Example
from learnroute.models.learned.eve import MEMORY_DAYS, Record
from learnroute.models.learned.fit import Fit
from learnroute.models.learned.judging import Judgement, plan_zones
from learnroute.models.learned.lessons import Lesson, lessons
from learnroute.models.learned.zones import ZonePlan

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
    # A customer who is new this week does not change the fit.
    places = problem.geography.digest(history.visits["stop"].unique().tolist())
    name = f"fit-{digest(history.digest(), places, settings.partition, str(pinned))}"
    with _lock:
        if name not in _fits:
            stored = past.cache.get(name) if past.cache else None
            _fits[name] = Fit.load(stored) if stored else _train(history, problem.geography, settings, pinned)
        if past.cache:
            past.cache.put(name, _fits[name].dump())
        return _fits[name]


def _to_learn_from(problem: Problem, past: Past, settings: Settings) -> History | None:
    """The days before this week's Monday. Zones can be learned from a few days, so at first all of those count."""
    everything = past.all_days
    history = everything.before(problem.date - dt.timedelta(problem.date.weekday()))
    if len(history) >= _WARM_UP_DAYS + _LEAST_DAYS:
        return history.latest(MEMORY_DAYS + TRAINING_DAYS)
    enough = len(everything) > 2 and len(everything.visits) >= _LEAST_FOR_ZONES
    return everything if enough and Approach.choose(everything, problem.geography, settings).zones else None


def _train(history: History, geography: Geography, settings: Settings, pinned: bool) -> Fit:
    approach = Approach.choose(history, geography, settings)
    record = Record.of(approach, history, (), geography)
    warm_up = 1 if approach.zones else _WARM_UP_DAYS
    for_stops = _latest_days(history.stops_per_day, _ENOUGH_REGULARS if approach.stops else _ENOUGH_PARCELS, warm_up)
    for_zones = _latest_days(record.coarse.stops_per_day, _ENOUGH_ZONES, warm_up) if approach.zones else for_stops
    everything = lessons(record, geography, max(for_stops, for_zones, key=len), by_route=pinned and approach.zones)
    taught = [lesson for lesson in everything if lesson.eve.date >= history.dates[for_stops[0]].item()]

    zones = Classifier.fit([lesson.zone_example for lesson in everything]) if approach.zones else None
    plans = [
        plan_zones(lesson.eve, lesson.zoned, zones.chances(lesson.zone_example.candidates), _QUICK_SEARCH)
        if zones
        else None
        for lesson in taught
    ]
    examples = [lesson.stop_example(plan) for lesson, plan in zip(taught, plans, strict=True)]
    return Fit(approach, zones, Classifier.fit(examples), _calibrate(taught, plans, examples))


def _calibrate(taught: Sequence[Lesson], plans: Sequence[ZonePlan | None], examples: Sequence[Example]) -> Calibration:
    """Plan the latest lessons, each half with a classifier that has not seen it, and see which legs were driven."""
    legs_since = np.cumsum([len(lesson.problem.orders) for lesson in reversed(taught)])
    latest = range(len(taught))[-max(int((legs_since <= _ENOUGH_TO_CALIBRATE).sum()), 2) :]
    chances, outcomes = [], []
    for half in (latest[: len(latest) // 2], latest[len(latest) // 2 :]):
        classifier = Classifier.fit([example for n, example in enumerate(examples) if n not in half])
        for lesson, plan, example in ((taught[n], plans[n], examples[n]) for n in half):
            judgement = Judgement.of(lesson.eve, lesson.problem, classifier.chances(example.candidates), plan)
            for tour in filter(None, judgement.sketch(lesson.eve, lesson.problem, _QUICK_SEARCH)):
                legs = [0, *tour], [*tour, 0]
                chances.append(judgement.chance[legs])
                outcomes.append(lesson.driven[legs])
    return Calibration.fit(np.concatenate(chances), np.concatenate(outcomes))


def _latest_days(stops_a_day: IntArray, enough: int, warm_up: int) -> range:
    usable = range(warm_up, len(stops_a_day))[-TRAINING_DAYS:]
    return usable[-max(int((stops_a_day[::-1].cumsum() <= enough).sum()), _LEAST_DAYS) :]
