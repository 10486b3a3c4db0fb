"""The paper's Algorithm 2: replay past days, each from the days before it, beside two baselines."""

import datetime as dt
from dataclasses import dataclass, replace
from pathlib import Path

from prefect import flow

from learnroute.evaluation import Outcome, Period
from learnroute.flows.replay import Failure, Replay
from learnroute.mlflow_config import records
from learnroute.mlflow_config.tracker import Tracker
from learnroute.settings import Settings
from learnroute.storage.days import days_to_replay, has_distances
from learnroute.storage.reading.options import ReadOptions
from learnroute.storage.workspace import Workspace
from learnroute.tasks.intake import ingest


@dataclass(frozen=True)
class Replayed:
    outcomes: dict[str, list[Outcome]]
    """The days of each of the settings, by its name."""
    failures: dict[dt.date, Failure]
    reused: int
    """How many days were known from an earlier run."""


@flow(name="learnroute-backfill", persist_result=False)
def backfill(
    workspace: Workspace,
    period: Period,
    settings: Settings,
    paths: list[Path] | None = None,
    reading: ReadOptions | None = None,
    workers: int | None = None,
    dask: str | None = None,
) -> Replayed:
    """Ingest any paths, then replay the period. The result has the chosen model first, then the baselines."""
    if paths:
        ingest(workspace, paths, reading or ReadOptions(), settings)
    dates = workspace.store.read(lambda snapshot: days_to_replay(snapshot, period, [settings]))
    baselines = [settings.baseline("last-plan")]
    if workspace.store.read(lambda snapshot: has_distances(snapshot, dates)):
        baselines.append(settings.baseline("distance"))
    variants = [settings, *baselines]
    replay, tracker = Replay(workspace, dates, variants, detailed=True), Tracker(workspace)
    run = records.Record(
        key=f"backfill-{replay.key}",
        name=f"backfill {records.setting_name(settings)}",
        params=records.parameters(settings) | {"first_day": str(dates[0]), "last_day": str(dates[-1])},
        tags={"run_type": "backfill"},
        status="RUNNING",
    )
    tracker.queue(run)

    results = []
    for result in replay.run(workers, dask):
        results.append(replace(result, artifacts={}))
        tracker.queue(records.day_record(run.key, "", result.outcomes[0], settings, result.artifacts))
        tracker.flush()

    results.sort(key=lambda result: result.outcomes[0].date)
    names = ["chosen", *(baseline.model for baseline in baselines)]
    outcomes = {name: [result.outcomes[n] for result in results] for n, name in enumerate(names)}
    run.status = "FAILED" if replay.failures else "FINISHED"
    run.metrics, run.curves = records.means(outcomes["chosen"]), records.daily(records.curves_of(outcomes["chosen"]))
    for baseline in baselines:
        run.metrics |= records.baseline_means(baseline.model, outcomes[baseline.model])
    tracker.queue(run)
    tracker.flush()
    replay.raise_unless_any(results)
    return Replayed(outcomes, replay.failures, replay.reused)
