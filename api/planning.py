"""Planning a day on request."""

import datetime as dt
from typing import TYPE_CHECKING

from learnroute.api.day import run_day
from learnroute.domain.errors import InputError
from learnroute.domain.plans import Plan
from learnroute.domain.settings import Settings
from learnroute.planning import Day
from learnroute.reading.options import ReadOptions
from learnroute.reports.report import DayReport
from learnroute.rules.capacity import oversized
from learnroute.storage.folders import Folders

if TYPE_CHECKING:
    from learnroute.reading.files import Source


def plan(folders: Folders, date: dt.date, settings: Settings, keep: Plan | None, for_page: bool) -> DayReport:
    def refuse_oversized(day: Day) -> Day:
        """A day that was driven is history, and is taken as it is."""
        if settings.refuses_oversized and date not in folders.store.read(lambda stored: stored.dates("routes")):
            for cause in oversized(day.problem).values():
                raise InputError(f"{date}: {cause}")
        return day

    return run_day(folders, date, [settings], keep=keep, prepare=refuse_oversized, for_page=for_page).report


def plan_to_keep(folders: Folders, source: "Source", date: dt.date, reading: ReadOptions) -> tuple[Plan, list[str]]:
    """The routes in a file, and the warnings."""
    from learnroute.api.changes.ingesting import plans_in, read_day  # a plan from scratch does not wait for the readers

    tables = read_day(source, date, reading)
    plans, warnings = folders.store.read(lambda snapshot: plans_in(snapshot, tables))
    return plans.get(date, Plan(())), warnings
