"""The flow of one past day."""

import datetime as dt

from prefect import flow

from learnroute.api.day import run_day
from learnroute.api.replays.replay import DayResult
from learnroute.domain.settings import Settings
from learnroute.reports.formats import artifacts
from learnroute.storage.folders import Folders
from learnroute.tasks.stage import stage


@flow(name="learnroute-day", flow_run_name="{date}", persist_result=False, validate_parameters=False)
def replay_day(workspace: Folders, date: dt.date, variants: list[Settings], detailed: bool) -> DayResult:
    """Plan one past day from the days before it, and score that against what the planners did."""
    day = run_day(workspace, date, variants, stage)
    return DayResult(day.outcomes, artifacts(day.report) if detailed else {})
