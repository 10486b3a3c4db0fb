"""Whether stops went to the driver who really served them. That means something only where drivers recur."""

from dataclasses import dataclass
from typing import Self

from learnroute.domain.history import History
from learnroute.domain.proposal import Proposal
from learnroute.models.territories import Column

_RECENT_DAYS = 28


@dataclass(frozen=True)
class Served:
    """Who served each stop of a day: its drivers, or else its vehicles."""

    column: Column
    pairs: frozenset[tuple[str, str]]
    """Of a stop and a name."""

    @classmethod
    def of(cls, day: History, earlier: History) -> Self | None:
        """None unless at least half of the day's visits were made under a name of the last weeks."""
        recent = earlier.latest(_RECENT_DAYS).visits
        columns: tuple[Column, ...] = ("driver", "vehicle")
        for column in columns:
            names = day.visits[column]
            if names.notna().all() and names.isin(recent[column].dropna().unique().tolist()).mean() >= 0.5:
                return cls(column, frozenset(zip(day.visits["stop"], names, strict=True)))
        return None

    def wrong_share(self, proposal: Proposal) -> float | None:
        """The percentage of the day's stops that the proposal gives to nobody who served them."""
        names = {name for _, name in self.pairs}
        # Routes that are numbered afresh each day recur in name only.
        if names <= set(map(str, range(len(names) + 1))) and all(sheet.familiar is None for sheet in proposal.sheets):
            return None
        given = {(stop, getattr(sheet, self.column)) for sheet in proposal.sheets for stop in sheet.route.stops}
        if all(name is None for _, name in given):
            return None
        stops = {stop for stop, _ in self.pairs}
        return 100 * (1 - len({stop for stop, _ in given & self.pairs}) / len(stops))
