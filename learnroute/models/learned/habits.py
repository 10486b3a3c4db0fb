"""What history says of each candidate arc between stops that come back."""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from learnroute.domain.arrays import BoolArray, FloatArray, IntArray
from learnroute.domain.partition import Past
from learnroute.domain.problem import Problem
from learnroute.models.last_plan import carry_over
from learnroute.models.learned.candidates import Features
from learnroute.models.learned.evidence import Evidence
from learnroute.models.learned.trips import expected_trips

_PRIOR = 0.02  # shrinks a rate that rests on few or old days towards 0


class Habits:
    """The arcs that have been usual, along with those in `also`, and their features."""

    def __init__(self, problem: Problem, past: Past, also: BoolArray) -> None:
        self.problem, self.history = problem, past.all_days
        self.n_routes = len(expected_trips(problem, self.history))
        self.size = len(problem.labels)
        self.patched = carry_over(problem, past.like_days)
        self.in_patched = np.zeros((self.size, self.size), dtype=bool)
        self.patched_route = np.full(self.size, -1)
        for number, tour in enumerate(self.patched):
            self.patched_route[tour] = number
            self.in_patched[tuple(zip(*pairwise([0, *tour, 0]), strict=True))] = True

        self.evidence = Evidence.gather(problem, self.history, also | self.in_patched)
        self.start, self.end = self.evidence.start, self.evidence.end
        self.age = self.history.ages(problem.date)
        self.like: BoolArray = np.isin(self.history.dates, past.like_days.dates)
        self.last_like = int(np.flatnonzero(self.like)[-1])

    def features(self) -> Features:
        families = (self._rates, self._latest, self._trend, self._stops)
        features = {name: values for family in families for name, values in family()}
        yield from features.items()
        yield from self._agreement(features)

    @cached_property
    def _jaccard(self) -> FloatArray:
        shared = self.evidence.present[1:].sum(axis=0)
        return np.asarray(shared / (self.history.stops_per_day + self.size - 1 - shared))

    @cached_property
    def _weights(self) -> dict[str, NDArray[np.float32]]:
        """Several views of which past days matter, each summing to 1."""
        age, like = self.age - self.age.min(), self.like
        like_rank: IntArray = np.cumsum(like[::-1])[::-1] - like
        similar = self._jaccard / max(self._jaccard.max(), 1e-9)
        same_fleet = 0.3 ** np.abs(self.history.routes_per_day - self.n_routes)
        # Days that were planned much like the last like day, whatever their weekday.
        bridged = self.evidence.bridged
        common = bridged[bridged[:, self.last_like]].sum(axis=0)
        alike = common / np.maximum(bridged.sum(axis=0) + common[self.last_like] - common, 1)
        alike[self.last_like] = 0
        weights = {
            "weekday": like * 0.75**like_rank,
            "days": 0.6**age,
            "weeks": 0.5 ** (age / 7),
            "months": 0.5 ** (age / 60),
            "similar_stops": similar**12 * 0.5 ** (age / 30),
            "similar_fleet": same_fleet * similar**4 * 0.5 ** (age / 14),
            "similar_plan": alike**3 * 0.5 ** (age / 10),
        }
        return {view: (days / max(days.sum(), 1e-30)).astype(np.float32) for view, days in weights.items()}

    def _weighted(self, marks: BoolArray) -> dict[str, FloatArray]:
        sums = np.array(list(self._weights.values())) @ marks.astype(np.float32).T
        return dict(zip(self._weights, sums, strict=True))

    def _rates(self) -> Features:
        """How often the arc was driven, or its stops rode together, on the days when both were visited."""
        evidence = self.evidence
        possible = self._weighted(evidence.possible)
        for event, marks, views in (
            ("bridged", evidence.bridged, tuple(possible)),
            ("driven", evidence.driven, ("weeks", "similar_stops")),
            ("together", evidence.together, ("weekday", "weeks", "similar_stops", "similar_plan")),
            ("ahead", evidence.ahead, ("weekday", "weeks", "months")),
        ):
            counts = self._weighted(marks)
            for view in views:
                rate = counts[view] / (possible[view] + _PRIOR)
                yield f"{view}.{event}", rate
                # The step from never to once says more than the step from often to always.
                yield f"{view}.{event}_at_all", np.sqrt(rate)
                if event == "bridged" and view == "weeks":
                    yield f"{view}.reversed", rate[evidence.reverse]
        for view in ("weeks", "months"):
            yield f"{view}.possible", possible[view]

    def _latest(self) -> Features:
        """The last plan, patched for today, and the last three times that the arc could have been driven."""
        evidence, i, j = self.evidence, self.start, self.end
        yield "latest.in_patched_plan", self.in_patched[i, j]
        yield "latest.same_patched_route", self.patched_route[i] == self.patched_route[j]
        for name, days in (("like_day", self.like), ("day", np.ones_like(self.like))):
            possible, bridged = evidence.possible[:, days][:, ::-1], evidence.bridged[:, days][:, ::-1]
            rank = np.cumsum(possible, axis=1, dtype=np.int16)
            for n in (1, 2, 3):
                yield f"latest.{name}_{n}", (bridged & (rank == n)).any(axis=1)

        # A route whose stops are all here again is likely to be driven again as it was.
        history = self.history
        here = history.nodes(self.problem.stops)[history.code] > 0
        whole_route = np.append(np.bincount(history.route, here) / np.bincount(history.route), 1)
        whole = whole_route.astype(np.float32)[evidence.route]
        yield "latest.route_is_whole", np.minimum(whole[i, self.last_like], whole[j, self.last_like])
        by_day = (0.5 ** (self.age / 10) * np.where(self.like, 4, 1) * self._jaccard**3).astype(np.float32)
        fit = whole**4 * evidence.present
        weights = fit[i] * fit[j]
        rate = (weights * evidence.bridged) @ by_day / (weights @ by_day + 0.05)
        yield "latest.on_whole_routes", rate
        yield "latest.on_whole_routes_at_all", np.sqrt(rate)

    def _agreement(self, features: dict[str, NDArray[Any]]) -> Features:
        """Products that a linear model cannot form: whether sources agree, and whether today is like last time."""
        for name, one, other in (
            ("last_two_like_days", "latest.like_day_1", "latest.like_day_2"),
            ("last_like_day_and_day", "latest.like_day_1", "latest.day_1"),
        ):
            yield f"agreement.{name}", features[one] * features[other]
        for name, likeness in (
            ("same_fleet", float(self.history.routes_per_day[self.last_like] == self.n_routes)),
            ("same_stops", 4 * (self._jaccard[self.last_like] - 0.85)),
        ):
            yield f"agreement.{name}", np.full(len(self.start), likeness)
            yield f"agreement.{name}_and_driven", likeness * self.evidence.bridged[:, self.last_like]

    def _trend(self) -> Features:
        """What the last seven days did differently from the same weekdays a week before."""
        evidence, age = self.evidence, self.age
        now = (age < 7) & np.isin(age + 7, age)
        before = np.isin(age, age[now] + 7)
        comparable = evidence.possible[:, now] & evidence.possible[:, before]
        is_on, was_on = evidence.bridged[:, now] & comparable, evidence.bridged[:, before] & comparable
        weights = 0.75 ** age[now] / max((0.75 ** age[now]).sum(), 1e-9)
        yield "trend.taken_up", (is_on & ~was_on) @ weights
        yield "trend.dropped", (was_on & ~is_on) @ weights
        # While plans repeat from week to week, the last one deserves more trust.
        steadiness = (is_on & was_on).sum() / max(was_on.sum(), 1) - 0.75 if was_on.any() else 0.0
        yield "trend.steady", np.full(len(self.start), 3 * steadiness)
        yield "trend.steady_and_in_patched_plan", 3 * steadiness * self.in_patched[self.start, self.end]

    def _stops(self) -> Features:
        """How well known the two stops are, and whether vehicles tend to share them."""
        history, present = self.history, self.evidence.present
        node = history.nodes(self.problem.stops)[history.code]
        visits = np.bincount((node * len(history) + history.day)[node > 0], minlength=present.size)
        known, shared = self._weighted(present), self._weighted(visits.reshape(present.shape) > 1)
        new = present.sum(axis=1) == 0
        yield "stops.new", new[self.start] | new[self.end]
        for side, nodes in (("start", self.start), ("end", self.end)):
            yield f"stops.{side}_on_weekday", known["weekday"][nodes]
            yield f"stops.{side}_lately", known["weeks"][nodes]
            yield f"stops.{side}_shared", shared["weekday"][nodes]
