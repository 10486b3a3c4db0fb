"""Whether learnroute is learning: how many legs the planners changed each day, against simpler ways to plan."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from learnroute.api.day import run_day
from learnroute.api.drafts.background import Tell
from learnroute.api.replays.replay import DayResult, Replay
from learnroute.domain.errors import InputError
from learnroute.domain.plans import Plan
from learnroute.domain.settings import Settings
from learnroute.storage.days import load_history
from learnroute.storage.folders import Folders
from learnroute.storage.proposals import load_issued
from learnroute.storage.snapshot import Snapshot

SHOWN_DAYS = 60
TRIAL_DAYS = 14


@dataclass(frozen=True)
class Edits:
    """Of a day's actual legs, how many a proposal lacked."""

    changed: int
    legs: int

    @classmethod
    def between(cls, proposed: Plan, actual: Plan) -> "Edits":
        return cls(len(actual.arcs - proposed.arcs), len(actual.arcs))


def issued_edits(snapshot: Snapshot) -> dict[dt.date, Edits]:
    """For the latest days that have both a proposal and an actual plan, whether or not a night has scored them."""
    dates = sorted(set(snapshot.dates("proposals")) & set(snapshot.dates("routes")))[-SHOWN_DAYS:]
    history = load_history(snapshot, dates)
    pairs = ((issued, history.plan(issued.outcome.date)) for issued in load_issued(snapshot, dates))
    return {issued.outcome.date: Edits.between(issued.ours.plan, actual) for issued, actual in pairs if actual}


def trial_days(snapshot: Snapshot) -> list[dt.date]:
    """The latest days that were planned without learnroute, and have a day before them to learn from."""
    return sorted(set(snapshot.dates("routes")[1:]) - set(snapshot.dates("proposals")))[-TRIAL_DAYS:]


def replayed_edits(folders: Folders, dates: Sequence[dt.date], settings: Settings, tell: Tell) -> dict[dt.date, Edits]:
    """For each day as these settings would have planned it, unless they cannot. It shares the cache of `backfill`."""
    history, found = folders.store.read(lambda snapshot: load_history(snapshot, dates)), {}
    for n, date in enumerate(dates):
        tell(f"Planning {date} from the days before it", n / len(dates))
        replay = Replay(folders, [date], [settings], detailed=False)
        if replay.failures or not (actual := history.plan(date)):
            continue
        if not (outcome := replay.recall(date)[0].get(settings)):
            try:
                (outcome,) = run_day(folders, date, [settings]).outcomes
            except InputError:
                continue
            replay.remember(date, DayResult([outcome], {}))
        found[date] = Edits.between(outcome.proposal.plan, actual)
    return found
