"""From an arc's chance to a proposed leg's. Having beaten its rivals speaks for an arc, and most for a weak one."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit, logit

from learnroute.domain.arrays import BoolArray, FloatArray
from learnroute.models.learned.regression import Sample, regress


@dataclass(frozen=True)
class Calibration:
    """Platt scaling, with a term that lets the curve bend."""

    slope: float
    bend: float
    intercept: float

    @classmethod
    def fit(cls, chance: FloatArray, driven: BoolArray) -> Self:
        return cls(*regress([Sample.of(np.array([logit(chance), chance]), driven)], penalty=0.1))

    def __call__(self, chance: FloatArray) -> FloatArray:
        return np.asarray(expit(self.slope * logit(chance) + self.bend * chance + self.intercept))
