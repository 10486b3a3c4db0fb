"""What the classifier knows about each candidate arc of a day. A feature's name starts with its family."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from learnroute.domain.arrays import BoolArray, FloatArray, IntArray
from learnroute.domain.history import adjacent
from learnroute.domain.partition import Past
from learnroute.domain.problem import Problem
from learnroute.models.distance import typical_leg
from learnroute.models.last_plan import carry_over
from learnroute.models.learned.classifier import Candidates
from learnroute.models.learned.evidence import Evidence

Features: TypeAlias = Iterator[tuple[str, NDArray[Any]]]

_PRIOR = 0.02  # shrinks a rate that rests on few or old days towards 0
_NEIGHBOUR_DAYS, _NEIGHBOUR_DAYS_IF_RARE = 6, 28
_NEIGHBOUR_PAIRS = 6_000_000


class DayFeatures:
    """The candidate arcs of one day, from its problem and the days before it."""

    def __init__(self, problem: Problem, past: Past) -> None:
        self.problem, self.history = problem, past.all_days
        self.size = len(problem.labels)
        self.patched = carry_over(problem, past.like_days)
        self.in_patched = np.zeros((self.size, self.size), dtype=bool)
        self.patched_route = np.full(self.size, -1)
        for number, tour in enumerate(self.patched):
            self.patched_route[tour] = number
            self.in_patched[tuple(zip(*pairwise([0, *tour, 0]), strict=True))] = True

        self.evidence = Evidence.gather(problem, self.history, also=self.in_patched)
        self.start, self.end = self.evidence.start, self.evidence.end
        self.age = self.history.ages(problem.date)
        self.like: BoolArray = np.isin(self.history.dates, past.like_days.dates)
        self.last_like = int(np.flatnonzero(self.like)[-1])

    def candidates(self) -> Candidates:
        families = (
            self._habits,
            self._latest,
            self._trend,
            self._stops,
            self._fleet,
            self._distances,
            self._neighbours,
        )
        features = {name: values for family in families for name, values in family()}
        features |= self._agreement(features)
        table = pd.DataFrame({name: values.astype(np.float32) for name, values in features.items()})
        return Candidates(self.start, self.end, table, len(self.problem.vehicles))

    @cached_property
    def _jaccard(self) -> FloatArray:
        shared = self.evidence.present[1:].sum(axis=0)
        return np.asarray(shared / (self.history.stops_per_day + self.size - 1 - shared))

    @cached_property
    def _weights(self) -> pd.DataFrame:
        """Several views of which past days matter, each summing to 1."""
        age, like = self.age - self.age.min(), self.like
        like_rank: IntArray = np.cumsum(like[::-1])[::-1] - like
        similar = self._jaccard / max(self._jaccard.max(), 1e-9)
        same_fleet = 0.3 ** np.abs(self.history.routes_per_day - len(self.problem.vehicles))
        # Days that were planned much like the last like day, whatever their weekday.
        bridged = self.evidence.bridged
        common = bridged[bridged[:, self.last_like]].sum(axis=0)
        alike = common / np.maximum(bridged.sum(axis=0) + common[self.last_like] - common, 1)
        alike[self.last_like] = 0
        weights = pd.DataFrame(
            {
                "weekday_fast": like * 0.3**like_rank,
                "weekday_slow": like * 0.75**like_rank,
                "weekday_similar": like * 0.6**like_rank * same_fleet * similar**6,
                "days": 0.6**age,
                "weeks": 0.5 ** (age / 7),
                "months": 0.5 ** (age / 60),
                "similar_stops": similar**12 * 0.5 ** (age / 30),
                "similar_fleet": same_fleet * similar**4 * 0.5 ** (age / 14),
                "similar_plan": alike**3 * 0.5 ** (age / 10),
            }
        )
        return (weights / weights.sum().clip(lower=1e-30)).astype(np.float32)

    def _weighted(self, marks: BoolArray) -> dict[str, FloatArray]:
        return dict(zip(self._weights.columns, (marks.astype(np.float32) @ self._weights.to_numpy()).T, strict=True))

    def _habits(self) -> Features:
        """How often the arc was driven, or its stops rode together, on the days when both were visited."""
        evidence = self.evidence
        possible = self._weighted(evidence.possible)
        main = ("weekday_fast", "weekday_slow", "weeks")
        for event, marks, views in (
            ("bridged", evidence.bridged, tuple(possible)),
            ("driven", evidence.driven, (*main, "similar_stops")),
            ("together", evidence.together, (*main, "similar_stops", "similar_plan")),
            ("ahead", evidence.ahead, ("weekday_fast", "weeks", "months")),
        ):
            counts = self._weighted(marks)
            for view in views:
                rate = counts[view] / (possible[view] + _PRIOR)
                yield f"{view}.{event}", rate
                # The step from never to once says more than the step from often to always.
                yield f"{view}.{event}_at_all", np.sqrt(rate)
                if event == "bridged" and view in main:
                    yield f"{view}.reversed", rate[evidence.reverse]
        for view in (*main, "months"):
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
            ("weekday_and_days", "weekday_fast.bridged", "days.bridged"),
            ("weekday_and_weeks", "weekday_slow.bridged", "weeks.bridged"),
        ):
            yield f"agreement.{name}", features[one] * features[other]
        for name, likeness in (
            ("same_fleet", float(self.history.routes_per_day[self.last_like] == len(self.problem.vehicles))),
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
            yield f"stops.{side}_on_weekday", known["weekday_fast"][nodes]
            yield f"stops.{side}_lately", known["weeks"][nodes]
            yield f"stops.{side}_shared", shared["weekday_slow"][nodes]

    def _fleet(self) -> Features:
        """More vehicles than last time split the heavy routes, and fewer join the light ones."""
        i, j, n_vehicles = self.start, self.end, len(self.problem.vehicles)
        load = self.problem.demands if self.problem.demands.any() else np.sign(np.arange(self.size))
        load = load * n_vehicles / load.sum()
        route_load = np.array([*(load[tour].sum() for tour in self.patched), 0])[self.patched_route]
        yield "fleet.leaves_depot", i == 0
        yield "fleet.change", np.full(len(i), np.clip(n_vehicles - len(self.patched), -3, 3) / 3)
        yield "fleet.vehicles_per_stop", np.full(len(i), n_vehicles / (self.size - 1))
        yield "fleet.pair_load", load[i] + load[j]
        yield "fleet.joined_load", (self.patched_route[i] != self.patched_route[j]) * (route_load[i] + route_load[j])

    def _distances(self) -> Features:
        i, j, km = self.start, self.end, self.problem.km
        km = np.zeros((self.size, self.size)) if km is None else km / typical_leg(km)
        km = np.minimum(km, 1e4)
        # Stops at one address share a rank, so that their names cannot matter.
        rank = np.array([np.searchsorted(ranked, row) for ranked, row in zip(np.sort(km, axis=1), km, strict=True)])
        via_depot = km[i, 0] + km[0, j]
        yield "distance.length", np.log1p(km[i, j])
        yield "distance.rank", np.log1p(rank[i, j])
        yield "distance.reverse_rank", np.log1p(rank[j, i])
        yield "distance.saving", ((via_depot - km[i, j]) / (via_depot + 1e-9)).clip(-1, 1)
        yield "distance.outward", np.tanh(km[0, j] - km[0, i])

    def _neighbours(self) -> Features:
        """What was done with the stop nearest to each of today's, which is all there is to know of a rare customer."""
        i, j = self.start, self.end
        together, ahead, at_depot = np.zeros((3, len(i)))
        days = list(self._stand_ins())
        for visit, (first, last) in days:
            route = np.append(-1, self.history.route[visit])
            place = np.append(-1, visit)
            together += route[i] == route[j]
            ahead += (route[i] == route[j]) * np.sign(place[j] - place[i])
            at_depot += np.where(i == 0, np.append(0, first)[j], 0) + np.where(j == 0, np.append(0, last)[i], 0)
        for name, total in (("together", together), ("ahead", ahead), ("at_depot", at_depot)):
            yield f"neighbours.{name}", total / max(len(days), 1)

    def _stand_ins(self) -> Iterator[tuple[IntArray, tuple[BoolArray, BoolArray]]]:
        """For each of the last days, the visit nearest to each stop, and whether it began or ended its route."""
        history = self.history
        if self.problem.km is None:
            return
        ids = np.array(history.stop_ids, dtype=object)
        node = history.nodes(self.problem.stops)[history.code]
        before, after = adjacent(history.code, history.first)
        # Where most stops are strangers to the last few days, it takes more days to pass near each of them.
        are_rare = (self.evidence.present[1:, -_NEIGHBOUR_DAYS:].sum(axis=1) == 0).mean() > 0.5
        n_days = min(_NEIGHBOUR_DAYS_IF_RARE, _NEIGHBOUR_PAIRS // self.size**2) if are_rare else 0
        for day in range(len(history))[-max(n_days, _NEIGHBOUR_DAYS) :]:
            visits = np.arange(*np.searchsorted(history.day, [day, day + 1]))
            km = self.problem.geography.km_between(self.problem.stops, ids[history.code[visits] - 1].tolist())
            if km is not None:
                own = node[visits] == np.arange(1, self.size)[:, None]
                nearest = visits[np.where(own, -1, km).argmin(axis=1)]
                yield nearest, (before[nearest] == 0, after[nearest] == 0)
