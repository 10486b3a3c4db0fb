"""Timestamps with an offset from UTC, as local time."""

import datetime as dt
import math
from collections.abc import Iterable
from zoneinfo import ZoneInfo

from learnroute.reading.cells.times import DAY, Moment


class LocalClock:
    """Brings a table's moments to one clock: that of the user's zone, or else the one that its own offsets show."""

    def __init__(self, moments: Iterable[Moment], zone: str | None) -> None:
        self._zone = ZoneInfo(zone) if zone else None
        self._offsets: dict[dt.date | None, int] = {}
        for moment in moments:
            if moment.offset:
                self._offsets.setdefault(moment.day, moment.offset)
        self.warning: str | None = None
        """Set once a moment has been read on an assumption."""

    def local(self, moment: Moment) -> Moment:
        if moment.offset is None or math.isnan(moment.minutes):
            return moment
        minutes = moment.minutes + self._offset(moment, moment.offset) - moment.offset
        if moment.day is None:
            return Moment(minutes % DAY)
        return Moment(minutes % DAY, moment.day + dt.timedelta(minutes // DAY))

    def _offset(self, moment: Moment, stated: int) -> float:
        if self._zone and moment.day:
            at = dt.datetime.combine(moment.day, dt.time(), dt.UTC) + dt.timedelta(minutes=moment.minutes - stated)
            return (at.astimezone(self._zone).utcoffset() or dt.timedelta()) / dt.timedelta(minutes=1)
        # Offsets change with summer time, so only those of the same night tell what UTC is here.
        days = [moment.day + dt.timedelta(step) for step in (0, 1, -1)] if moment.day else [None]
        local = next((self._offsets[day] for day in days if day in self._offsets), 0)
        if local != stated:
            self.warning = f"times have different offsets, and were all brought to UTC{local / 60:+g}."
        elif not local:
            self.warning = self.warning or "times are in UTC, and were taken as the local time."
        return local
