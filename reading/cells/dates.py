"""Dates and weekdays in English, Dutch, German, French and Spanish."""

import datetime as dt
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import lru_cache

from learnroute.reading.cells.words import fold
from learnroute.reading.grid import Cell

ORDERS = ("dmy", "mdy", "ymd")
DOUBT = "could be day first or month first, and no other date settles it. Give --date-format dmy or mdy."

_MONTHS = (
    "january januari januar janner janvier enero",
    "february februari februar fevrier febrero",
    "march maart marz maerz mars marzo mrt mrz",
    "april avril abril",
    "may mei mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august augustus aout agosto",
    "september septembre septiembre setiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)
_WEEKS = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miercoles jueves viernes sabado domingo",
)
_EVERY_DAY = (
    *("", "all", "every day", "daily", "dagelijks", "elke dag", "taglich", "alle"),
    *("tous les jours", "tous", "todos los dias", "todos", "diario"),
)
_SUNDAY = 6
_TIME_AFTER = re.compile(
    r"(?:(?<=\d)t|,? +(?:(?:at|om|um|a|a las) )?)(\d{1,2}[:hu]\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?| uhr)?)"
    r" ?(z|(?:utc|gmt)?(?:[+-]\d\d?(?::?\d\d)?)?)$"
)
_FILLERS = re.compile(r"(?<=\d)(?:st|nd|rd|th|er|e|o)\b|\b(?:of|the|de|del|den|le)\b|[年月日]")
_SERIAL = re.compile(r"([2-7]\d{4})([.,]\d+)?")
_EXCEL_EPOCH = dt.date(1899, 12, 30)


def split_stamp(value: Cell) -> tuple[str, str, str]:
    """What comes before a time of day, that time, and its offset from UTC. Text without a time is all in the first."""
    written = fold(value)
    if (found := _TIME_AFTER.search(written)) and found.start() > 0:
        return written[: found.start()], found[1], found[2]
    return written, "", ""


def readings(value: Cell) -> dict[str, dt.date]:
    """The date under each order of day, month and year that gives one. A date that leaves no doubt has all three."""
    return _readings(split_stamp(value)[0])


@lru_cache(maxsize=4096)
def _readings(written: str) -> dict[str, dt.date]:
    if serial := _SERIAL.fullmatch(written):
        return dict.fromkeys(ORDERS, _EXCEL_EPOCH + dt.timedelta(int(serial[1])))
    written = re.sub(r"\b(\d{4})(\d\d)(\d\d)(\.0)?$", r"\1-\2-\3", written)
    parts = re.findall(r"\d+|[^\W\d]+", _FILLERS.sub(" ", written))
    stated: set[int] = set()
    for end in (0, -1):
        if len(parts) == 4 and (stated := set(_weekday_by_language(parts[end]).values())):
            del parts[end]
    if len(parts) != 3:
        return {}
    if len(parts[0]) == 4 and parts[0].isdigit():
        certain = "ymd"
    elif parts[0].isalpha() or parts[1].isalpha():
        certain = "mdy" if parts[0].isalpha() else "dmy"
    else:
        orders = ORDERS if "-" in written and len(parts[2]) == 2 else ORDERS[:2]
        found = {order: day for order in orders if (day := _date(dict(zip(order, parts, strict=True))))}
        return {order: day for order, day in found.items() if day.weekday() in stated} or found
    day = _date(dict(zip(certain, parts, strict=True)))
    return dict.fromkeys(ORDERS, day) if day else {}


def month(word: str) -> int | None:
    named = [n for n, names in enumerate(_MONTHS, 1) if len(word) >= 3 and f" {word}" in f" {names}"]
    return named[0] if len(named) == 1 else None


def _date(parts: dict[str, str]) -> dt.date | None:
    with suppress(ValueError, OverflowError):
        year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
        if 1950 <= year <= 2200:
            return dt.date(year, month(parts["m"]) or int(parts["m"]), int(parts["d"]))
    return None


def column_order(values: Iterable[Cell], expected: Collection[dt.date] = ()) -> tuple[str, Cell | None]:
    """The order that reads most of a column's dates, and a date that another, as good, would read differently.

    Among orders that read as many, the one that gives most of the `expected` dates is the better.
    """
    options = {value: readings(value) for value in values}
    days = {order: [found[order] for found in options.values() if order in found] for order in ORDERS}
    fits = {order: (len(read), sum(day in expected for day in read)) for order, read in days.items()}
    best = [order for order in ORDERS if fits[order] == max(fits.values())]
    doubtful = (value for value, found in options.items() if len({found[o] for o in best if o in found}) > 1)
    return best[0], next(doubtful, None)


def order_of(form: str) -> str:
    """`form` is an order, a strptime pattern, or a picture such as DD/MM/YYYY."""
    return "".join(dict.fromkeys(re.findall("[dmy]", form.lower().replace("%b", "m"))))[:3]


def date(value: Cell, form: str) -> dt.date | None:
    """Dates that leave no doubt are read under any form."""
    if value == "":
        return None
    if "%" in form:
        with suppress(ValueError, re.error):
            return dt.datetime.strptime(str(value), form).date()
    found = readings(value)
    if (order := order_of(form)) in found:
        return found[order]
    if len(found) == len(ORDERS) and len(set(found.values())) == 1:
        return found["ymd"]
    raise ValueError(
        f"is not a date in the column's order, {form}." if found else "is not a date. Write it as 2024-07-31."
    )


def _weekday_by_language(name: str) -> dict[int, int]:
    """A weekday's name may be cut short, or be a plural."""
    return {
        language: number
        for language, week in enumerate(_WEEKS)
        for number, day in enumerate(week.split())
        if len(name) >= 2 and day.startswith(name.removesuffix("s") if len(name) > 3 else name)
    }


def is_weekday(value: Cell) -> bool:
    return bool(_weekday_by_language(fold(value).removesuffix(".")))


def weekday(value: Cell, among: Iterable[Cell] = ()) -> int | None:
    """From 0 for Monday, or None for every day. `among` tells the language: "ma" is Monday or Tuesday."""
    name = fold(value).removesuffix(".")
    if name in _EVERY_DAY:
        return None
    options = _weekday_by_language(name)
    if not options:
        raise ValueError(
            "is not a weekday. Write its name, as numbers can start from Sunday or Monday, and from 0 or 1."
        )
    if len(set(options.values())) == 1:
        return next(iter(options.values()))
    others = [_weekday_by_language(fold(other).removesuffix(".")) for other in among]

    def merit(language: int) -> tuple[int, bool]:
        days = [other[language] for other in others if language in other]
        return len(days), _SUNDAY not in (options[language], *days)

    best = max(map(merit, options))
    days = {day for language, day in options.items() if merit(language) == best}
    if len(days) > 1:
        raise ValueError("is a different weekday in different languages. Write its whole name.")
    return days.pop()


def in_week_of(anchor: dt.date, day: int) -> dt.date:
    """That weekday in the anchor's week. A week that is named after a Sunday starts on it."""
    return anchor + dt.timedelta((day + 1) % 7 if anchor.weekday() == _SUNDAY else day - anchor.weekday())
