"""Running many days side by side, and only those whose results are not known yet."""

import datetime as dt
import json
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed
from pydantic import TypeAdapter
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from learnroute.errors import InputError, ServiceError
from learnroute.evaluation import Outcome
from learnroute.flows.day import DayResult, replay_day
from learnroute.flows.runners import task_runner
from learnroute.settings import Settings
from learnroute.storage.cache import code_digest, digest
from learnroute.storage.days import load_actual, load_day
from learnroute.storage.store import Snapshot
from learnroute.storage.workspace import Workspace

_OUTCOME = TypeAdapter(Outcome)


@dataclass(frozen=True)
class Failure:
    reason: str
    is_bad_input: bool

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        if isinstance(error, BrokenExecutor):
            return cls("A worker was killed, perhaps for lack of memory. Run again, with fewer --workers.", False)
        expected = isinstance(error, InputError | ServiceError)
        return cls(str(error) if expected else f"{type(error).__name__}: {error}", isinstance(error, InputError))


@task(name="day", task_run_name="{date}", cache_policy=NO_CACHE, persist_result=False)
def _day(workspace: Workspace, date: dt.date, variants: list[Settings], detailed: bool) -> DayResult:
    return replay_day(workspace, date, variants, detailed)


class Replay:
    """Some settings over some days. Each finished day is cached at once, so an interrupted replay resumes."""

    def __init__(
        self, workspace: Workspace, dates: Sequence[dt.date], variants: Sequence[Settings], detailed: bool
    ) -> None:
        self._workspace, self._variants, self._detailed = workspace, variants, detailed
        self._keys: dict[dt.date, list[str]] = {}
        self._most_stops = 0
        self.failures: dict[dt.date, Failure] = {}
        self.reused = 0
        for date in dates:
            try:
                self._keys[date] = workspace.store.read(lambda snapshot, date=date: self._fingerprints(snapshot, date))  # type: ignore[misc]
            except InputError as error:
                self.failures[date] = Failure.of(error)
        self.key = digest(code_digest(), *(key for keys in self._keys.values() for key in keys))
        """The same for the same days, data, settings and code."""

    def _fingerprints(self, snapshot: Snapshot, date: dt.date) -> list[str]:
        day, actual = load_day(snapshot, date, self._variants), repr(load_actual(snapshot, date))
        self._most_stops = max(self._most_stops, len(day.problem.orders))
        return [digest(day.fingerprint(settings), actual) for settings in self._variants]

    def run(self, workers: int | None, dask: str | None) -> Iterator[DayResult]:
        """Each day's result as it comes in. A day that fails goes to `failures`, and the others go on."""
        cache = self._workspace.cache
        cache.prune()
        columns = ("Replaying days", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
        with (
            task_runner(workers, dask, self._most_stops) as runner,
            Progress(*columns, console=Console(stderr=True)) as progress,
        ):
            bar = progress.add_task("days", total=len(self._keys))
            pending = {}
            for date in self._keys:
                known, files = self._recall(date)
                if missing := [settings for settings in self._variants if settings not in known]:
                    parameters = {
                        "workspace": self._workspace,
                        "date": date,
                        "variants": missing,
                        "detailed": self._detailed,
                    }
                    pending[runner.submit(_day, parameters)] = date, known, missing
                else:
                    self.reused += 1
                    progress.advance(bar)
                    yield DayResult([known[settings] for settings in self._variants], files)
            for future in as_completed(list(pending)):
                date, known, missing = pending.pop(future)
                progress.advance(bar)
                try:
                    result: DayResult = future.result()
                except Exception as error:
                    self.failures[date] = Failure.of(error)
                    continue
                known |= zip(missing, result.outcomes, strict=True)
                whole = DayResult([known[settings] for settings in self._variants], result.artifacts)
                self._remember(date, whole)
                yield whole

    def _recall(self, date: dt.date) -> tuple[dict[Settings, Outcome], dict[str, str]]:
        cache, keys = self._workspace.cache, self._keys[date]
        found = {settings: cache.get(f"outcome-{key}") for settings, key in zip(self._variants, keys, strict=True)}
        known = {settings: _OUTCOME.validate_json(content) for settings, content in found.items() if content}
        if not self._detailed:
            return known, {}
        files = cache.get(f"files-{digest(*keys)}")  # the page draws on all the settings
        return (known, json.loads(files)) if files and all(found.values()) else ({}, {})

    def _remember(self, date: dt.date, result: DayResult) -> None:
        cache, keys = self._workspace.cache, self._keys[date]
        for key, outcome in zip(keys, result.outcomes, strict=True):
            cache.put(f"outcome-{key}", _OUTCOME.dump_json(outcome))
        if self._detailed:
            cache.put(f"files-{digest(*keys)}", json.dumps(result.artifacts).encode())

    def raise_unless_any(self, results: Sequence[DayResult]) -> None:
        if not results:
            first = self.failures[min(self.failures)]
            raise (InputError if first.is_bad_input else ServiceError)(f"No day could be replayed. {first.reason}")
