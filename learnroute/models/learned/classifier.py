"""Logistic regression from an arc's features to the chance that the planners drive it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit, logit

from learnroute.domain.arrays import BoolArray, FloatArray
from learnroute.models.learned.candidates import Candidates

LEAST_CHANCE = 1e-3
"""Also the chance of an arc that is no candidate."""
_REGULARISATION = 0.1  # scikit-learn's C


@dataclass(frozen=True, eq=False)
class Example:
    candidates: Candidates
    driven: BoolArray
    """Whether each candidate was in the actual plan."""


@dataclass(frozen=True)
class Classifier:
    """One set of coefficients for arcs between stops, and one for the depot's."""

    coefficients: dict[str, float]

    @classmethod
    def fit(cls, examples: Sequence[Example]) -> Self:
        names = [*examples[0].candidates.names, "intercept"]
        coefficients: dict[str, float] = {}
        for arcs in ("between", "depot"):
            rows = [(example, example.candidates.at_depot == (arcs == "depot")) for example in examples]
            features = np.concatenate([example.candidates.values[kept] for example, kept in rows], dtype=float)
            values = regress(
                features, np.concatenate([example.driven[kept] for example, kept in rows]), _REGULARISATION
            )
            coefficients |= {f"{arcs}.{name}": value for name, value in zip(names, values, strict=True)}
        return cls(coefficients)

    def chances(self, candidates: Candidates) -> FloatArray:
        """For each pair of nodes, the chance that the planners drive from the one to the other."""

        def score(arcs: str) -> FloatArray:
            weights = np.array([self.coefficients[f"{arcs}.{name}"] for name in candidates.names])
            return np.asarray(candidates.values @ weights + self.coefficients[f"{arcs}.intercept"])

        chance = np.zeros((candidates.start.max() + 1,) * 2)
        chance[candidates.start, candidates.end] = expit(
            np.where(candidates.at_depot, score("depot"), score("between"))
        )
        return chance.clip(LEAST_CHANCE, 1 - LEAST_CHANCE)


def regress(features: FloatArray, driven: BoolArray, c: float) -> list[float]:
    """The coefficients, then the intercept."""
    if driven.all() or not driven.any():
        return [0.0] * features.shape[1] + [float(logit((driven.sum() + 0.5) / (len(driven) + 1)))]
    from sklearn.linear_model import LogisticRegression  # a second to import, and needed once a week

    fitted = LogisticRegression(C=c, solver="newton-cholesky").fit(features, driven)
    # Rounding hides the last bits, which differ with the number of threads that the sums ran on.
    return [round(float(value), 6) for value in (*fitted.coef_[0], fitted.intercept_[0])]
