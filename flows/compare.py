"""Replaying the same days under several settings."""

from collections import defaultdict
from pathlib import Path

from prefect import flow

from learnroute.evaluation import Period, rank
from learnroute.flows.backfill import Replayed
from learnroute.flows.replay import Replay
from learnroute.mlflow_config import records
from learnroute.mlflow_config.tracker import Tracker
from learnroute.reports.charts import comparison_charts
from learnroute.reports.documents import ranking_csv
from learnroute.settings import Settings
from learnroute.storage.days import days_to_replay
from learnroute.storage.reading.options import ReadOptions
from learnroute.storage.workspace import Workspace
from learnroute.tasks.intake import ingest


@flow(name="learnroute-compare", persist_result=False)
def compare(
    workspace: Workspace,
    period: Period,
    grid: dict[str, Settings],
    paths: list[Path] | None = None,
    reading: ReadOptions | None = None,
    workers: int | None = None,
    dask: str | None = None,
) -> Replayed:
    """Ingest any paths, then replay the period under each of the named settings."""
    variants = list(grid.values())
    if paths:
        ingest(workspace, paths, reading or ReadOptions(), variants[0])
    dates = workspace.store.read(lambda snapshot: days_to_replay(snapshot, period, variants))
    replay = Replay(workspace, dates, variants, detailed=False)
    results = sorted(replay.run(workers, dask), key=lambda result: result.outcomes[0].date)
    replay.raise_unless_any(results)
    outcomes = {name: [result.outcomes[n] for result in results] for n, name in enumerate(grid)}

    tracker, standings = Tracker(workspace), rank(outcomes)
    days = {"first_day": str(dates[0]), "last_day": str(dates[-1])}
    charts = comparison_charts({standing.name: outcomes[standing.name] for standing in standings}, _dials(grid))
    run = records.Record(
        key=f"compare-{replay.key}",
        name=f"compare {len(grid)} settings",
        params=days,
        tags={"run_type": "compare", "best": standings[0].name},
        artifacts=charts | {"ranking.csv": ranking_csv(standings)},
    )
    tracker.queue(run)
    for place, standing in reversed(list(enumerate(standings, start=1))):  # the UI lists the newest run first
        tracker.queue(
            records.Record(
                key=f"{run.key}-{list(grid).index(standing.name)}",
                name=standing.name,
                parent=run.key,
                params=records.parameters(grid[standing.name]) | days,
                tags={"run_type": "setting", "comparison": replay.key[:8], "rank": str(place)},
                metrics=records.means(outcomes[standing.name]),
                curves=records.daily(records.curves_of(outcomes[standing.name])),
            )
        )
    tracker.flush()
    return Replayed(outcomes, replay.failures, replay.reused)


def _dials(grid: dict[str, Settings]) -> list[list[str]]:
    """The names of the settings that differ only in β, in its order."""
    groups = defaultdict(list)
    for name in sorted(grid, key=lambda name: grid[name].beta):
        groups[grid[name].model_dump_json(exclude={"beta"})].append(name)
    return list(groups.values())
