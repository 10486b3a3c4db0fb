"""Distance as a preference: the shortest plan, the paper's softmax, and mixing it with habit."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

from learnroute.domain.arrays import FloatArray, in_blocks, off_diagonal
from learnroute.domain.partition import Past
from learnroute.domain.preferences import Preferences
from learnroute.domain.problem import Problem
from learnroute.domain.settings import Settings

_TIE_BREAK = 0.005


def estimate(problem: Problem, past: Past, settings: Settings) -> Preferences:
    """The baseline that knows no habits: an arc costs its km."""
    km = problem.required_km(settings.needs_distances or "The shortest plan")
    return Preferences(problem.labels, np.exp(log_probability(km, settings.theta)), km)


def log_probability(km: FloatArray, theta: float | None) -> FloatArray:
    """The log of softmax(−θd) over each row, without the diagonal."""
    return normalise(-(theta or theta_star(km)) * km)


def normalise(log_weights: FloatArray) -> FloatArray:
    """Log weights as log probabilities over the day's other stops."""

    def of(others: FloatArray) -> FloatArray:
        total = logsumexp(others, axis=1, keepdims=True)
        return np.asarray(others - np.where(np.isfinite(total), total, 0))

    return off_diagonal(of, log_weights, -np.inf)


def as_shares(weights: FloatArray) -> FloatArray:
    """Weights as probabilities over the day's other stops."""

    def of(others: FloatArray) -> FloatArray:
        total = others.sum(axis=1, keepdims=True)
        return others / np.where(total > 0, total, 1)

    return off_diagonal(of, weights, 0)


def theta_star(km: FloatArray) -> float:
    """Appendix C's θ*, which solves Σ exp(−θ d₀ₖ) = 1 and so takes the unit out of the distances.

    Customers at the depot are left out of the sum, as no θ* exists with them. Nor does one exist for fewer than two
    customers; the inverse of the mean distance is as free of the unit.
    """
    usable = np.isfinite(km) & (km > 0)
    from_depot = km[0, usable[0]]
    if len(from_depot) < 2:
        return float(1 / km[usable].mean()) if usable.any() else 1.0
    nearest = from_depot.min()
    root = brentq(lambda theta: logsumexp(-theta * from_depot / nearest), 0, np.log(len(from_depot)) + 1, xtol=1e-15)
    return float(root / nearest)


def mix(log_habit: FloatArray, log_distance: FloatArray, beta: float) -> FloatArray:
    """log(βp + (1 − β)d), for 0 < β < 1."""
    return np.asarray(np.logaddexp(np.log(beta) + log_habit, np.log1p(-beta) + log_distance))


def trade_off(habit_cost: FloatArray, problem: Problem, beta: float) -> FloatArray:
    """β habit + (1 − β) km, with km counted in typical legs. Even at β = 1, a little weight on km settles ties."""
    if beta == 1 and problem.km is None:
        return habit_cost
    km = problem.required_km(f"--beta {beta:g}")
    weight = beta * (1 - _TIE_BREAK)
    return in_blocks(lambda habit, km: weight * habit + (1 - weight) * km / problem.typical_leg, habit_cost, km)
