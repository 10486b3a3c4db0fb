"""Times of day, timestamps and spans of time."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from learnroute.reading.cells import dates
from learnroute.reading.cells.words import fold
from learnroute.reading.grid import Cell, Shown

DAY = 1440

_CLOCK = re.compile(
    r"(\d{1,5}(?=:)|\d\d?)(?: ?[:.,hu] ?([0-5]\d)(?:[:.]([0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:([ap])\.? ?m\.?|h|hrs?|u|uhr|uur|z)?",
    re.ASCII,
)
_NAMED = {"noon": "12:00", "midday": "12:00", "midi": "12:00", "midnight": "0:00", "minuit": "0:00"}
_SHARE = re.compile(r"[01][.,]\d+")
_SERIAL = re.compile(r"([2-7]\d{4})[.,](\d+)")
_UNIX = re.compile(r"(1\d{9})(?:\d{3}|\.\d+)?")
_NO_DATE = ("1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01", "0001-01-01")
"""What databases put before a time that has no date."""

_FROM = r"(?:from|after|not before|between|van|vanaf|na|tussen|von|ab|zwischen|de|des|apres|entre|desde|a partir de)"
_UNTIL = r"(?:until|till|before|by|to|tot|voor|uiterlijk|bis|vor|avant|jusqu'a|hasta|antes de)"
_BETWEEN = re.compile(r" ?(?:[-–—~/;]|\.\.) ?| (?:to|until|till|and|tot|en|bis|und|a|et|y|hasta) ")
_AND = re.compile(r" ?[;,&+/|] ?| (?:and|or|en|of|und|oder|et|ou|y|o) ")
_ANY_TIME = ("", "-", "any", "anytime", "any time", "all day", "24h", "24/7", "hele dag", "ganztags", "todo el dia")


class Moment(NamedTuple):
    minutes: float
    """After midnight. NaN for a blank, and for a date without a time."""
    day: dt.date | None = None
    offset: int | None = None
    """Minutes ahead of UTC."""


class Notation(NamedTuple):
    """What a bare number is, which only a whole column can tell."""

    shares: bool = False
    """0.25 is a quarter of the day, as spreadsheets keep times, and not 00:25."""
    short: bool = False
    """830 is 08:30 that has lost its zero, and not a count of minutes."""

    @classmethod
    def of(cls, values: Iterable[Cell]) -> "Notation":
        cells = [value for value in values if value != "" and not isinstance(value, Shown)]
        shares = [value for value in cells if _SHARE.fullmatch(str(value))]
        dotted = any(re.fullmatch(r"([2-9]|\d\d)[.,]\d\d?", str(value)) for value in cells)
        whole = [int(value) for value in cells if re.fullmatch(r"\d{3,4}", str(value), re.ASCII)]
        return cls(
            shares=not dotted and any(isinstance(v, float) or not re.fullmatch(r".\D[0-5]\d", v) for v in shares),
            short=any(len(str(value)) == 3 and str(value).isdigit() for value in cells)
            and any(n % 15 for n in whole)
            and all(n % 100 < 60 and n % 5 == 0 and n <= 2400 for n in whole),
        )


_PLAIN = Notation()


def time_of_day(value: Cell, notation: Notation = _PLAIN) -> float:
    """Minutes after midnight, NaN for a blank. The next morning may be written as 25:30."""
    written = fold(value)
    if not written:
        return math.nan
    if notation.shares and _SHARE.fullmatch(written) and not isinstance(value, Shown):
        return round(float(written.replace(",", ".")) * DAY)
    packed = r"^(\d{1,2})(\d\d)( ?h|hrs)?$" if notation.short else r"^([0-2]\d)(\d\d)( ?h|hrs)?$"
    found = _CLOCK.fullmatch(re.sub(packed, r"\1:\2", _NAMED.get(written, written)))
    if not found or int(found[1]) > (12 if found[4] else math.inf if ":" in written else 47):
        raise ValueError("is not a time of day. Write it as 08:30.")
    hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    return hours * 60 + int(found[2] or 0) + int(float((found[3] or "0").replace(",", "."))) / 60


def is_unix(value: Cell) -> bool:
    return bool(_UNIX.fullmatch(str(value)))


def moment(value: Cell, form: str, notation: Notation = _PLAIN) -> Moment:
    """A time, a date, or both. `form` is that of the date."""
    if unix := _UNIX.fullmatch(str(value)):
        at = dt.datetime.fromtimestamp(int(unix[1]), dt.UTC)
        return Moment(at.hour * 60 + at.minute + at.second / 60, at.date(), 0)
    before, clock, zone = dates.split_stamp(value)
    if serial := _SERIAL.fullmatch(before):
        return Moment(round(float(f"0.{serial[2]}") * DAY), dates.date(serial[1], form))
    if clock and before in _NO_DATE:
        return Moment(time_of_day(clock))
    if clock:
        return Moment(time_of_day(clock), dates.date(value, form), _offset(zone))
    if zoned := re.fullmatch(r"(\d\d:\d\d(?::\d\d)?) ?(z|utc|\+\d\d:?\d\d)|(\d\d:\d\d:\d\d)(-\d\d:?\d\d)", before):
        return Moment(time_of_day(zoned[1] or zoned[3]), None, _offset(zoned[2] or zoned[4]))
    if dates.readings(before) and not re.fullmatch(r"\d\d?:\d\d:\d\d", before):
        return Moment(math.nan, dates.date(value, form))
    return Moment(time_of_day(value, notation))


def _offset(zone: str) -> int | None:
    if not (found := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone)):
        return 0 if zone else None
    if int(found[2]) > 14:
        raise ValueError("has an offset from UTC that does not exist.")
    return (int(found[2]) * 60 + int(found[3] or 0)) * (-1 if found[1] == "-" else 1)


def is_time(value: Cell) -> bool:
    for form in dates.ORDERS:
        try:
            return not math.isnan(moment(value, form, Notation.of([value])).minutes)
        except ValueError:
            continue
    return False


def span(value: Cell) -> tuple[str, str]:
    """The two ends of "08:00-12:00", "8 to 12", "1-5pm" or "before 10:00", as text. An open end is blank."""
    written = fold(value).strip("[]()")
    if written in _ANY_TIME:
        return "", ""
    if (open_start := re.fullmatch(rf"(?:{_UNTIL} |[<≤-]=? ?)(.+)", written)) and is_time(open_start[1]):
        return "", open_start[1]
    if (open_end := re.fullmatch(rf"(?:{_FROM} |[>≥]=? ?)(.+)|(.+?) ?-", written)) and is_time(
        start := open_end[1] or open_end[2]
    ):
        return start, ""
    written = re.sub(rf"^{_FROM} ", "", written)
    for gap in _BETWEEN.finditer(written):
        start, end = written[: gap.start()], written[gap.end() :]
        if is_time(start) and is_time(end):
            return _with_half_day(start, end), end
    raise ValueError("is not a span of time. Write it as 08:00-12:00, before 12:00 or after 08:00.")


def spans(value: Cell) -> tuple[str, ...]:
    """The ends of one span, or of the two in "8-12, 14-18"."""
    written = fold(value)
    for gap in _AND.finditer(written):
        halves = written[: gap.start()], written[gap.end() :]
        if all(map(_is_one_span, halves)):
            return (*span(halves[0]), *span(halves[1]))
    if sum(map(_is_one_span, _AND.split(written))) > 2:
        raise ValueError("has more than two spans of time, and two are supported.")
    return span(value)


def _with_half_day(start: str, end: str) -> str:
    """In "1-5pm" the start is in the afternoon too, but not in "9-5pm"."""
    bare = re.fullmatch(r"(?:[1-9]|1[0-2])(?:[:.]\d\d)?", start)
    if bare and re.fullmatch(r"[\d:. ]+p\.? ?m\.?", end) and time_of_day(f"{start}pm") < time_of_day(end):
        return f"{start}pm"
    return start


def is_span(value: Cell) -> bool:
    return _is_one_span(value) or any(map(_is_one_span, _AND.split(fold(value))))


def _is_one_span(value: Cell) -> bool:
    try:
        return any(span(value))
    except ValueError:
        return False
