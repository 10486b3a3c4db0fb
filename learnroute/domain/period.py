"""Which stored days to replay."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

from learnroute.domain.errors import InputError
from learnroute.domain.given import as_number


@dataclass(frozen=True)
class Period:
    """With nothing given, the last quarter, as in the paper."""

    last: int | None = None
    """This many of each weekday."""
    test_share: float | None = None
    first_day: dt.date | None = None
    last_day: dt.date | None = None

    def __post_init__(self) -> None:
        if (self.last is not None) + (self.test_share is not None) + bool(self.first_day or self.last_day) > 1:
            raise InputError("Give only one of --last, --test-share, and --from with --to.")
        if self.last is not None and not (isinstance(self.last, Integral) and self.last >= 1):
            raise InputError(f"--last {self.last}: the value must be a whole number of 1 or more.")
        if self.test_share is not None and not 0 < as_number(self.test_share, "--test-share") <= 1:
            raise InputError(f"--test-share {self.test_share}: the value must be above 0 and at most 1.")
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise InputError(f"--from {self.first_day} is after --to {self.last_day}.")

    def select(self, stored: Sequence[dt.date]) -> list[dt.date]:
        if not stored:
            raise InputError("There is no history to replay. Ingest a routes table first.")
        if self.last is not None:
            by_weekday = ([day for day in stored if day.weekday() == weekday] for weekday in range(7))
            return sorted(day for days in by_weekday for day in days[-self.last :])
        if not (self.first_day or self.last_day):
            return list(stored[-max(math.ceil((self.test_share or 0.25) * len(stored) - 1e-9), 1) :])
        days = [day for day in stored if (self.first_day or day) <= day <= (self.last_day or day)]
        if not days:
            raise InputError(
                f"No routes are stored between --from and --to. History runs from {stored[0]} to {stored[-1]}."
            )
        return days
