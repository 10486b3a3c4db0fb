"""The flow of a night."""

import datetime as dt
from typing import Any
from zoneinfo import ZoneInfo

from prefect import flow
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Completed

from learnroute.api.night import Night, run_night
from learnroute.domain.settings import Settings
from learnroute.flows.parameters import Location, configure
from learnroute.reading.options import ReadOptions
from learnroute.storage.files import locked
from learnroute.tasks.stage import stage
from learnroute.tasks.tracking import Herald, track


def day_to_plan(scheduled: dt.datetime, timezone: str | None, days_ahead: int) -> dt.date:
    """Counted in calendar days from when the run was due, so neither a late start nor a clock change moves it."""
    return scheduled.astimezone(ZoneInfo(timezone) if timezone else None).date() + dt.timedelta(days_ahead)


@flow(name="learnroute-nightly", persist_result=False)
def nightly(
    workspace: Location,
    settings: Settings | None = None,
    reading: ReadOptions | None = None,
    date: dt.date | None = None,
    timezone: str | None = None,
    days_ahead: int = 1,
    **options: Any,
) -> State[Night]:
    """Ingest the inbox, score earlier proposals, and plan `date`: by default, the day after the run was due.

    `options` are those of the command, such as `capacity="learned"`.
    """
    given = configure(workspace, settings=settings, reading=reading, **options)
    folders = given.folders
    night = Night(date or day_to_plan(flow_run.scheduled_start_time, timezone, days_ahead))
    with locked(folders.lock("nightly")):
        try:
            run_night(folders, night, given.settings, given.reading, Herald(folders), stage)
        finally:
            night.tracked = track(folders)
        folders.cache.prune()
    return Completed(name=night.state, message=night.message, data=night)
