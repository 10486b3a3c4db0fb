"""Running many days side by side, and only those whose results are not known yet."""

import datetime as dt
from collections.abc import Iterator

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from learnroute.api.replay import DayResult, Failure, Replay
from learnroute.domain.settings import Settings
from learnroute.flows.day import replay_day
from learnroute.flows.runners import task_runner
from learnroute.storage.folders import Folders


@task(name="day", task_run_name="{date}", cache_policy=NO_CACHE, persist_result=False)
def _day(workspace: Folders, date: dt.date, variants: list[Settings], detailed: bool) -> DayResult:
    return replay_day(workspace, date, variants, detailed)


def run_days(replay: Replay, workers: int | None, dask: str | None) -> Iterator[DayResult]:
    """Each day's result as it comes in. A day that fails goes to the replay's failures, and the others go on."""
    replay.folders.cache.prune()
    columns = ("Replaying days", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with (
        task_runner(workers, dask, replay.most_stops) as runner,
        Progress(*columns, console=Console(stderr=True)) as progress,
    ):
        bar = progress.add_task("days", total=len(replay.dates))
        pending = {}
        for date in replay.dates:
            known, files = replay.recall(date)
            if missing := [settings for settings in replay.variants if settings not in known]:
                given = {"workspace": replay.folders, "date": date, "variants": missing, "detailed": replay.detailed}
                pending[runner.submit(_day, given)] = date, known, missing
            else:
                replay.reused += 1
                progress.advance(bar)
                yield DayResult([known[settings] for settings in replay.variants], files)
        for future in as_completed(list(pending)):
            date, known, missing = pending.pop(future)
            progress.advance(bar)
            try:
                result: DayResult = future.result()
            except Exception as error:
                replay.failures[date] = Failure.of(error)
                continue
            known |= zip(missing, result.outcomes, strict=True)
            whole = DayResult([known[settings] for settings in replay.variants], result.artifacts)
            replay.remember(date, whole)
            yield whole
