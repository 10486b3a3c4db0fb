"""Which days the store has, and how far each has got."""

import datetime as dt
from dataclasses import dataclass
from typing import Self

from learnroute.storage.snapshot import Snapshot
from learnroute.storage.tables import KINDS


@dataclass(frozen=True)
class Calendar:
    ordered: frozenset[dt.date]
    proposed: frozenset[dt.date]
    driven: frozenset[dt.date]
    rows: dict[str, int]
    """By kind of table."""

    @classmethod
    def of(cls, snapshot: Snapshot) -> Self:
        ordered, proposed, driven = (frozenset(snapshot.dates(kind)) for kind in ("orders", "proposals", "routes"))
        return cls(ordered, proposed, driven, {kind: snapshot.rows(kind) for kind in KINDS})

    @property
    def dates(self) -> list[dt.date]:
        return sorted(self.ordered | self.driven)

    @property
    def open(self) -> list[dt.date]:
        """The days with orders that come after the last actual plan."""
        return sorted(date for date in self.ordered if date > max(self.driven, default=dt.date.min))

    def current(self, today: dt.date) -> dt.date | None:
        """The day that a planner most likely wants: the next to approve, or failing that the latest."""
        coming = [date for date in self.dates if date >= today]
        waiting = [date for date in coming if date not in self.driven]
        return next(iter(waiting or coming or self.open or self.dates[-1:]), None)

    def state(self, date: dt.date) -> str:
        return "approved" if date in self.driven else "proposed" if date in self.proposed else "to plan"
