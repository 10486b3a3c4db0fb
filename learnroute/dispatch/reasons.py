"""Why a leg was proposed, in a planner's words, and how sure history alone makes it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from learnroute.domain.arrays import BoolArray, FloatArray
from learnroute.domain.history import History, arcs
from learnroute.domain.partition import Past
from learnroute.domain.preferences import Preferences
from learnroute.domain.zoning import Zoning

LIKE_DAYS = 8
OTHER_DAYS = 28
_CLEAR_TERRITORY = 0.5
"""The runner-up pays at least this share of what a stranger does."""
_DECAY = 0.5
_PRIOR_CHANCE, _PRIOR_WEIGHT = 0.3, 0.5


def mostly_regulars(is_new: Collection[bool]) -> bool:
    """Whether most of a day's stops have been visited before. Only then is a new one worth marking."""
    return 2 * sum(is_new) < len(is_new)


class _Record:
    """On which of some days each of today's stops was visited, and each arc between them driven."""

    def __init__(self, history: History, stops: tuple[str, ...]) -> None:
        self.present = history.presence(stops)
        start, end, day = arcs(history.nodes(stops)[history.code], history.first, history.day)
        today = (start >= 0) & (end >= 0)
        self._days: dict[tuple[int, int], list[int]] = {}
        for i, j, when in np.column_stack([start, end, day])[today].tolist():
            self._days.setdefault((i, j), []).append(when)

    def __len__(self) -> int:
        return int(self.present.shape[1])

    def driven(self, i: int, j: int) -> BoolArray:
        days = np.zeros(len(self), dtype=bool)
        days[self._days.get((i, j), [])] = True
        return days


class _ZoneWitness:
    def __init__(self, lately: History, stops: tuple[str, ...], zoning: Zoning) -> None:
        numbers, self._zone = np.unique(np.append(0, zoning.of(stops)), return_inverse=True)
        self._labels = [zoning.labels[number] for number in numbers]
        routes = zoning.coarsen(lately)
        # Zones that have no order today are left out, so that one "comes after" another across them.
        today = np.isin(routes.code - 1, numbers)
        first = np.diff(routes.route[today], prepend=-1) > 0
        self._record = _Record(History(routes.visits[today].assign(first=first)), tuple(zoning.ids[numbers[1:]]))

    def same(self, i: int, j: int) -> bool:
        return bool(self._zone[i] == self._zone[j])

    def reason(self, i: int, j: int) -> str:
        a, b = int(self._zone[i]), int(self._zone[j])
        here, there = self._name(a, "the previous area"), self._name(b, "this area")
        if a == b:
            return f"also in {there}"
        shared = int((self._record.present[a] & self._record.present[b]).sum())
        if times := self._record.driven(a, b).sum():
            if a and b:
                return f"{there} came after {here} on {_of_the_last(times, shared, 'day')} with both"
            habit = f"a route ended in {self._name(a, 'this area')}" if a else f"a route began in {there}"
            return f"{habit} on {_of_the_last(times, shared, 'day')} with a stop there"
        if not b:
            return f"{self._name(a, 'this area')} is the last of the route"
        if not self._record.present[b].any():
            return f"{there} was not visited lately; it fits here"
        return f"{there} fits the order of the others"

    def _name(self, zone: int, area: str) -> str:
        return area if self._labels[zone] is None else f"zone {self._labels[zone]}"


def _of_the_last(times: int, days: int, noun: str) -> str:
    return f"the last {noun}" if days == 1 else f"{times} of the last {days} {noun}s"


@dataclass(frozen=True)
class Account:
    reason: str
    confidence: float


class Witness:
    """Answers for the arcs of one day from the days before it."""

    def __init__(self, past: Past, preferences: Preferences) -> None:
        stops = preferences.stops[1:]
        like, self._noun = (past.like_days, past.noun) if preferences.weekdays else (past.all_days, "day")
        lately = past.all_days.latest(OTHER_DAYS)
        self._like, self._other = _Record(like.latest(LIKE_DAYS), stops), _Record(lately, stops)
        self._zones = _ZoneWitness(lately, stops, preferences.zoning) if preferences.zoning else None
        self._owners = _clear_owners(preferences.territories)
        self.is_new = past.all_days.presence(stops).sum(axis=1) == 0
        self.is_new[0] = False

    def account(self, i: int, j: int, vehicle: str) -> Account:
        """What is known of the stops themselves comes first, then what is known of their zones."""
        reason = self._precedent(i, j)
        if reason is None:
            reason = self._zones.reason(i, j) if self._zones else self._no_precedent(i, j)
            reason += "" if self._zones and self._zones.same(i, j) else self._territory(j, vehicle)
        return Account(reason, self._confidence(i, j))

    def _precedent(self, i: int, j: int) -> str | None:
        for verb, arc in (("driven", (i, j)), ("driven the other way", (j, i))):
            for record, noun in ((self._like, self._noun), (self._other, "day")):
                if times := record.driven(*arc).sum():
                    return f"{verb} on {_of_the_last(times, len(record), noun)}"
        return None

    def _no_precedent(self, i: int, j: int) -> str:
        if self.is_new[j]:
            return "new stop"
        if self.is_new[i]:
            return "follows a new stop"
        if not (self._other.present[i] & self._other.present[j]).any():
            return "these stops have not shared a day lately" if i and j else "stop not visited lately"
        return "not driven lately; it fits the rest of the plan"

    def _territory(self, node: int, vehicle: str) -> str:
        """Whose territory the stop is in, if that is clear."""
        if (usual := self._owners.get(node)) is None:
            return ""
        return f"; in {usual}'s territory" if usual == vehicle else f"; taken over from {usual}'s territory"

    def _confidence(self, i: int, j: int) -> float:
        """How often the arc was driven when it could have been, the latest times counting most."""
        outcomes = self._like.driven(i, j)[self._like.present[i] & self._like.present[j]]
        weights = _DECAY ** np.arange(len(outcomes))[::-1]
        return float((weights @ outcomes + _PRIOR_CHANCE * _PRIOR_WEIGHT) / (weights.sum() + _PRIOR_WEIGHT))


def _clear_owners(territories: Mapping[str, FloatArray]) -> dict[int, str]:
    """By node, the vehicle that pays far less for it than any other."""
    if len(territories) < 2:
        return {}
    names, costs = list(territories), np.array(list(territories.values()))
    runner_up, owner = np.partition(costs, 1, axis=0)[1], costs.argmin(axis=0)
    is_clear = (runner_up > 0) & (runner_up >= _CLEAR_TERRITORY * costs.max(axis=0))
    return {node: names[owner[node]] for node in np.flatnonzero(is_clear).tolist()}
