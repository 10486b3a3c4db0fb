"""Fitting the classifier once a week, on past days that are each seen as they were seen on their own eve."""

import datetime as dt
import hashlib
import threading
from collections.abc import Iterable

import numpy as np
from cachetools import LRUCache

from learnroute.domain.geography import Geography
from learnroute.domain.history import History, arcs
from learnroute.domain.partition import Past, partition
from learnroute.domain.problem import Order, Problem, Vehicle
from learnroute.domain.settings import Settings
from learnroute.models.learned.classifier import Classifier, Example
from learnroute.models.learned.features import DayFeatures

MEMORY_DAYS = 365
"""How many earlier days a day's features look at."""
TRAINING_DAYS = 180
LEAST_DAYS = 5
_ENOUGH_STOPS = 6_000
_WARM_UP_DAYS = 7

# The days of a backfill share most of their examples, and all days of a week share their fit.
_lock = threading.Lock()
_examples: LRUCache[str, Example] = LRUCache(300_000, getsizeof=lambda examples: min(len(examples.driven), 300_000))
_classifiers: LRUCache[str, Classifier] = LRUCache(64)


def classifier_for(problem: Problem, past: Past, settings: Settings) -> Classifier | None:
    """The fit on the days before this week's Monday, or None while there are too few of them."""
    history, geography = past.all_days, problem.geography
    monday = problem.date - dt.timedelta(problem.date.weekday())
    days = _training_days(history, monday)
    if len(days) < LEAST_DAYS:
        return None

    def key(first: int, last: int, places: Iterable[str]) -> str:
        seen = history.digest(max(first - MEMORY_DAYS, 0), last + 1)
        return hashlib.sha256(f"{seen}{geography.digest(places)}{settings.partition}".encode()).hexdigest()[:24]

    def examples(day: int) -> Example:
        if (found := _examples.get(name := key(day, day, geography.coordinates))) is None:
            found = _examples[name] = _replay(history, day, geography, settings)
        return found

    # A customer who is new this week does not change the fit.
    seen_stops = history.visits["stop"][(history.day >= days[0] - MEMORY_DAYS) & (history.day <= days[-1])].unique()
    name = f"fit-{key(days[0], days[-1], seen_stops)}"
    with _lock:
        if name not in _classifiers:
            stored = past.cache.get(name) if past.cache else None
            _classifiers[name] = Classifier.load(stored) if stored else Classifier.fit([examples(day) for day in days])
        if past.cache:
            past.cache.put(name, _classifiers[name].dump())
        return _classifiers[name]


def _training_days(history: History, before: dt.date) -> list[int]:
    """The latest days, but no more than it takes to see enough stops, so a large company trains on about a week."""
    days = np.flatnonzero(history.ages(before) > 0)[_WARM_UP_DAYS:][-TRAINING_DAYS:]
    stops_since = np.cumsum(history.stops_per_day[days][::-1])
    return list(days[-max(int((stops_since <= _ENOUGH_STOPS).sum()), LEAST_DAYS) :].tolist())


def _replay(history: History, day: int, geography: Geography, settings: Settings) -> Example:
    position = np.arange(len(history))
    earlier, that_day = (
        history.select((position < day) & (position >= day - MEMORY_DAYS)),
        history.select(position == day),
    )
    demands = that_day.visits.assign(demand=that_day.demand).groupby("stop", observed=True)["demand"].sum()
    vehicles = [Vehicle(str(number)) for number in range(that_day.routes_per_day[0])]
    problem = Problem(history.dates[day].item(), [Order(*order) for order in demands.items()], vehicles, geography)

    candidates = DayFeatures(problem, partition(earlier, problem.date, settings)).candidates()
    driven = np.zeros((len(problem.labels),) * 2, dtype=bool)
    driven[arcs(that_day.nodes(problem.stops)[that_day.code], that_day.first, that_day.day)[:2]] = True
    return Example(candidates, driven[candidates.start, candidates.end])
