"""What the parts of zone labels say. That G-6.2H follows G-6.1H can be learned from D-17.2H and D-17.1H."""

import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import logit

from learnroute.domain.arrays import BoolArray, FloatArray, IntArray
from learnroute.domain.history import History
from learnroute.models.learned.candidates import Features
from learnroute.models.ranking import least

PARTS = 4
_MOST_PAIRS = 150_000
_RARE, _SHRINKAGE = 0.05, 2.0
_USUAL = 4
_CLEAR = 5.0  # standard errors


def parts_of(labels: Sequence[str | None]) -> IntArray:
    """Each label's last runs of digits or letters, as numbers that differ by 1 for neighbours such as B and C."""

    def value(part: str) -> int:
        if part.isdecimal() and len(part) < 10:
            return int(part)
        return ord(part) if len(part) == 1 else zlib.crc32(part.encode())

    def split(label: str) -> list[str]:
        runs = [""] * PARTS + re.findall(r"\d+|[^\W\d_]+", label)
        return ["".join(runs[: 1 - PARTS]), *runs[1 - PARTS :]]

    return np.array([[value(part) for part in split(label or "")] for label in labels])


def labels_tell(routes: History, labels: Sequence[str | None]) -> bool:
    """Whether zones that follow each other have labels that start more alike than others on their route do."""
    a, b, follows = _pairs(routes)
    pairs = pd.DataFrame({"a": np.minimum(a, b), "b": np.maximum(a, b), "follows": follows})
    shares = pairs.groupby(["a", "b"])["follows"].mean()
    alike = np.array([_common_start(labels[a] or "", labels[b] or "") for a, b in shares.index])
    if len(shares) < 2 or np.ptp(alike) == 0 or np.ptp(shares) == 0:
        return False
    return bool(np.corrcoef(alike, shares)[0, 1] * np.sqrt(len(shares)) > _CLEAR)


@dataclass(frozen=True, eq=False)
class _Tally:
    """Sums and counts by a key that is made of several columns."""

    keys: pd.Index
    sums: FloatArray
    counts: IntArray

    @classmethod
    def of(cls, columns: IntArray, values: IntArray | BoolArray) -> Self:
        group, keys = pd.factorize(_key(columns))
        size = len(keys) + 1  # the last is for keys that were never seen
        return cls(pd.Index(keys), np.bincount(group, values, size).astype(float), np.bincount(group, minlength=size))

    def mean(self, columns: IntArray, prior: FloatArray | float) -> FloatArray:
        group = self.keys.get_indexer(_key(columns))
        return np.asarray((self.sums[group] + _SHRINKAGE * prior) / (self.counts[group] + _SHRINKAGE))


class LabelHabits:
    """Which changes of label are usual from one zone to the next, and which way they run in each group of zones."""

    def __init__(self, routes: History, parts: IntArray) -> None:
        self._parts = parts
        a, b, follows = _pairs(routes)
        one, other = parts[np.r_[a, b]], parts[np.r_[b, a]]
        self._changes = [_Tally.of(_change(one, other, exact), np.tile(follows, 2)) for exact in range(3)]
        one, other = parts[a[follows]], parts[b[follows]]
        self._courses = {}
        for shared in range(1, PARTS):
            for part in range(shared, PARTS):
                steps = (one[:, :shared] == other[:, :shared]).all(axis=1) & (one[:, part] != other[:, part])
                self._courses[shared, part] = _Tally.of(one[steps, :shared], np.sign(other - one)[steps, part])

    def usual_arcs(self, zones: IntArray) -> BoolArray:
        """From each of a day's nodes, the arcs whose change of label is most usual, however long they are."""
        i, j = np.indices((len(zones),) * 2).reshape(2, -1)
        rate = self._rates(self._parts[zones[i]], self._parts[zones[j]])[-1].reshape(len(zones), -1)
        return least(np.where(rate > _RARE, -rate, np.inf), _USUAL)

    def _rates(self, one: IntArray, other: IntArray) -> list[FloatArray]:
        """How often such a change was made on a route that had both zones. Each rate is the prior of a finer one."""
        rates = [np.full(len(one), _RARE)]
        for exact, tally in enumerate(self._changes):
            rates.append(tally.mean(_change(one, other, exact), rates[-1]).clip(1e-3, 1 - 1e-3))
        return rates[1:]

    def features(self, zones: IntArray, i: IntArray, j: IntArray) -> Features:
        """For arcs between the nodes of a day, whose zones have these numbers."""
        one, other = self._parts[zones[i]], self._parts[zones[j]]
        between = (i > 0) & (j > 0)
        for exact, rate in enumerate(self._rates(one, other)):
            yield f"labels.usual_change_{exact}", between * logit(rate)
        rivals = np.bincount(i, rate * between) + _RARE
        yield "labels.usual_among_rivals", between * rate / np.sqrt(rivals[i] * rivals[j])
        for part in range(PARTS):
            yield f"labels.same_{part + 1}_parts", between & (one == other)[:, : part + 1].all(axis=1)
            yield f"labels.step_in_part_{part + 1}", between * np.log1p(np.abs(other - one)[:, part].clip(max=20))
        for (shared, part), tally in self._courses.items():
            within = between & (one == other)[:, :shared].all(axis=1)
            course = tally.mean(one[:, :shared], 0) * np.sign(other - one)[:, part]
            yield f"labels.course_{shared}_{part + 1}", within * course


def _common_start(one: str, other: str) -> int:
    return sum(one[:n] == other[:n] for n in range(1, min(len(one), len(other)) + 1))


def _pairs(routes: History) -> tuple[IntArray, IntArray, BoolArray]:
    """The latest pairs of zones on one route, in the order driven, and whether the second came straight after."""
    visit = np.arange(len(routes.code))
    earlier = visit - np.flatnonzero(routes.first)[routes.route]
    earlier[earlier[::-1].cumsum()[::-1] > _MOST_PAIRS] = 0
    second = np.repeat(visit, earlier)
    steps = np.arange(len(second)) - np.repeat(earlier.cumsum() - earlier, earlier) + 1
    zone = routes.code - 1
    return zone[second - steps], zone[second], steps == 1


def _change(one: IntArray, other: IntArray, exact: int) -> IntArray:
    """A change of label: the size of the step in each part, but for the last `exact` parts, which count as they are."""
    head = PARTS - exact
    return np.hstack([np.abs(other - one)[:, :head].clip(max=2), one[:, head:], other[:, head:]])


def _key(columns: IntArray) -> IntArray:
    key = np.zeros(len(columns), dtype=np.int64)
    for column in columns.T:
        key = key * 6364136223846793005 + column  # wraps around
    return key
