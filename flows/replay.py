"""Running many days side by side, and only those whose results are not known yet."""

import datetime as dt
import logging
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from learnroute.api.replays.replay import DayResult, Failure, Replay
from learnroute.domain.cores import cores
from learnroute.domain.settings import Settings
from learnroute.domain.wording import count
from learnroute.flows.day import replay_day
from learnroute.flows.runners import processes, task_runner
from learnroute.storage.folders import Folders

log = logging.getLogger(__name__)

_ATTEMPTS_ALONE = 2


@task(name="day", task_run_name="{date}", cache_policy=NO_CACHE, persist_result=False)
def _day(workspace: Folders, date: dt.date, variants: list[Settings], detailed: bool) -> DayResult:
    return replay_day(workspace, date, variants, detailed)


def run_days(replay: Replay, workers: int | None, dask: str | None) -> Iterator[DayResult]:
    """Each day's result as it comes in. A day that fails goes to the replay's failures, and the others go on."""
    replay.folders.cache.prune()
    columns = ("Replaying days", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True)) as progress:
        bar = progress.add_task("days", total=len(replay.dates))
        for result in _despite_kills(replay, workers or cores(), dask):
            progress.advance(bar)
            yield result
        progress.update(bar, completed=len(replay.dates))


def _despite_kills(replay: Replay, workers: int, dask: str | None) -> Iterator[DayResult]:
    """A worker that is killed breaks its whole pool, and does not tell which day it had.

    Days start in order, so it was one of the first that were lost. Those then run alone, and the rest as before.
    """
    waiting = replay.dates
    while waiting:
        lost = yield from _attempt(replay, waiting, task_runner(workers, dask, replay.most_stops))
        suspects, waiting = lost[:workers], lost[workers:]
        if lost:
            log.warning("A worker was killed, perhaps for lack of memory. Running %s again.", count(len(lost), "day"))
        for date in suspects:
            for _ in range(_ATTEMPTS_ALONE):
                if not (yield from _attempt(replay, [date], processes(1))):
                    break


def _attempt(
    replay: Replay, dates: Sequence[dt.date], pool: AbstractContextManager[Any]
) -> Generator[DayResult, None, list[dt.date]]:
    """Yields the results, and returns the days that were lost with the pool."""
    pending, lost = {}, []
    with pool as runner:
        for date in dates:
            replay.failures.pop(date, None)
            known, files = replay.recall(date)
            if missing := [settings for settings in replay.variants if settings not in known]:
                given = {"workspace": replay.folders, "date": date, "variants": missing, "detailed": replay.detailed}
                pending[runner.submit(_day, given)] = date, known, missing
            else:
                replay.reused += 1
                yield DayResult([known[settings] for settings in replay.variants], files)
        for future in as_completed(list(pending)):
            date, known, missing = pending.pop(future)
            try:
                result: DayResult = future.result()
            except Exception as error:
                replay.failures[date] = Failure.of(error)
                lost += [date] if isinstance(error, BrokenExecutor) else []
                continue
            known |= zip(missing, result.outcomes, strict=True)
            whole = DayResult([known[settings] for settings in replay.variants], result.artifacts)
            replay.remember(date, whole)
            yield whole
    return sorted(lost)
