"""What every model returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from learnroute.domain.arrays import FloatArray, Tours
from learnroute.domain.plans import Plan
from learnroute.domain.problem import Vehicle
from learnroute.domain.second_order import TripleCosts
from learnroute.domain.zoning import Zoning


@dataclass(frozen=True, eq=False)
class Preferences:
    """A model's view of one day. Matrices are indexed like `stops`."""

    stops: tuple[str, ...]
    """The depot, then the day's stops."""
    probability: FloatArray
    """The transition matrix: how likely the planners are to go from a row's stop to a column's."""
    cost: FloatArray
    """What the solver minimises, summed over a plan's arcs."""
    triples: TripleCosts | None = None
    """The second-order objective. `cost` then only serves to find a starting plan."""
    confidence: FloatArray | None = None
    """The calibrated chance that each arc is in the actual plan, from a model that has one."""
    start: Tours | None = None
    """Routes to search from, not yet matched to the fleet."""
    precedents: Sequence[tuple[Plan, float]] = ()
    """Plans that the planners might make, each with the weight of the route difference from it."""
    parameters: Mapping[str, float] = field(default_factory=dict)
    """What the model fitted."""
    notes: tuple[str, ...] = ()
    territories: Mapping[str, FloatArray] = field(default_factory=dict)
    """By vehicle, what it costs on top of the arcs that this vehicle serves each node. Others serve any for nothing."""
    zoning: Zoning | None = None
    """The zones, if the model went by them."""
    weekdays: bool = True
    """False if the model found weekdays to be alike, and so did not keep them apart."""

    def surcharges(self, vehicles: Sequence[Vehicle]) -> FloatArray | None:
        """`territories` with a row for each of these vehicles, or None if there are none."""
        if not self.territories:
            return None
        return np.array([self.territories.get(vehicle.name, np.zeros(len(self.stops))) for vehicle in vehicles])
