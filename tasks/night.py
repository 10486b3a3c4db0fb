"""The stages that only a night has. Each can be cut short and run again."""

import datetime as dt
from statistics import fmean

import pandas as pd

from learnroute import drift
from learnroute.evaluation import Outcome
from learnroute.mlflow_config import records
from learnroute.mlflow_config.tracker import Tracker
from learnroute.reports.formats import artifacts
from learnroute.reports.report import DayReport
from learnroute.reports.spreadsheets import plan_xlsx
from learnroute.storage import outbox
from learnroute.storage.days import load_history
from learnroute.storage.proposals import Issued, as_rows, load_scores, newly_scored, plan_digest
from learnroute.storage.store import Snapshot
from learnroute.storage.workspace import Workspace
from learnroute.tasks.stage import stage


def _run_key(workspace: Workspace) -> str:
    return f"nightly-{workspace.identity}"


def _accuracy_record(workspace: Workspace) -> records.Record:
    """The one run that all nights hang under, whose curves are the accuracy over time."""
    scores = workspace.store.read(load_scores)
    return records.Record(
        key=_run_key(workspace),
        name="nightly",
        tags={"run_type": "nightly"},
        metrics={name: fmean(values.values()) for name, values in scores.items() if values},
        curves=records.daily(scores),
    )


@stage
def score_proposals(workspace: Workspace) -> list[Outcome]:
    scored: list[Issued] = []

    def change(snapshot: Snapshot) -> dict[str, pd.DataFrame]:
        scored[:] = newly_scored(snapshot)
        # Queued before the commit: after it, nothing would say that MLflow has yet to hear of these scores.
        for item in scored:
            Tracker(workspace).queue(
                records.day_record(_run_key(workspace), item.inputs, item.outcome, item.settings, {})
            )
        return as_rows(scored)

    if workspace.store.read(lambda snapshot: snapshot.rows("proposals")):
        workspace.store.update(change)
    return [item.outcome for item in scored]


@stage
def detect_drift(workspace: Workspace, date: dt.date) -> list[drift.Alert]:
    def detect(snapshot: Snapshot) -> list[drift.Alert]:
        recent = [day for day in snapshot.dates("routes") if day < date][-drift.DAYS_NEEDED :]
        scores = {day: value for day, value in load_scores(snapshot)["arc_difference"].items() if day < date}
        return drift.alerts(load_history(snapshot, recent), scores)

    return workspace.store.read(detect)


@stage
def publish(workspace: Workspace, report: DayReport, fingerprint: str) -> None:
    """Record the proposal, and only then hand it out, so that whatever a planner has seen can be scored."""
    issued = Issued(report.outcome, report.settings, fingerprint, plan_digest(report.actual))
    workspace.store.update(lambda snapshot: as_rows([issued]))
    texts = artifacts(report)
    files = {name: text.encode() for name, text in texts.items() if name.startswith("plan.")}
    folder = workspace.outbox(report.problem.date)
    outbox.publish(folder, files | {"plan.xlsx": plan_xlsx(report)})
    tracker = Tracker(workspace)
    tracker.queue(_accuracy_record(workspace))
    tracker.queue(records.day_record(_run_key(workspace), fingerprint, report.outcome, report.settings, texts))
    outbox.confirm(folder, fingerprint)


@stage
def track(workspace: Workspace) -> bool:
    """Bring MLflow up to date. False if it is down, and the records have to wait."""
    tracker = Tracker(workspace)
    if workspace.store.read(lambda snapshot: snapshot.rows("proposals")):
        tracker.queue(_accuracy_record(workspace))
    return tracker.flush()
