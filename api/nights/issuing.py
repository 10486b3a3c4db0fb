"""Making a night's plan and handing it out."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from learnroute.api.day import Runner, load_day, run_day
from learnroute.api.nights.reissuing import Edits, planners_edits
from learnroute.api.nights.standing import is_stale
from learnroute.domain.errors import NothingToPlanError
from learnroute.domain.plans import Plan
from learnroute.domain.settings import Settings
from learnroute.planning import Day
from learnroute.reading.options import ReadOptions
from learnroute.reports.formats import artifacts
from learnroute.reports.report import DayReport
from learnroute.reports.spreadsheets import plan_xlsx
from learnroute.rules.diagnosis import unplannable
from learnroute.scoring.evaluation import evaluate
from learnroute.storage import outbox
from learnroute.storage.folders import Folders
from learnroute.storage.log import Entry
from learnroute.storage.problems import load_brief
from learnroute.storage.proposals import Issued, as_rows, load_issued, plan_digest
from learnroute.storage.snapshot import Snapshot


@dataclass(frozen=True)
class Situation:
    """Where a day stands, before the night plans it."""

    date: dt.date
    inputs: str
    brief: str
    earlier: Issued | None
    stands: bool
    """Whether the earlier proposal is out, and needs no successor."""

    @classmethod
    def of(cls, folders: Folders, snapshot: Snapshot, date: dt.date, settings: Settings) -> "Situation":
        inputs = load_day(snapshot, date, [settings]).fingerprint(settings)
        earlier, stands = next(iter(load_issued(snapshot, [date])), None), False
        if earlier and not is_stale(snapshot, date):
            # Once the planners have answered a proposal, only a change to the day itself reopens it.
            is_out = outbox.is_published(folders.outbox(date), inputs)
            stands = is_out if earlier.inputs == inputs else earlier.actual is not None
        return cls(date, inputs, load_brief(snapshot, date), earlier, stands)


def draw_up(
    folders: Folders, now: Situation, settings: Settings, reading: ReadOptions, alerts: Sequence[str], run: Runner
) -> tuple[DayReport, Issued]:
    """The day's plan. If one went out before, it is kept with the planner's edits, and changed no more than need be."""
    edits, ours, earlier = Edits(), None, now.earlier
    if earlier is not None:
        edits = folders.store.read(lambda snapshot: planners_edits(folders, snapshot, earlier, reading))
        was_out = outbox.receipt(folders.outbox(now.date)) is not None
        if was_out or edits.plan or edits.warnings:
            outbox.set_aside(folders.outbox(now.date))
        # New settings ask for a new plan, and one that was not valid is not worth keeping.
        if (was_out or earlier.ours.revision) and earlier.settings == settings and earlier.ours.feasible:
            ours = earlier.ours.plan

    def plan(keep: Plan | None, for_page: bool) -> DayReport:
        salvage = partial(without_the_unplannable, settings=settings)
        return run_day(
            folders, now.date, [settings], run, keep=keep, prepare=salvage, for_page=for_page, must_plan=True
        ).report

    report, unedited = plan(edits.plan or (earlier.outcome.proposal.plan if earlier and ours else None), True), None
    if edits.plan or (earlier and earlier.unedited and ours):
        unedited = plan(ours, False).outcome.proposal
        scores = evaluate(unedited, report.actual, report.problem.geography)
        issued_outcome = replace(scores, proposal=report.outcome.proposal)
    else:
        issued_outcome = report.outcome
    issued = Issued(issued_outcome, settings, now.inputs, plan_digest(report.actual), now.brief, unedited)
    # A plan that is made again is one to drive, not one to set beside the routes that it keeps.
    shown = replace(report, actual=None) if report.outcome.proposal.revision else report
    return replace(shown, alerts=(*edits.warnings, *alerts), kept=edits.source or "the earlier plan"), issued


def without_the_unplannable(day: Day, settings: Settings) -> Day:
    while causes := unplannable(day.rules(settings)):
        left_out = {**day.left_out, **causes}
        if not (orders := [order for order in day.problem.orders if order.stop not in causes]):
            raise NothingToPlanError(day.problem.date, left_out)
        notes = tuple(note for note in day.notes if "has no coordinates" not in note or day.problem.km is not None)
        day = replace(day, problem=replace(day.problem, orders=orders), left_out=left_out, notes=notes)
    return day


def publish(
    folders: Folders, report: DayReport, issued: Issued, record: Callable[[Issued, dict[str, str]], None]
) -> None:
    """Store the proposal, and only then hand it out, so that whatever a planner has seen can be scored."""
    date = issued.outcome.date
    folders.store.update(lambda snapshot: as_rows([issued]), Entry("issue", f"Issued a plan for {date}."))
    texts = artifacts(report)
    files = {name: text.encode() for name, text in texts.items() if name.startswith("plan.")}
    outbox.publish(folders.outbox(date), files | {"plan.xlsx": plan_xlsx(report)})
    record(issued, texts)
    outbox.confirm(folders.outbox(date), issued.inputs)
