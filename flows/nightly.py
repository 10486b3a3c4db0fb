"""A night: take in the inbox, score what can be scored, and plan the coming day."""

import datetime as dt
import logging
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

from prefect import flow
from prefect.client.schemas.objects import State
from prefect.events import emit_event
from prefect.runtime import flow_run
from prefect.states import Completed

from learnroute.drift import Alert
from learnroute.evaluation import Outcome
from learnroute.reports.report import day_report, with_shortest
from learnroute.settings import Settings
from learnroute.storage import outbox
from learnroute.storage.files import locked
from learnroute.storage.inbox import Delivery
from learnroute.storage.proposals import load_issued
from learnroute.storage.reading.options import ReadOptions
from learnroute.storage.workspace import Workspace
from learnroute.tasks.day import estimate, evaluate, partition, solve
from learnroute.tasks.intake import ingest_inbox
from learnroute.tasks.night import detect_drift, publish, score_proposals, track

log = logging.getLogger(__name__)


@dataclass
class Night:
    date: dt.date
    delivery: Delivery = field(default_factory=Delivery)
    scored: list[Outcome] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)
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


def day_to_plan(scheduled: dt.datetime, timezone: str | None, days_ahead: int) -> dt.date:
    """Counted in calendar days from when the run was due, so neither a late start nor a clock change moves it."""
    return scheduled.astimezone(ZoneInfo(timezone) if timezone else None).date() + dt.timedelta(days_ahead)


@flow(name="learnroute-nightly", persist_result=False)
def nightly(
    workspace: Workspace,
    settings: Settings,
    reading: ReadOptions,
    date: dt.date | None = None,
    timezone: str | None = None,
    days_ahead: int = 1,
) -> State[Night]:
    """Ingest the inbox, score earlier proposals, and plan `date`: by default, the day after the run was due."""
    night = Night(date or day_to_plan(flow_run.scheduled_start_time, timezone, days_ahead))
    with locked(workspace.lock("nightly")):
        try:
            ingest_inbox(workspace, night.date, reading, settings, night.delivery)
            _report_delivery(workspace, night)
            night.scored = score_proposals(workspace)
            night.alerts = detect_drift(workspace, night.date)
            if night.date in workspace.store.read(lambda snapshot: snapshot.dates("orders")):
                _plan(workspace, night, settings)
        finally:
            night.tracked = track(workspace)
        workspace.cache.prune()
    message = f"Planned {night.date}." if night.planned else f"No orders for {night.date}."
    rejected = "".join(f" Rejected {name}." for name in night.delivery.rejected)
    return Completed(name=night.state, message=message + rejected, data=night)


def _plan(workspace: Workspace, night: Night, settings: Settings) -> None:
    day = partition(workspace, night.date, [settings])
    fingerprint = day.fingerprint(settings)
    for issued in workspace.store.read(lambda snapshot: load_issued(snapshot, [night.date])):
        # Once the planners have answered a proposal, it stands as it was issued.
        stands = issued.inputs == fingerprint or issued.actual is not None
        if stands and (issued.inputs != fingerprint or outbox.is_published(workspace.outbox(night.date), fingerprint)):
            night.planned = issued.outcome
            return

    variants = with_shortest(settings, day.problem)
    preferences = estimate(day, variants)
    proposals = solve(day, preferences, variants)
    outcomes, actual = evaluate(workspace, day, proposals)
    for alert in night.alerts:
        _emit(workspace, "drift.detected", night, kind=alert.kind, since=str(alert.since), message=alert.message)
    if not proposals[0].feasible:
        _emit(workspace, "plan.infeasible", night, message=proposals[0].reason)
    warnings = [f"Drift alert: {alert.message}" for alert in night.alerts]
    warnings += [f"A file was rejected. {reason}" for reason in night.delivery.rejected.values()]
    warnings += [f"{name} was still being written, and is not in this plan." for name in night.delivery.waiting]
    publish(workspace, day_report(day, variants, preferences[0], outcomes, actual, warnings), fingerprint)
    night.planned, night.is_new = outcomes[0], True


def _report_delivery(workspace: Workspace, night: Night) -> None:
    for message in night.delivery.messages:
        log.info("%s", message)
    for name in night.delivery.waiting:
        log.warning("%s is still being written, and waits for the next run.", name)
    for name, reason in night.delivery.rejected.items():
        log.warning("Rejected %s, which is now in inbox/rejected. %s", name, reason)
        _emit(workspace, "file.rejected", night, file=name, message=reason)


def _emit(workspace: Workspace, event: str, night: Night, **details: str | None) -> None:
    resource = {
        "prefect.resource.id": f"learnroute.workspace.{workspace.name}",
        "prefect.resource.name": workspace.name,
    }
    emit_event(f"learnroute.{event}", resource, payload={"date": str(night.date), **details})
