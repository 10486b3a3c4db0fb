"""Planning a day on request."""

import datetime as dt

from learnroute.api.day import run_day
from learnroute.domain.errors import InputError
from learnroute.domain.settings import Settings
from learnroute.planning import Day
from learnroute.reports.report import DayReport
from learnroute.rules.capacity import oversized
from learnroute.storage.folders import Folders


def plan(folders: Folders, date: dt.date, settings: Settings, for_page: bool) -> DayReport:
    def refuse_oversized(day: Day) -> Day:
        """A day that was driven is history, and is taken as it is."""
        if settings.refuses_oversized and date not in folders.store.read(lambda stored: stored.dates("routes")):
            for cause in oversized(day.problem):
                raise InputError(f"{date}: {cause}")
        return day

    return run_day(folders, date, [settings], prepare=refuse_oversized, for_page=for_page).report
