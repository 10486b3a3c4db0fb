"""Dates within the names of files and sheets, and within titles."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress

from learnroute.reading.cells import dates
from learnroute.reading.cells.words import fold, words

_DAY = r"(?<!\d)\d\d?(?:st|nd|rd|th|er|e)?"
_GAP = r"[-_.,/ ]*(?:(?:de|of) )?"
_WHOLE = re.compile(
    r"(?<!\d)(?:20\d\d[-_./ ]?\d\d[-_./ ]?\d\d|\d\d?[-_./]\d\d?[-_./]20\d\d)(?!\d)"
    rf"|{_DAY}{_GAP}[a-z]{{3,10}}{_GAP}20\d\d(?!\d)|(?<![a-z])[a-z]{{3,10}}{_GAP}{_DAY}[-_.,/ ]+20\d\d(?!\d)"
)
_WEEK = re.compile(r"(?<![a-z])(?:w|wk|week|kw|woche|semaine|semana)[-_. ]*(\d\d?)(?!\d)")
_YEAR = re.compile(r"(?<!\d)20\d\d(?!\d)")


def written_date(label: str) -> str | None:
    """The one date in a label, with the weekday before it, which may tell the day from the month."""
    text = fold(label)
    if dates.readings(text) and not text.isdigit():
        return text
    found = {match[0].replace("_", "-"): match.start() for match in _WHOLE.finditer(text)}
    found = {written: at for written, at in found.items() if dates.readings(written)}
    if len(found) != 1:
        return None
    ((written, at),) = found.items()
    before = words(text[:at])[-1:]
    return f"{before[0]} {written}" if before and dates.is_weekday(before[0]) else written


def date_in(label: str, form: str | None) -> dt.date | None:
    """The date in a label, if there is just one and it can be read only one way."""
    found = dates.readings(written_date(label) or "")
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    return found.get(dates.order_of(form or ""))


def week_in(label: str) -> dt.date | None:
    """The Monday of "week 21 2025" or "2025-W21"."""
    week, year = _WEEK.search(fold(label)), _YEAR.search(label)
    with suppress(ValueError):
        return dt.date.fromisocalendar(int(year[0]), int(week[1]), 1) if week and year else None
    return None


def year_in(label: str) -> dt.date | None:
    """The middle of the year that a label names."""
    return dt.date(int(year[0]), 7, 2) if (year := _YEAR.search(label)) else None


def names_a_day(label: str) -> bool:
    """Whether a label is a date, a date without its year, or a weekday."""
    return bool(written_date(label) or _yearless(label) or _weekday_in(label))


def _yearless(label: str) -> bool:
    numbers_only = re.fullmatch(r"\d+ ?\d*", label.strip())
    return not numbers_only and not written_date(label) and bool(dates.readings(f"{label} 2024"))


def _weekday_in(label: str) -> str | None:
    """The weekday of "Mon", "Mon 19" or "Monday routes"."""
    parts = words(label)
    named = [part for part in parts if dates.is_weekday(part) and (len(part) > 4 or len(parts) == 1)]
    if len(parts) == 2 and parts[1].isdigit() and dates.is_weekday(parts[0]):
        return parts[0]
    return named[0] if len(named) == 1 else None


def days_named(labels: Sequence[str], week: dt.date | None, near: dt.date | None, form: str | None) -> list[dt.date]:
    """The days of labels that each name one. Weekdays fall in `week`, and dates without a year lie `near` a date."""
    written = {label: _completed(label, week or near, form) for label in labels}
    order, doubtful = dates.column_order(filter(None, written.values()))
    if doubtful is not None and not form:
        raise ValueError(f'"{next(label for label in labels if written[label] == doubtful)}" {dates.DOUBT}')
    weekdays = {label: _weekday_in(label) or "" for label in labels}

    def day(label: str) -> dt.date:
        try:
            if found := dates.date(written[label] or "", dates.order_of(form or order)):
                return found
            number = dates.weekday(weekdays[label], weekdays.values())
        except ValueError as error:
            raise ValueError(f'"{label}" {error}') from None
        if week is None or number is None:
            raise ValueError(f'"{label}" does not say which week it is in. Give a day of that week with --date.')
        return dates.in_week_of(week, number)

    return [day(label) for label in labels]


def _completed(label: str, near: dt.date | None, form: str | None) -> str | None:
    if not _yearless(label):
        return written_date(label)
    if near is None:
        raise ValueError(f'"{label}" does not say which year it is in. Give a day near it with --date.')

    def distance(written: str) -> int:
        found = dates.readings(written)
        days = [found[order]] if (order := dates.order_of(form or "")) in found else found.values()
        return min((abs((day - near).days) for day in days), default=10**6)

    return min((f"{label} {near.year + step}" for step in (0, -1, 1)), key=distance)
