"""The flow of a night."""

import datetime as dt
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from zoneinfo import ZoneInfo

from prefect import flow
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Completed

from learnroute.api.nights.night import Night, run_night
from learnroute.api.replays.replay import Failure
from learnroute.domain.errors import ServiceError
from learnroute.domain.settings import Settings
from learnroute.flows.parameters import Location, configure
from learnroute.reading.options import ReadOptions
from learnroute.storage.files import locked
from learnroute.storage.folders import Folders
from learnroute.storage.nights import NightNote
from learnroute.tasks.stage import stage
from learnroute.tasks.tracking import Herald, track

log = logging.getLogger(__name__)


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
    with locked(folders.lock("nightly")), _noted(folders, night):
        try:
            run_night(folders, night, given.settings, given.reading, Herald(folders), stage)
        finally:
            night.tracked = track(folders)
        folders.cache.prune()
    notes = [*(night.planned.proposal.notes if night.planned else ()), *night.left_out.values()]
    for warning in dict.fromkeys([*(f"Drift alert: {alert.message}" for alert in night.alerts), *notes]):
        log.warning("%s", warning)
    return Completed(name=night.state, message=night.message, data=night)


@contextmanager
def _noted(folders: Folders, night: Night) -> Iterator[None]:
    note = NightNote(date=night.date, started=dt.datetime.now(dt.UTC))
    note.save(folders.last_night)
    try:
        yield
        note.state, note.message, note.waiting = night.state, night.message, night.delivery.waiting
    except Exception as error:
        note.state, note.message = "Failed", Failure.of(error).reason
        raise
    except BaseException:
        note.state = "Interrupted"
        raise
    finally:
        note.ended = dt.datetime.now(dt.UTC)
        with suppress(ServiceError):  # a full disk, which the night's own error tells more about
            note.save(folders.last_night)
