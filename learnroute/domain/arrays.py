"""The arrays that the method passes around.

Within a day, node 0 is the depot and node i is the stop of the day's i-th order.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from learnroute.domain.cores import on_all_cores

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]
DateArray: TypeAlias = NDArray[np.datetime64]

Tours: TypeAlias = list[list[int]]
"""The nodes that each vehicle visits, in the fleet's order and without the depot. An idle vehicle has none.

A 0 in a tour is a reload between two trips.
"""

_Scalar = TypeVar("_Scalar", bound=np.generic)
_CELLS_A_BLOCK = 200_000


def blocks(n_rows: int, width: int) -> list[slice]:
    """The rows of a matrix, a few at a time.

    The largest day's matrices have 200 MB each. In blocks, each step on the way stays in the processor's cache.
    """
    step = max(_CELLS_A_BLOCK // max(width, 1), 1)
    return [slice(row, row + step) for row in range(0, max(n_rows, 1), step)]


def in_blocks(function: Callable[..., NDArray[_Scalar]], *arrays: NDArray[Any], width: int = 0) -> NDArray[_Scalar]:
    """`function` of some rows of the arrays at a time. It works on `width` cells a row, or as many as they have."""
    top, *rest = blocks(len(arrays[0]), max(width, arrays[0][:1].size))
    first = function(*(array[top] for array in arrays))
    if not rest:
        return first
    whole = np.empty((len(arrays[0]), *first.shape[1:]), first.dtype)
    whole[top] = first
    on_all_cores(lambda rows: np.copyto(whole[rows], function(*(array[rows] for array in arrays))), rest)
    return whole


def off_diagonal(
    function: Callable[[FloatArray], NDArray[_Scalar]], matrix: FloatArray, fill: float
) -> NDArray[_Scalar]:
    """`function` of a square matrix, in blocks of rows that have `fill` on the diagonal."""

    def of(rows: FloatArray, nodes: IntArray) -> NDArray[_Scalar]:
        others = rows.astype(float)
        others[np.arange(len(nodes)), nodes] = fill
        return function(others)

    return in_blocks(of, matrix, np.arange(len(matrix)))
