"""The flow of one past day: a step of the paper's Algorithm 2."""

import datetime as dt
from dataclasses import dataclass

from prefect import flow

from learnroute.evaluation import Outcome
from learnroute.reports.formats import artifacts
from learnroute.reports.report import day_report
from learnroute.settings import Settings
from learnroute.storage.workspace import Workspace
from learnroute.tasks.day import estimate, evaluate, partition, solve


@dataclass(frozen=True)
class DayResult:
    outcomes: list[Outcome]
    """One for each of the settings."""
    artifacts: dict[str, str]


@flow(name="learnroute-day", flow_run_name="{date}", persist_result=False, validate_parameters=False)
def replay_day(workspace: Workspace, date: dt.date, variants: list[Settings], detailed: bool) -> DayResult:
    """Plan one past day from the days before it, and score that against what the planners did.

    If `detailed`, the result has the matrix, plan and page of the first of the settings.
    """
    day = partition(workspace, date, variants)
    preferences = estimate(day, variants)
    proposals = solve(day, preferences, variants)
    outcomes, actual = evaluate(workspace, day, proposals)
    files = artifacts(day_report(day, variants, preferences[0], outcomes, actual)) if detailed else {}
    return DayResult(outcomes, files)
