"""A night: take in the inbox, score what can be scored, and plan the coming day.

Each stage can be cut short and run again.
"""

import datetime as dt
import logging
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Protocol

import pandas as pd

from learnroute.api.day import Runner, load_day, run_day
from learnroute.api.intake import Delivery, ingest_inbox
from learnroute.domain.outcome import Outcome
from learnroute.domain.settings import Settings
from learnroute.reading.options import ReadOptions
from learnroute.reports.documents import day_json
from learnroute.reports.formats import artifacts
from learnroute.reports.report import DayReport
from learnroute.reports.spreadsheets import plan_xlsx
from learnroute.scoring import drift
from learnroute.scoring.evaluation import evaluate
from learnroute.storage import outbox
from learnroute.storage.days import load_geography, load_history
from learnroute.storage.folders import Folders
from learnroute.storage.proposals import Issued, as_rows, load_issued, load_scores, plan_digest
from learnroute.storage.store import Snapshot

log = logging.getLogger(__name__)


class Listener(Protocol):
    """Who hears of a night's results. It hears first, so that a kill makes it hear twice rather than never."""

    def record(self, issued: Issued, files: dict[str, str]) -> None:
        """A proposal has been issued, with these files, or has been scored."""

    def event(self, name: str, date: dt.date, **details: str | None) -> None:
        """Something has happened that a person may want to be told of."""


@dataclass
class Night:
    date: dt.date
    delivery: Delivery = field(default_factory=Delivery)
    scored: list[Outcome] = field(default_factory=list)
    alerts: list[drift.Alert] = field(default_factory=list)
    planned: Outcome | None = None
    is_new: bool = False
    """Whether the plan was made in this run, rather than found to be out already."""
    tracked: bool = False

    @property
    def state(self) -> str:
        """The flow run's final state, as the Prefect UI shows it."""
        if self.planned and not self.planned.proposal.feasible:
            return "Infeasible"
        return "RejectedFiles" if self.delivery.rejected else "Completed" if self.planned else "NoOrders"

    @property
    def message(self) -> str:
        planned = f"Planned {self.date}." if self.planned else f"No orders for {self.date}."
        return planned + "".join(f" Rejected {name}." for name in self.delivery.rejected)

    def to_dict(self) -> dict[str, Any]:
        """What `learnroute nightly --json` prints."""
        return {
            "date": self.date,
            "state": self.state,
            "ingested": self.delivery.ingested,
            "rejected": [{"file": name, "reason": reason} for name, reason in self.delivery.rejected.items()],
            "waiting": self.delivery.waiting,
            "warnings": self.delivery.warnings,
            "scored": [day_json(outcome) for outcome in self.scored],
            "alerts": [asdict(alert) for alert in self.alerts],
            "plan": self.planned and day_json(self.planned),
            "tracked": self.tracked,
        }


def run_night(
    folders: Folders, night: Night, settings: Settings, reading: ReadOptions, listener: Listener, run: Runner
) -> None:
    """Fill in `night` stage by stage, so that it also tells how far a night got that failed."""
    run(ingest_inbox)(folders, night.date, reading, settings, night.delivery)
    _report_delivery(night, listener)
    night.scored = run(score_proposals)(folders, listener)
    night.alerts = run(detect_drift)(folders, night.date)
    if night.date in folders.store.read(lambda snapshot: snapshot.dates("orders")):
        _plan(folders, night, settings, listener, run)


def _report_delivery(night: Night, listener: Listener) -> None:
    for message in night.delivery.messages:
        log.info("%s", message)
    for warning in night.delivery.warnings:
        log.warning("%s", warning)
    for name in night.delivery.waiting:
        log.warning("%s is still being written, and waits for the next run.", name)
    for name, reason in night.delivery.rejected.items():
        log.warning("Rejected %s, which is now in inbox/rejected. %s", name, reason)
        listener.event("file.rejected", night.date, file=name, message=reason)


def score_proposals(folders: Folders, listener: Listener) -> list[Outcome]:
    scored: list[Issued] = []

    def change(snapshot: Snapshot) -> dict[str, pd.DataFrame]:
        scored[:] = _newly_scored(snapshot)
        for issued in scored:
            listener.record(issued, {})
        return as_rows(scored)

    if folders.store.read(lambda snapshot: snapshot.rows("proposals")):
        folders.store.update(change)
    return [issued.outcome for issued in scored]


def _newly_scored(snapshot: Snapshot) -> list[Issued]:
    """The proposals whose actual plan has arrived or been corrected since they were last scored, with new scores."""
    scored_against = snapshot.table("proposals", None, ["date", "actual"])
    days = [day.date() for day in scored_against["date"]]
    history = load_history(snapshot, days)
    plans = {day: history.plan(day) for day in days}
    due = [
        day
        for day, seen in zip(days, scored_against["actual"], strict=True)
        if plan_digest(plans[day]) not in (None, seen)
    ]
    geography = load_geography(snapshot)
    return [
        replace(item, outcome=evaluate(item.outcome.proposal, plans[day], geography), actual=plan_digest(plans[day]))
        for day, item in zip(due, load_issued(snapshot, due), strict=True)
    ]


def detect_drift(folders: Folders, date: dt.date) -> list[drift.Alert]:
    def detect(snapshot: Snapshot) -> list[drift.Alert]:
        recent = [day for day in snapshot.dates("routes") if day < date][-drift.DAYS_NEEDED :]
        scores = {day: value for day, value in load_scores(snapshot)["arc_difference"].items() if day < date}
        return drift.alerts(load_history(snapshot, recent), scores)

    return folders.store.read(detect)


def _plan(folders: Folders, night: Night, settings: Settings, listener: Listener, run: Runner) -> None:
    date = night.date
    fingerprint = folders.store.read(lambda snapshot: load_day(snapshot, date, [settings])).fingerprint(settings)
    for issued in folders.store.read(lambda snapshot: load_issued(snapshot, [date])):
        # Once the planners have answered a proposal, it stands as it was issued.
        stands = issued.inputs == fingerprint or issued.actual is not None
        if stands and (issued.inputs != fingerprint or outbox.is_published(folders.outbox(date), fingerprint)):
            night.planned = issued.outcome
            return

    report = run_day(folders, date, [settings], run, for_page=True).report
    for alert in night.alerts:
        listener.event("drift.detected", date, kind=alert.kind, since=str(alert.since), message=alert.message)
    if not report.outcome.proposal.feasible:
        listener.event("plan.infeasible", date, message=report.outcome.proposal.reason)
    alerts = [f"Drift alert: {alert.message}" for alert in night.alerts]
    alerts += [f"A file was rejected. {reason}" for reason in night.delivery.rejected.values()]
    alerts += [f"{name} was still being written, and is not in this plan." for name in night.delivery.waiting]
    run(publish)(folders, replace(report, alerts=(*alerts, *night.delivery.warnings)), fingerprint, listener)
    night.planned, night.is_new = report.outcome, True


def publish(folders: Folders, report: DayReport, fingerprint: str, listener: Listener) -> None:
    """Record the proposal, and only then hand it out, so that whatever a planner has seen can be scored."""
    issued = Issued(report.outcome, report.settings, fingerprint, plan_digest(report.actual))
    folders.store.update(lambda snapshot: as_rows([issued]))
    texts = artifacts(report)
    files = {name: text.encode() for name, text in texts.items() if name.startswith("plan.")}
    folder = folders.outbox(report.problem.date)
    outbox.publish(folder, files | {"plan.xlsx": plan_xlsx(report)})
    listener.record(issued, texts)
    outbox.confirm(folder, fingerprint)
