"""From an arc's features to the chance that the planners drive it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from scipy.special import expit

from learnroute.domain.arrays import BoolArray, FloatArray
from learnroute.models.learned.candidates import Candidates
from learnroute.models.learned.chances import Chances
from learnroute.models.learned.regression import Sample, regress
from learnroute.models.learned.rivalry import among_rivals

Coefficients: TypeAlias = dict[str, float]
"""By name: one set for the arcs between stops, and one for the depot's."""

_KINDS = ("between", "depot")
_PENALTY = 20
_ARCS_A_SAMPLE = 2_000
"""Few enough to stay in the processor's cache."""
_SAMPLES_TO_GUESS_FROM = 4


@dataclass(frozen=True, eq=False)
class Example:
    candidates: Candidates
    driven: BoolArray
    """Whether each candidate was in the actual plan."""

    @classmethod
    def side_by_side(cls, days: Sequence["Example"]) -> Self:
        candidates = Candidates.side_by_side([day.candidates for day in days])
        return cls(candidates, np.concatenate([day.driven for day in days]))

    @cached_property
    def samples(self) -> dict[str, list[Sample]]:
        def of(chosen: BoolArray) -> list[Sample]:
            pieces = np.array_split(np.flatnonzero(chosen), chosen.sum() // _ARCS_A_SAMPLE + 1)
            return [Sample.of(self.candidates.values.take(arcs, axis=1), self.driven[arcs]) for arcs in pieces]

        return {kind: of(self.candidates.at_depot == (kind == "depot")) for kind in _KINDS}


@dataclass(frozen=True)
class Classifier:
    """Each arc is scored by itself, and then among its rivals."""

    alone: Coefficients
    together: Coefficients

    @classmethod
    def fit(cls, examples: Sequence[Example], like: "Classifier | None" = None) -> Self:
        """`like` is one that was fitted on much the same examples, to start from."""
        alone = _fit(examples, like.alone if like else None)
        again = [Example(_second_look(alone, example.candidates), example.driven) for example in examples]
        return cls(alone, _fit(again, like.together if like else None))

    @property
    def coefficients(self) -> Coefficients:
        return self.alone | {name.replace(".intercept", ".rivals.intercept"): v for name, v in self.together.items()}

    def chances(self, candidates: Candidates) -> Chances:
        chance = expit(_score(self.together, _second_look(self.alone, candidates)))
        return Chances.of(len(candidates.n_routes), candidates.start, candidates.end, chance)


def _second_look(alone: Coefficients, candidates: Candidates) -> Candidates:
    return among_rivals(candidates, _score(alone, candidates))


def _fit(examples: Sequence[Example], like: Coefficients | None) -> Coefficients:
    coefficients: Coefficients = {}
    for kind in _KINDS:
        names = [f"{kind}.{name}" for name in (*examples[0].candidates.names, "intercept")]
        samples = [sample for example in examples for sample in example.samples[kind]]
        guess = [like[name] for name in names] if like else None
        if guess is None and (step := len(samples) // _SAMPLES_TO_GUESS_FROM) > 2:
            guess = regress(samples[::step], _PENALTY / 2)
        coefficients |= zip(names, regress(samples, _PENALTY, guess), strict=True)
    return coefficients


def _score(coefficients: Coefficients, candidates: Candidates) -> FloatArray:
    weights = np.array([[coefficients[f"{kind}.{name}"] for name in candidates.names] for kind in _KINDS], np.float32)
    between, depot = weights @ candidates.values + np.array([[coefficients[f"{kind}.intercept"]] for kind in _KINDS])
    return np.asarray(np.where(candidates.at_depot, depot, between))
