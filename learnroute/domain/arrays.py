"""Names for the arrays that the method passes around.

Within a day, node 0 is the depot and node i is the stop of the day's i-th order.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]
DateArray: TypeAlias = NDArray[np.datetime64]

Tours: TypeAlias = list[list[int]]
"""The nodes that each vehicle visits, in the fleet's order and without the depot. An idle vehicle has none.

A 0 in a tour is a reload between two trips.
"""
