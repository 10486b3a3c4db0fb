"""What a driver is told of a stop. None of it bears on the plan."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Visit:
    address: str | None = None
    phone: str | None = None
    note: str | None = None
    reference: str | None = None
    """The numbers of all its orders."""
