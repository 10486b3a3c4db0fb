"""The arrays that the method passes around.

Within a day, node 0 is the depot and node i is the stop of the day's i-th order.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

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

_Scalar = TypeVar("_Scalar", bound=np.generic)
_CELLS_A_BLOCK = 50_000


def in_blocks(function: Callable[..., NDArray[_Scalar]], *arrays: NDArray[Any], width: int = 0) -> NDArray[_Scalar]:
    """`function` of some rows of the arrays at a time. It works on `width` cells a row, or as many as they have.

    The largest day's matrices have 200 MB each. In blocks, each step on the way stays in the processor's cache.
    """
    n_rows, step = len(arrays[0]), max(_CELLS_A_BLOCK // max(width, arrays[0][:1].size, 1), 1)
    first = function(*(array[:step] for array in arrays))
    if n_rows <= step:
        return first
    whole = np.empty((n_rows, *first.shape[1:]), first.dtype)
    whole[:step] = first
    for row in range(step, n_rows, step):
        whole[row : row + step] = function(*(array[row : row + step] for array in arrays))
    return whole
