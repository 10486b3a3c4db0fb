"""Why a leg was proposed, in a planner's words, and how sure history alone makes it."""

from dataclasses import dataclass

import numpy as np

from learnroute.domain.arrays import BoolArray
from learnroute.domain.history import History, arcs
from learnroute.domain.partition import Past

LIKE_DAYS = 8
OTHER_DAYS = 28
_DECAY = 0.5
_PRIOR_CHANCE, _PRIOR_WEIGHT = 0.3, 0.5


class _Record:
    """On which of some days each of today's stops was visited, and each arc between them driven."""

    def __init__(self, history: History, stops: tuple[str, ...]) -> None:
        self.present = history.presence(stops)
        start, end, day = arcs(history.nodes(stops)[history.code], history.first, history.day)
        today = (start >= 0) & (end >= 0)
        self._arcs, self._days = (start * len(self.present) + end)[today], day[today]

    def __len__(self) -> int:
        return int(self.present.shape[1])

    def driven(self, i: int, j: int) -> BoolArray:
        days = np.zeros(len(self), dtype=bool)
        days[self._days[self._arcs == i * len(self.present) + j]] = True
        return days


@dataclass(frozen=True)
class Account:
    reason: str
    confidence: float


class Witness:
    """Answers for the arcs of one day from the days before it."""

    def __init__(self, past: Past, stops: tuple[str, ...]) -> None:
        self._noun = past.noun
        self._like = _Record(past.like_days.latest(LIKE_DAYS), stops)
        self._other = _Record(past.all_days.latest(OTHER_DAYS), stops)
        self.is_new = past.all_days.presence(stops).sum(axis=1) == 0
        self.is_new[0] = False

    def account(self, i: int, j: int) -> Account:
        return Account(self._reason(i, j), self._confidence(i, j))

    def _reason(self, i: int, j: int) -> str:
        if self.is_new[j]:
            return "new stop"
        if self.is_new[i]:
            return "follows a new stop"
        for verb, arc in (("driven", (i, j)), ("driven the other way", (j, i))):
            for record, noun in ((self._like, self._noun), (self._other, "day")):
                if times := record.driven(*arc).sum():
                    days = f"the last {noun}" if len(record) == 1 else f"{times} of the last {len(record)} {noun}s"
                    return f"{verb} on {days}"
        if not (self._other.present[i] & self._other.present[j]).any():
            return "these stops have not shared a day lately" if i and j else "stop not visited lately"
        return "not driven lately; it fits the rest of the plan"

    def _confidence(self, i: int, j: int) -> float:
        """How often the arc was driven when it could have been, the latest times counting most."""
        outcomes = self._like.driven(i, j)[self._like.present[i] & self._like.present[j]]
        weights = _DECAY ** np.arange(len(outcomes))[::-1]
        return float((weights @ outcomes + _PRIOR_CHANCE * _PRIOR_WEIGHT) / (weights.sum() + _PRIOR_WEIGHT))
