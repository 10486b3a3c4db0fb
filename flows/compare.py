"""Replaying the same days under several settings."""

from pathlib import Path
from typing import Any

from prefect import flow

from learnroute.api.replays.replay import Replay, days_to_replay
from learnroute.api.replays.replayed import Compared
from learnroute.domain.period import Period
from learnroute.domain.settings import Settings
from learnroute.flows.parameters import Location, configure
from learnroute.flows.replay import run_days
from learnroute.mlflow_config.records import stored_input
from learnroute.mlflow_config.replays import comparison
from learnroute.mlflow_config.tracker import Tracker
from learnroute.mlflow_config.views import comparison_view
from learnroute.reading.options import ReadOptions
from learnroute.tasks.intake import ingest


@flow(name="learnroute-compare", persist_result=False)
def compare(
    workspace: Location,
    period: Period | None = None,
    grid: dict[str, Settings] | None = None,
    paths: list[Path] | None = None,
    reading: ReadOptions | None = None,
    workers: int | None = None,
    dask: str | None = None,
    **options: Any,
) -> Compared:
    """Ingest any paths, then replay past days under each combination of the `options` that are lists, or `grid`."""
    given = configure(workspace, period=period, reading=reading, workers=workers, dask=dask, **options)
    folders, named = given.folders, grid or given.grid
    variants = list(named.values())
    if paths:
        ingest(folders, paths, given.reading, variants[0])
    dates = folders.store.read(lambda snapshot: days_to_replay(snapshot, given.period, variants))
    replay, tables = Replay(folders, dates, variants, detailed=False), stored_input(folders)
    days = list(run_days(replay, given.workers, given.dask))
    replay.raise_unless_any(days)

    result, tracker = Compared.of(named, days, replay), Tracker(folders)
    run, *children = comparison(replay.key, result, dates, tables)
    for record in (run, *children):
        tracker.queue(record)
    tracker.show(comparison_view(run.key, run.name))
    return result
