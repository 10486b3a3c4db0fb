"""The paper's Algorithm 2: replay past days, each from the days before it, beside two baselines."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from prefect import flow

from learnroute.api.replays.replay import Replay, days_to_replay, with_baselines
from learnroute.api.replays.replayed import Backfilled
from learnroute.domain.period import Period
from learnroute.domain.settings import Settings
from learnroute.flows.parameters import Location, configure
from learnroute.flows.replay import run_days
from learnroute.mlflow_config.records import day_record, stored_input
from learnroute.mlflow_config.replays import backfill_ended, backfill_started
from learnroute.mlflow_config.tracker import Tracker
from learnroute.mlflow_config.views import backfill_view
from learnroute.reading.options import ReadOptions
from learnroute.tasks.intake import ingest


@flow(name="learnroute-backfill", persist_result=False)
def backfill(
    workspace: Location,
    period: Period | None = None,
    settings: Settings | None = None,
    paths: list[Path] | None = None,
    reading: ReadOptions | None = None,
    workers: int | None = None,
    dask: str | None = None,
    **options: Any,
) -> Backfilled:
    """Ingest any paths, then replay past days. `options` are those of the command, such as `last=1, beta=0.5`."""
    given = configure(
        workspace, period=period, settings=settings, reading=reading, workers=workers, dask=dask, **options
    )
    folders, chosen = given.folders, given.settings
    if paths:
        ingest(folders, paths, given.reading, chosen)
    dates = folders.store.read(lambda snapshot: days_to_replay(snapshot, given.period, [chosen]))
    named = folders.store.read(lambda snapshot: with_baselines(snapshot, chosen, dates))
    replay, tracker = Replay(folders, dates, list(named.values()), detailed=True), Tracker(folders)
    tables = stored_input(folders)
    run = backfill_started(replay.key, chosen, dates, tables)
    tracker.queue(run)

    days = []
    for day in run_days(replay, given.workers, given.dask):
        days.append(replace(day, artifacts={}))
        tracker.queue(day_record(run.key, "", day.outcomes[0], chosen, day.artifacts, tables))
        tracker.flush()

    result = Backfilled.of(named, days, replay)
    tracker.queue(backfill_ended(run, result))
    tracker.flush()
    replay.raise_unless_any(days)
    tracker.show(backfill_view(run.key, run.name))
    return result
