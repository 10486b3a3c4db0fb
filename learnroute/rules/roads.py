"""A route uses no leg that has no road."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from learnroute.domain.problem import Vehicle
from learnroute.domain.wording import some
from learnroute.rules.rule import Rule, Shares
from learnroute.rules.travel import Travel

_SHOWN = 5


class Roads(Rule):
    name = "missing roads"

    @property
    def applies(self) -> bool:
        return self.problem.routing.roads is not None and bool(self.travel.blocked.any())

    def breaches(self, vehicle: Vehicle, tour: list[int], shares: Shares) -> Iterator[str]:
        for i, j in pairwise(self.travel.path(vehicle, tour) if tour else ()):
            if self.travel.blocked[i, j]:
                yield f'There is no distance from "{self.travel.labels[i]}" to "{self.travel.labels[j]}".'


def missing_roads(travel: Travel) -> list[str]:
    """A note on the day's pairs that the distances table lacks."""
    labels, pairs = travel.labels, np.argwhere(travel.blocked)
    if not len(pairs) or travel.problem.roads is not None:  # a road server's gaps are named by the stop
        return []
    shown = some(f'"{labels[i]}" to "{labels[j]}"' for i, j in pairs[:_SHOWN])
    more = f" and {len(pairs) - _SHOWN:,} more" if len(pairs) > _SHOWN else ""
    return [f"The distances table lacks {shown}{more}. A valid plan uses no such leg."]
