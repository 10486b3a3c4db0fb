"""Logistic regression from an arc's features to the chance that the planners drive it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from scipy.special import expit, logit

from learnroute.domain.arrays import BoolArray, FloatArray
from learnroute.models.learned.candidates import Candidates
from learnroute.models.learned.rivalry import among_rivals

Coefficients: TypeAlias = dict[str, float]
"""By name: one set for the arcs between stops, and one for the depot's."""

LEAST_CHANCE = 1e-3
"""Also the chance of an arc that is no candidate."""
_REGULARISATION = 0.05  # scikit-learn's C


@dataclass(frozen=True, eq=False)
class Example:
    candidates: Candidates
    driven: BoolArray
    """Whether each candidate was in the actual plan."""


@dataclass(frozen=True)
class Classifier:
    """Each arc is scored by itself, and then among its rivals."""

    alone: Coefficients
    together: Coefficients

    @classmethod
    def fit(cls, examples: Sequence[Example]) -> Self:
        alone = _fit(examples)
        return cls(alone, _fit([replace(e, candidates=_second_look(alone, e.candidates)) for e in examples]))

    @property
    def coefficients(self) -> Coefficients:
        return self.alone | {name.replace(".intercept", ".rivals.intercept"): v for name, v in self.together.items()}

    def chances(self, candidates: Candidates) -> FloatArray:
        """For each pair of nodes, the chance that the planners drive from the one to the other."""
        chance = np.zeros((candidates.start.max() + 1,) * 2)
        chance[candidates.start, candidates.end] = expit(_score(self.together, _second_look(self.alone, candidates)))
        return chance.clip(LEAST_CHANCE, 1 - LEAST_CHANCE)


def _second_look(alone: Coefficients, candidates: Candidates) -> Candidates:
    return among_rivals(candidates, _score(alone, candidates))


def _fit(examples: Sequence[Example]) -> Coefficients:
    names = [*examples[0].candidates.names, "intercept"]
    coefficients: Coefficients = {}
    for arcs in ("between", "depot"):
        rows = [(example, example.candidates.at_depot == (arcs == "depot")) for example in examples]
        features = np.concatenate([example.candidates.values[kept] for example, kept in rows], dtype=float)
        driven = np.concatenate([example.driven[kept] for example, kept in rows])
        values = regress(features, driven, _REGULARISATION)
        coefficients |= {f"{arcs}.{name}": value for name, value in zip(names, values, strict=True)}
    return coefficients


def _score(coefficients: Coefficients, candidates: Candidates) -> FloatArray:
    def of(arcs: str) -> FloatArray:
        weights = np.array([coefficients[f"{arcs}.{name}"] for name in candidates.names])
        return np.asarray(candidates.values @ weights + coefficients[f"{arcs}.intercept"])

    return np.where(candidates.at_depot, of("depot"), of("between"))


def regress(features: FloatArray, driven: BoolArray, c: float) -> list[float]:
    """The coefficients, then the intercept."""
    if driven.all() or not driven.any():
        return [0.0] * features.shape[1] + [float(logit((driven.sum() + 0.5) / (len(driven) + 1)))]
    from sklearn.linear_model import LogisticRegression  # a second to import, and needed once a week

    fitted = LogisticRegression(C=c, solver="newton-cholesky").fit(features, driven)
    # Rounding hides the last bits, which differ with the number of threads that the sums ran on.
    return [round(float(value), 6) for value in (*fitted.coef_[0], fitted.intercept_[0])]
