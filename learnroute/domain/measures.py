"""The units that loads are stated in."""

from typing import NamedTuple


class Unit(NamedTuple):
    measure: str
    size: float
    """In the measure's first unit."""


UNITS = {
    "kg": Unit("weight", 1),
    "g": Unit("weight", 1e-3),
    "t": Unit("weight", 1e3),
    "lb": Unit("weight", 0.45359237),
    "m3": Unit("volume", 1),
    "l": Unit("volume", 1e-3),
    "ft3": Unit("volume", 0.028316846592),
}


def measure_of(unit: str) -> str:
    """What a unit measures. Any other word, such as "pallets", or "weight" in no stated unit, is a measure itself."""
    return UNITS[unit].measure if unit in UNITS else unit


def factor(unit: str | None, into: str | None) -> float | None:
    """What to multiply an amount by, or None if the two cannot be compared. A unit that is not stated fits any."""
    if unit is None or into is None:
        return 1.0
    if measure_of(unit) != measure_of(into):
        return None
    return UNITS[unit].size / UNITS[into].size if unit in UNITS and into in UNITS else 1.0
