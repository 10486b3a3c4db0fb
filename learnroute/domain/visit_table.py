"""A table of visits as arrays. A model looks at thousands of stretches of one history, and they all share these."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from learnroute.domain.arrays import BoolArray, DateArray, FloatArray, IntArray
from learnroute.domain.geography import Geography


class VisitTable:
    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        self.date: DateArray = frame["date"].to_numpy("datetime64[D]")
        self.first: BoolArray = frame["first"].to_numpy()
        self.demand: FloatArray = frame["demand"].to_numpy(float)
        self.ids: dict[str, pd.Categorical] = {name: frame[name].array for name in ("vehicle", "driver", "stop")}
        self.code: IntArray = self.ids["stop"].codes.astype(np.int64) + 1
        self._points: WeakKeyDictionary[Geography, FloatArray] = WeakKeyDictionary()

    def __reduce__(self) -> tuple[type, tuple[pd.DataFrame]]:
        return VisitTable, (self.frame,)

    @cached_property
    def stops(self) -> list[str]:
        """The stop of each code, from 1."""
        return list(self.ids["stop"].categories.tolist())

    @cached_property
    def names(self) -> dict[str, list[str | None]]:
        """The vehicles and the drivers by their codes, of which -1 is for a blank."""
        return {column: [*self.ids[column].categories.tolist(), None] for column in ("vehicle", "driver")}

    @cached_property
    def codes(self) -> dict[str, int]:
        return {stop: code for code, stop in enumerate(self.stops, start=1)}

    @cached_property
    def hashes(self) -> NDArray[np.uint64]:
        return np.asarray(pd.util.hash_pandas_object(self.frame, index=False))

    def points(self, geography: Geography) -> FloatArray:
        """Where each of `stops` is."""
        if geography not in self._points:
            self._points[geography] = geography.points(self.stops)
        return self._points[geography]
