"""A night: take in the inbox, score what can be scored, and plan the coming day.

Each stage can be cut short and run again.
"""

import datetime as dt
import logging
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Protocol

import pandas as pd

from learnroute.api.day import Runner
from learnroute.api.nights.intake import Delivery, ingest_inbox
from learnroute.api.nights.issuing import Situation, draw_up, publish
from learnroute.api.nights.standing import mark_what_is_stale
from learnroute.domain.errors import InputError, NothingToPlanError
from learnroute.domain.outcome import Outcome
from learnroute.domain.settings import Settings
from learnroute.domain.wording import quoted, some
from learnroute.reading.options import ReadOptions
from learnroute.reports.documents import day_json
from learnroute.reports.templating import render
from learnroute.scoring import drift
from learnroute.scoring.evaluation import evaluate
from learnroute.storage import outbox
from learnroute.storage.days import load_geography, load_history
from learnroute.storage.folders import Folders
from learnroute.storage.log import Entry
from learnroute.storage.proposals import Issued, as_rows, load_issued, load_scores, plan_digest, plan_digests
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
    left_out: dict[str, str] = field(default_factory=dict)
    """The stops whose orders are on no route, each with the cause."""

    def take(self, planned: Outcome) -> None:
        self.planned, self.left_out = planned, dict.fromkeys(planned.proposal.unserved, planned.proposal.reason or "")

    @property
    def state(self) -> str:
        """The flow run's final state, as the Prefect UI shows it."""
        if self.planned and not self.planned.proposal.feasible:
            return "Infeasible"
        if self.left_out:
            return "OrdersLeftOut"
        return "RejectedFiles" if self.delivery.rejected else "Completed" if self.planned else "NoOrders"

    @property
    def message(self) -> str:
        planned = (
            f"Planned {self.date}." if self.planned else f"No {'plan' if self.left_out else 'orders'} for {self.date}."
        )
        planned += f" Left out stop {quoted(self.left_out)}." if self.left_out else ""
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
            "left_out": list(self.left_out),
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
    mark_what_is_stale(folders)
    if night.date not in folders.store.read(lambda snapshot: snapshot.dates("orders")):
        if rejected := [f"A file was rejected. {reason}" for reason in night.delivery.rejected.values()]:
            _say_why_not(folders, night.date, ["There are no orders for this day.", *rejected])
        return
    try:
        _plan(folders, night, settings, reading, listener, run)
    except NothingToPlanError as error:
        night.left_out = dict(error.left_out)
        listener.event("orders.left_out", night.date, stops=", ".join(error.left_out), message=str(error))
        _say_why_not(folders, night.date, list(error.left_out.values()))
    except InputError as error:
        _say_why_not(folders, night.date, [str(error)])
        raise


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
    entry = Entry("score")

    def change(snapshot: Snapshot) -> dict[str, pd.DataFrame]:
        scored[:] = _newly_scored(snapshot)
        entry.what = f"Scored the plan for {some(issued.outcome.date for issued in scored)}."
        for issued in scored:
            listener.record(issued, {})
        return as_rows(scored)

    if folders.store.read(lambda snapshot: snapshot.rows("proposals")):
        folders.store.update(change, entry)
    return [issued.outcome for issued in scored if issued.actual]


def _newly_scored(snapshot: Snapshot) -> list[Issued]:
    """The proposals whose actual plan has arrived, changed or been taken back since they were last scored."""
    scored_against = snapshot.table("proposals", None, ["date", "actual"])
    days = [day.date() for day in scored_against["date"]]
    history = load_history(snapshot, days)
    driven, seen = plan_digests(history), scored_against["actual"].fillna("")
    due = [day for day, digest in zip(days, seen, strict=True) if driven.get(day, "") != digest]
    plans = {day: history.plan(day) for day in due}
    geography = load_geography(snapshot)
    return [
        replace(
            item,
            outcome=replace(evaluate(item.ours, plans[day], geography), proposal=item.outcome.proposal),
            actual=plan_digest(plans[day]),
        )
        for day, item in zip(due, load_issued(snapshot, due), strict=True)
    ]


def detect_drift(folders: Folders, date: dt.date) -> list[drift.Alert]:
    def detect(snapshot: Snapshot) -> list[drift.Alert]:
        recent = [day for day in snapshot.dates("routes") if day < date][-drift.DAYS_NEEDED :]
        scores = {day: value for day, value in load_scores(snapshot)["arc_difference"].items() if day < date}
        return drift.alerts(load_history(snapshot, recent), scores)

    return folders.store.read(detect)


def _plan(
    folders: Folders, night: Night, settings: Settings, reading: ReadOptions, listener: Listener, run: Runner
) -> None:
    date, delivery = night.date, night.delivery
    now = folders.store.read(lambda snapshot: Situation.of(folders, snapshot, date, settings))
    alerts = [f"A file was rejected. {reason}" for reason in delivery.rejected.values()]
    alerts += [f"{name} was still being written, and is not in this plan." for name in delivery.waiting]
    if now.earlier and now.stands:
        night.take(now.earlier.outcome)
        if delivery.rejected:
            outbox.mark(folders.outbox(date), f"Perhaps out of date. {' '.join(alerts)}")
        return

    alerts = [*(f"Drift alert: {alert.message}" for alert in night.alerts), *alerts, *delivery.warnings]
    report, issued = draw_up(folders, now, settings, reading, alerts, run)
    proposal = issued.outcome.proposal
    for alert in night.alerts:
        listener.event("drift.detected", date, kind=alert.kind, since=str(alert.since), message=alert.message)
    if not proposal.feasible:
        listener.event("plan.infeasible", date, message=proposal.reason)
    if proposal.unserved:
        listener.event("orders.left_out", date, stops=", ".join(proposal.unserved), message=proposal.reason)
    run(publish)(folders, report, issued, listener.record)
    night.take(issued.outcome)
    night.is_new = True


def _say_why_not(folders: Folders, date: dt.date, causes: list[str]) -> None:
    """The planner looks in the outbox, so that is where to say that there is no plan."""
    folder = folders.outbox(date)
    if (folder / "plan.csv").exists():
        outbox.mark(folder, f"Out of date: the day has changed, and could not be planned again. {' '.join(causes[:5])}")
    else:
        outbox.publish(folder, {"plan.html": render("no_plan.html", date=date, causes=causes)})
