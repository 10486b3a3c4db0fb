"""Whether the plans that have gone out still stand, after a change to the store."""

import datetime as dt
from contextlib import suppress

from learnroute.domain.digest import digest
from learnroute.storage import outbox
from learnroute.storage.folders import Folders
from learnroute.storage.problems import load_brief
from learnroute.storage.snapshot import Snapshot

_LATEST_DAYS = 14
_STALE_PLAN = "Out of date: the orders or the fleet have changed since this plan was made. Plan the day again."
_STALE_SHEETS = "Out of date: the day has changed since these routes were approved. Ask the planner for new ones."


def mark_what_is_stale(folders: Folders) -> list[str]:
    """Mark the pages of the days still to be driven, or unmark them. Returns a warning for each that is out of date."""

    def mark(snapshot: Snapshot) -> list[str]:
        warnings = []
        for date in _open_days(folders, snapshot):
            folder, drivers = folders.outbox(date), folders.outbox(date) / outbox.DRIVERS
            if is_stale(snapshot, date):
                outbox.mark(folder, _STALE_PLAN)
            elif outbox.warning(folder) == _STALE_PLAN:
                outbox.mark(folder, None)
            if approved := outbox.receipt(drivers):
                outbox.mark(drivers, None if approved == approval_of(snapshot, date) else _STALE_SHEETS)
                if outbox.warning(drivers):
                    warnings.append(f"What the drivers have for {date} is out of date. Plan and approve it again.")
            elif outbox.warning(folder) == _STALE_PLAN:
                warnings.append(f"The plan for {date} is out of date. Run: learnroute nightly --date {date}")
        return warnings

    return folders.store.read(mark)


def is_stale(snapshot: Snapshot, date: dt.date) -> bool:
    """Whether a plan was issued for the date from other orders or another fleet than it has now."""
    briefs = snapshot.table("proposals", [date], ["date", "brief"])["brief"]
    if not briefs.hasnans:
        return any(brief != load_brief(snapshot, date) for brief in briefs)
    from learnroute.storage.proposals import load_issued  # release 1.0.0 kept no brief, so the stops must tell

    proposal = load_issued(snapshot, [date])[0].outcome.proposal
    return {*proposal.plan.stops, *proposal.unserved} != set(snapshot.table("orders", [date])["stop"])


def approval_of(snapshot: Snapshot, date: dt.date) -> str:
    """Changes when anything does that the drivers' pages are made from."""
    routes = snapshot.table("routes", [date], ["date", "vehicle", "trip", "stop"])
    return digest(load_brief(snapshot, date), routes.to_csv(index=False))


def _open_days(folders: Folders, snapshot: Snapshot) -> list[dt.date]:
    dates = []
    for folder in sorted(folders.outbox(dt.date.min).parent.glob("*-*-*"))[-_LATEST_DAYS:]:
        with suppress(ValueError):
            dates.append(dt.date.fromisoformat(folder.name))
    # The latest routes may be an approved plan that is yet to be driven.
    earliest = min(dt.date.today(), max(snapshot.dates("routes"), default=dt.date.min))
    return [date for date in dates if date >= earliest]
