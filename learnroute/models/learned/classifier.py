"""Logistic regression from an arc's features to the chance that the planners drive it."""

import json
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.special import expit, logit

from learnroute.domain.arrays import BoolArray, FloatArray, IntArray

LEAST_CHANCE = 1e-3
"""Also the chance of an arc that is no candidate."""
_REGULARISATION = 0.3  # scikit-learn's C
_CALIBRATION_DAYS = 28


@dataclass(frozen=True, eq=False)
class Candidates:
    """A day's candidate arcs, with a row of features for each."""

    start: IntArray
    end: IntArray
    features: pd.DataFrame
    n_vehicles: int

    @property
    def at_depot(self) -> BoolArray:
        return np.asarray((self.start == 0) | (self.end == 0))


@dataclass(frozen=True, eq=False)
class Example:
    candidates: Candidates
    driven: BoolArray
    """Whether each candidate was in the actual plan."""


@dataclass(frozen=True)
class Classifier:
    """One set of coefficients for arcs between stops, one for the depot's, and two numbers that calibrate."""

    coefficients: dict[str, float]

    @classmethod
    def fit(cls, days: list[Example]) -> Self:
        names = [*days[0].candidates.features.columns, "intercept"]
        features = np.concatenate([day.candidates.features.to_numpy() for day in days])
        at_depot = np.concatenate([day.candidates.at_depot for day in days])
        driven = np.concatenate([day.driven for day in days])
        coefficients: dict[str, float] = {}
        for arcs, rows in (("between", ~at_depot), ("depot", at_depot)):
            values = _regress(features[rows].astype(float), driven[rows], _REGULARISATION)
            coefficients |= {f"{arcs}.{name}": value for name, value in zip(names, values, strict=True)}
        slope, intercept = cls(coefficients)._calibration(days[-_CALIBRATION_DAYS:])
        return cls(coefficients | {"calibration.slope": slope, "calibration.intercept": intercept})

    def chances(self, candidates: Candidates) -> FloatArray:
        """For each pair of nodes, the chance that the planners drive from the one to the other."""

        def score(arcs: str) -> FloatArray:
            weights = np.array([self.coefficients[f"{arcs}.{name}"] for name in candidates.features.columns])
            return np.asarray(candidates.features.to_numpy() @ weights + self.coefficients[f"{arcs}.intercept"])

        chance = np.zeros((candidates.start.max() + 1,) * 2)
        chance[candidates.start, candidates.end] = expit(
            np.where(candidates.at_depot, score("depot"), score("between"))
        )
        return chance.clip(LEAST_CHANCE, 1 - LEAST_CHANCE)

    def confidence(self, chance: FloatArray) -> FloatArray:
        """The chance of an arc, given also that it is in our plan."""
        slope, intercept = self.coefficients["calibration.slope"], self.coefficients["calibration.intercept"]
        return np.asarray(expit(slope * logit(chance) + intercept))

    def _calibration(self, days: list[Example]) -> list[float]:
        """Platt scaling on the arcs that would have been chosen, as beating its rivals speaks for an arc."""
        scores, outcomes = [], []
        for day in days:
            chance = self.chances(day.candidates)
            driven = np.zeros_like(chance, dtype=bool)
            driven[day.candidates.start, day.candidates.end] = day.driven
            chosen = _likeliest_successors(chance, day.candidates.n_vehicles)
            scores.append(logit(chance[chosen]))
            outcomes.append(driven[chosen])
        return _regress(np.concatenate(scores)[:, None], np.concatenate(outcomes), 10)

    def dump(self) -> bytes:
        return json.dumps(self.coefficients).encode()

    @classmethod
    def load(cls, content: bytes) -> Self:
        return cls(json.loads(content))


def _likeliest_successors(chance: FloatArray, n_vehicles: int) -> tuple[IntArray, IntArray]:
    """The assignment relaxation of the routing problem: much the same arcs as a solver's, at no cost."""
    nodes = np.concatenate([np.zeros(min(n_vehicles, len(chance) - 1), dtype=np.int64), np.arange(1, len(chance))])
    cost = np.where(nodes[:, None] == nodes, np.inf, -np.log(chance[np.ix_(nodes, nodes)]))
    start, end = linear_sum_assignment(cost)
    return nodes[start], nodes[end]


def _regress(features: FloatArray, driven: BoolArray, c: float) -> list[float]:
    """The coefficients, then the intercept."""
    if driven.all() or not driven.any():
        return [0.0] * features.shape[1] + [float(logit((driven.sum() + 0.5) / (len(driven) + 1)))]
    from sklearn.linear_model import LogisticRegression  # a second to import, and needed once a week

    fitted = LogisticRegression(C=c, solver="newton-cholesky").fit(features, driven)
    # Rounding hides the last bits, which differ with the number of threads that the sums ran on.
    return [round(float(value), 6) for value in (*fitted.coef_[0], fitted.intercept_[0])]
