"""How values are written in messages and reports."""

from collections.abc import Iterable

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def clock(minutes: float) -> str:
    """Minutes after midnight as HH:MM. The next day goes on from 24:00."""
    hours, rest = divmod(int(minutes + 1e-6), 60)
    return f"{hours:02}:{rest:02}"


def number(value: float) -> str:
    """A quantity without the noise of binary fractions: 1.8, not 1.7999999999999998."""
    return f"{value:.10g}"


def figure(value: float | None, digits: int = 1) -> str:
    return "" if value is None else f"{value:,.{digits if abs(value) >= 1 or value == 0 else 2}f}"


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}" if n == 1 else f"{n:,} {noun}s"


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def quoted(names: Iterable[object], most: int = 5) -> str:
    return some((f'"{name}"' for name in names), most)
