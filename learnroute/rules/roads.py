"""A route uses no leg that the distances table lacks."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from learnroute.domain.problem import Vehicle
from learnroute.domain.wording import some
from learnroute.rules.rule import Rule
from learnroute.rules.travel import Travel

_SHOWN = 5


class Roads(Rule):
    name = "missing roads"

    @property
    def applies(self) -> bool:
        return self.problem.geography.roads is not None and bool(self.travel.blocked.any())

    def breaches(self, vehicle: Vehicle, tour: list[int], load: float) -> Iterator[str]:
        for i, j in pairwise([0, *tour, 0]):
            if self.travel.blocked[i, j]:
                yield f'There is no distance from "{self.problem.labels[i]}" to "{self.problem.labels[j]}".'


def missing_roads(travel: Travel) -> list[str]:
    """A note on the day's pairs that the distances table lacks."""
    labels, pairs = travel.problem.labels, np.argwhere(travel.blocked)
    if not len(pairs):
        return []
    shown = some(f'"{labels[i]}" to "{labels[j]}"' for i, j in pairs[:_SHOWN])
    more = f" and {len(pairs) - _SHOWN:,} more" if len(pairs) > _SHOWN else ""
    return [f"The distances table lacks {shown}{more}. A valid plan uses no such leg."]
