"""The errors that a user is meant to read."""

import datetime as dt
from collections.abc import Mapping


class InputError(ValueError):
    """Data or settings that the user must correct. The message says where, what, and what to do."""


class NothingToPlanError(InputError):
    """A day has orders, and every one of them had to be left out."""

    def __init__(self, date: dt.date, left_out: Mapping[str, str]) -> None:
        super().__init__(date, left_out)
        self.date, self.left_out = date, left_out

    def __str__(self) -> str:
        return f"{self.date} has no order that can be planned. {' '.join(list(self.left_out.values())[:3])}"


class ServiceError(RuntimeError):
    """A disk or server that let us down. Trying again later may work."""
