"""Weekday partitioning: which past days a day learns from."""

import datetime as dt
from dataclasses import dataclass
from typing import Protocol

from learnroute.domain.history import History
from learnroute.domain.settings import Settings
from learnroute.domain.wording import WEEKDAYS


class Cache(Protocol):
    def get(self, key: str) -> bytes | None: ...

    def put(self, key: str, content: bytes, *, compress: bool = True) -> None: ...


@dataclass(frozen=True)
class Past:
    """All that is known before a day. Models see history only through this, so none can look ahead."""

    all_days: History
    like_days: History
    """The days of the same weekday, or all days if there are none or partitioning is off."""
    noun: str
    """What to call one of the like days: "Tuesday" or "day"."""
    notes: tuple[str, ...] = ()
    cache: Cache | None = None
    """Where a model may leave what it fitted, for the next run to pick up."""


def partition(history: History, day: dt.date, settings: Settings) -> Past:
    earlier = history.before(day)
    if settings.partition == "none" or not earlier:
        return Past(earlier, earlier, "day")
    weekday = WEEKDAYS[day.weekday()]
    if same_weekday := earlier.on_weekday(day.weekday()):
        return Past(earlier, same_weekday, weekday)
    return Past(earlier, earlier, "day", (f"No earlier {weekday} is known, so all days were used.",))
