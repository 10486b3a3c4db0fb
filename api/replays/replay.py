"""Which days a replay has, and which of their results are known already."""

import datetime as dt
import json
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from pydantic import TypeAdapter

from learnroute.api.changes.ingesting import prepare
from learnroute.api.day import load_day
from learnroute.domain.digest import digest
from learnroute.domain.errors import InputError, ServiceError
from learnroute.domain.outcome import Outcome
from learnroute.domain.period import Period
from learnroute.domain.problem import no_distances
from learnroute.domain.settings import Settings
from learnroute.reading.files import read_sources
from learnroute.reading.options import ReadOptions
from learnroute.storage.cache import code_digest
from learnroute.storage.days import has_distances, load_geography, load_history
from learnroute.storage.folders import Folders
from learnroute.storage.store import Snapshot, Store

_OUTCOME = TypeAdapter(Outcome)


@dataclass(frozen=True)
class DayResult:
    outcomes: list[Outcome]
    """One for each of the settings."""
    artifacts: dict[str, str]


@dataclass(frozen=True)
class Failure:
    reason: str
    is_bad_input: bool

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        if isinstance(error, BrokenExecutor):
            return cls("Its worker was killed each time, also when it ran alone. It may need more memory.", False)
        expected = isinstance(error, InputError | ServiceError)
        return cls(str(error) if expected else f"{type(error).__name__}: {error}", isinstance(error, InputError))


def refuse_early(
    store: Store, period: Period, variants: Sequence[Settings], paths: Sequence[Path], reading: ReadOptions
) -> None:
    """Raise the `InputError` that a replay would, as far as it can be known without storing the files."""
    if not paths:
        store.read(lambda snapshot: days_to_replay(snapshot, period, variants))
        return
    tables = read_sources(paths, reading)
    changes, _ = store.read(lambda snapshot: prepare(snapshot, tables, variants[0]))
    if not changes.keys() & {"stops", "distances"}:
        store.read(lambda snapshot: _require_distances(snapshot, variants))


def days_to_replay(snapshot: Snapshot, period: Period, variants: Sequence[Settings]) -> list[dt.date]:
    """The period's days, once it is clear that the settings can work with what is stored."""
    dates = period.select(snapshot.dates("routes"))
    _require_distances(snapshot, variants)
    return dates


def _require_distances(snapshot: Snapshot, variants: Sequence[Settings]) -> None:
    for settings in variants:
        if (option := settings.needs_distances) and not load_geography(snapshot).has_distances:
            raise no_distances(option)


def with_baselines(snapshot: Snapshot, settings: Settings, dates: Sequence[dt.date]) -> dict[str, Settings]:
    """The settings, then last week's plan and, if km is known on all these days, the shortest plan."""
    named = {"chosen": settings, "last-plan": settings.baseline("last-plan")}
    return named | ({"distance": settings.baseline("distance")} if has_distances(snapshot, dates) else {})


@dataclass(frozen=True)
class _Inputs:
    keys: list[str]
    """For each of the settings, a digest of all that the day's outcome depends on."""
    n_stops: int


class Replay:
    """Some settings over some days. Each finished day is cached at once, so an interrupted replay resumes.

    If `detailed`, a day's result has the matrix, plan and page of the first of the settings.
    """

    def __init__(
        self, folders: Folders, dates: Sequence[dt.date], variants: Sequence[Settings], detailed: bool
    ) -> None:
        self.folders, self.variants, self.detailed = folders, variants, detailed
        self.failures: dict[dt.date, Failure] = {}
        self.reused = 0
        self._inputs: dict[dt.date, _Inputs] = {}
        for date in dates:
            try:
                self._inputs[date] = folders.store.read(partial(_inputs_of, date=date, variants=variants))
            except InputError as error:
                self.failures[date] = Failure.of(error)

    @property
    def dates(self) -> list[dt.date]:
        """The days that can be planned."""
        return list(self._inputs)

    @property
    def key(self) -> str:
        """The same for the same days, data, settings and code."""
        return digest(code_digest(), *(key for inputs in self._inputs.values() for key in inputs.keys))

    @property
    def most_stops(self) -> int:
        return max((inputs.n_stops for inputs in self._inputs.values()), default=0)

    def recall(self, date: dt.date) -> tuple[dict[Settings, Outcome], dict[str, str]]:
        """The day's outcomes that are known, and its artifacts."""
        cache, keys = self.folders.cache, self._inputs[date].keys
        found = {settings: cache.get(f"outcome-{key}") for settings, key in zip(self.variants, keys, strict=True)}
        known = {settings: _OUTCOME.validate_json(content) for settings, content in found.items() if content}
        if not self.detailed:
            return known, {}
        files = cache.get(f"files-{digest(*keys)}")  # the page draws on all the settings
        return (known, json.loads(files)) if files and all(found.values()) else ({}, {})

    def remember(self, date: dt.date, result: DayResult) -> None:
        cache, keys = self.folders.cache, self._inputs[date].keys
        for key, outcome in zip(keys, result.outcomes, strict=True):
            cache.put(f"outcome-{key}", _OUTCOME.dump_json(outcome))
        if self.detailed:
            cache.put(f"files-{digest(*keys)}", json.dumps(result.artifacts).encode())

    def raise_unless_any(self, results: Sequence[DayResult]) -> None:
        if not results:
            first = self.failures[min(self.failures)]
            raise (InputError if first.is_bad_input else ServiceError)(f"No day could be replayed. {first.reason}")


def _inputs_of(snapshot: Snapshot, date: dt.date, variants: Sequence[Settings]) -> _Inputs:
    day, actual = load_day(snapshot, date, variants), load_history(snapshot, [date]).digest()
    return _Inputs([digest(day.fingerprint(settings), actual) for settings in variants], len(day.problem.orders))
