"""Which vehicles share a cost matrix. Territories call for one each, which a large day has no memory or time for."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from learnroute.domain.arrays import FloatArray
from learnroute.rules.rules import Rules

_MOST_CELLS = 6_000_000
_FEWEST = 2
_NEIGHBOURS = 8


@dataclass(frozen=True, eq=False)
class Profiles:
    profile: list[int]
    """For each vehicle."""
    surcharges: FloatArray
    """For each profile (rows) and node: the least that any of its vehicles pays."""
    kinds: list[list[int]]
    """The fleet in groups that are interchangeable, under the rules and in what they pay."""

    @classmethod
    def of(cls, rules: Rules, cost: FloatArray, surcharges: FloatArray | None) -> Self:
        n_vehicles = len(rules.problem.vehicles)
        if surcharges is None:
            return cls([0] * n_vehicles, np.zeros((1, len(cost))), rules.kinds)
        most = max(_MOST_CELLS // cost.size, _FEWEST)
        profile = list(range(n_vehicles)) if n_vehicles <= most else _far_apart(cost, surcharges, most)
        shared = np.array([surcharges[np.equal(profile, n)].min(axis=0) for n in range(max(profile) + 1)])
        groups = ([vehicle for vehicle in kind if profile[vehicle] == n] for kind in rules.kinds for n in set(profile))
        return cls(profile, shared, [group for group in groups if group])


def _far_apart(cost: FloatArray, surcharges: FloatArray, n_profiles: int) -> list[int]:
    """Colour the territories like a map. One that is far from a vehicle's own is no temptation, even for free."""
    owner = surcharges[:, 1:].argmin(axis=0)
    cheapest = np.argsort(cost[1:, 1:], axis=1, kind="stable")[:, :_NEIGHBOURS]
    border = np.zeros((len(surcharges),) * 2)
    np.add.at(border, (owner[:, None], owner[cheapest]), 1)
    border += border.T + 1e-3  # among equals, the profile with the fewest vehicles
    profile = np.full(len(surcharges), -1)
    for vehicle in np.argsort(border.diagonal() - border.sum(axis=1), kind="stable"):
        profile[vehicle] = np.argmin([border[vehicle, profile == n].sum() for n in range(n_profiles)])
    return list(profile.tolist())
