"""Dates, weekdays and times of day, as people write them. Parsers raise ValueError with the rest of a sentence."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

from learnroute.domain.wording import WEEKDAYS
from learnroute.reading.grid import Cell

EVERY_DAY = "all"

_MONTHS = (
    "january januari januar janvier",
    "february februari februar février",
    "march maart märz mars mrt mrz",
    "april avril",
    "may mei mai",
    "june juni juin",
    "july juli juillet",
    "august augustus août",
    "september septembre",
    "october oktober octobre",
    "november novembre",
    "december dezember décembre",
)
_TIME_AFTER = re.compile(
    r"(?:t|,? +)(\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?) ?(?:z|utc|gmt|[+-]\d\d:?\d*)?$"
)
_WEEKDAY_BEFORE = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_SERIAL = re.compile(r"([2-7]\d{4})([.,]\d+)?")
_EXCEL_EPOCH = dt.date(1899, 12, 30)
ORDERS = ("dmy", "mdy", "ymd")


def _plain(value: Cell) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(value)[:100]).casefold().split())


def readings(value: Cell) -> dict[str, dt.date]:
    """The date under each order of day, month and year that gives one. A date that leaves no doubt has all three."""
    written = _WEEKDAY_BEFORE.sub("", _TIME_AFTER.sub("", _plain(value)))
    if serial := _SERIAL.fullmatch(written):
        return dict.fromkeys(ORDERS, _EXCEL_EPOCH + dt.timedelta(int(serial[1])))
    written = re.sub(r"^(\d{4})(\d\d)(\d\d)(\.0)?$", r"\1-\2-\3", written)
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b|[年月日]", " ", written))
    if len(parts) != 3:
        return {}
    if len(parts[0]) == 4 and parts[0].isdigit():
        certain = "ymd"
    elif parts[0].isalpha() or parts[1].isalpha():
        certain = "mdy" if parts[0].isalpha() else "dmy"
    else:
        orders = ORDERS if "-" in written and len(parts[2]) == 2 else ORDERS[:2]
        return {order: day for order in orders if (day := _date(dict(zip(order, parts, strict=True))))}
    day = _date(dict(zip(certain, parts, strict=True)))
    return dict.fromkeys(ORDERS, day) if day else {}


def _date(parts: dict[str, str]) -> dt.date | None:
    month = parts["m"]
    named = [n for n, names in enumerate(_MONTHS, 1) if len(month) >= 3 and f" {month}" in f" {names}"]
    with suppress(ValueError, OverflowError):
        year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
        if 1950 <= year <= 2200:
            return dt.date(year, named[0] if len(named) == 1 else int(month), int(parts["d"]))
    return None


def column_order(values: Iterable[Cell]) -> tuple[str, Cell | None]:
    """The order that reads most of a column's dates, and a date that another, as good, would read differently."""
    options = {value: readings(value) for value in values}
    fits = {order: sum(order in found for found in options.values()) for order in ORDERS}
    best = [order for order in ORDERS if fits[order] == max(fits.values())]
    doubtful = (value for value, found in options.items() if len({found[o] for o in best if o in found}) > 1)
    return best[0], next(doubtful, None)


def date(value: Cell, form: str) -> dt.date | None:
    """`form` is an order, a strptime pattern, or a picture such as DD/MM/YYYY. ISO dates are read under any."""
    if value == "":
        return None
    if "%" in form:
        with suppress(ValueError, re.error):
            return dt.datetime.strptime(str(value), form).date()
    order = "".join(dict.fromkeys(re.findall("[dmy]", form.lower().replace("%b", "m"))))[:3]
    found = readings(value)
    if order in found:
        return found[order]
    if len(found) == len(ORDERS) and len(set(found.values())) == 1:
        return found["ymd"]
    raise ValueError(
        f"is not a date in the column's order, {form}." if found else "is not a date. Write it as 2024-07-31."
    )


def date_in_name(name: str) -> dt.date | None:
    """The date in a file's name, if there is just one and it can be read only one way."""
    written = re.findall(r"(?<!\d)(?:20\d\d[-_.]?\d\d[-_.]?\d\d|\d\d?[-_.]\d\d?[-_.]20\d\d)(?!\d)", name)
    days = {day for found in written for day in readings(found.replace("_", "-")).values()}
    return days.pop() if len(days) == 1 else None


def weekday(value: Cell) -> float:
    word = _plain(value).removesuffix(".").removesuffix("s")
    if word in ("", EVERY_DAY, "every day", "daily"):
        return math.nan
    for number, name in enumerate(WEEKDAYS):
        if len(word) >= 2 and name.lower().startswith(word):
            return number
    raise ValueError("is not a weekday. Write its name, as numbers can start from Sunday or Monday, and from 0 or 1.")


def time_of_day(value: Cell) -> float:
    """Minutes after midnight, NaN for a blank. The next morning may be written as 25:30."""
    written = _plain(value)
    if not written:
        return math.nan
    if (stamp := _TIME_AFTER.search(written)) and stamp.start() > 0:
        written = stamp[1]
    if fraction := re.fullmatch(r"(?:0|[2-7]\d{4})[.,](\d+)", written):  # a spreadsheet's share of a day
        return round(float(f"0.{fraction[1]}") * 1440)
    pattern = r"(\d\d?)(?:[:.hu]([0-5]\d)(?::([0-5]\d)(?:[.,]\d+)?)?)? ?(?:([ap])\.?m\.?|h|u|uhr|z)?"
    found = re.fullmatch(pattern, re.sub(r"^([0-2]\d)(\d\d)$", r"\1:\2", written), re.ASCII)
    if not found or int(found[1]) > (12 if found[4] else 47):
        raise ValueError("is not a time of day. Write it as 08:30.")
    hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    return hours * 60 + int(found[2] or 0) + int(found[3] or 0) / 60


def moment(value: Cell, form: str) -> float:
    """A time, with its date if it has one, as a number that sorts visits across midnight."""
    return time_of_day(value) + (1440 * day.toordinal() if readings(value) and (day := date(value, form)) else 0)
