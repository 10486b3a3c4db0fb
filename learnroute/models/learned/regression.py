"""Logistic regression with a penalty on the coefficients' squares.

scikit-learn has this, but takes as long to import as a whole fit takes here, and cannot leave rows out without a copy.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit, logit

from learnroute.domain.arrays import BoolArray, FloatArray

_TOLERANCE = 2e-3
"""The most that the coefficients may be off."""
_CLOSE_BY = 0.1
"""While no coefficient has moved by this much, the curvature counts as unchanged."""


@dataclass(frozen=True, eq=False)
class Sample:
    features: NDArray[np.float32]
    """A row for each feature and a column for each case, with ones in the last row."""
    outcome: BoolArray

    @classmethod
    def of(cls, features: NDArray[Any], outcome: BoolArray) -> "Sample":
        return cls(np.vstack([features, np.ones(len(outcome))], dtype=np.float32), outcome)


def regress(samples: Sequence[Sample], penalty: float, guess: Sequence[float] | None = None) -> list[float]:
    """The coefficients, then the intercept, which is not penalised. A good `guess` only saves time."""
    cases, hits = sum(len(sample.outcome) for sample in samples), sum(sample.outcome.sum() for sample in samples)
    penalties = np.append(np.full(len(samples[0].features) - 1, penalty), 0.0)
    without_features = np.append(0 * penalties[1:], logit((hits + 0.5) / (cases + 1)))
    if hits in (0, cases):
        return list(without_features.tolist())

    def loss_and_slope(weights: FloatArray) -> tuple[float, FloatArray]:
        loss, slope = penalties @ weights**2 / 2, penalties * weights
        for sample in samples:
            features = sample.features.astype(float)
            score = weights @ features
            loss += np.logaddexp(0, score).sum() - score @ sample.outcome
            slope += features @ (expit(score) - sample.outcome)
        return float(loss), slope

    point, total = np.full_like(penalties, np.inf), np.diag(penalties)

    def curvature(weights: FloatArray) -> FloatArray:
        """Most of the work, and it only steers, so single precision does, and so does that of a point close by."""
        nonlocal point, total
        if np.abs(weights - point).max() < _CLOSE_BY:
            return total
        point, total = weights.copy(), np.diag(penalties)
        for sample in samples:
            chance = expit(weights.astype(np.float32) @ sample.features)
            scaled = sample.features * np.sqrt(chance * (1 - chance))
            total += scaled @ scaled.T
        return total

    options = {"gtol": _TOLERANCE * penalty, "initial_trust_radius": 10}
    start = without_features if guess is None else np.array(guess)
    found = minimize(loss_and_slope, start, jac=True, hess=curvature, method="trust-exact", options=options)
    # Rounding hides the last bits, which may differ with the number of threads that the sums ran on.
    return list(found.x.round(4).tolist())
