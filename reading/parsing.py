"""A layout's cells as typed columns. What one cell leaves open, its column or its table settles."""

import datetime as dt
import math
import re
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from learnroute.domain.errors import InputError
from learnroute.reading import values
from learnroute.reading.cells import dates, numbers, times, units
from learnroute.reading.cells.times import Moment
from learnroute.reading.cells.words import fold, words
from learnroute.reading.clocks import LocalClock
from learnroute.reading.columns import LOADS, Holds, holds_of
from learnroute.reading.grid import Cell, Column
from learnroute.reading.headers import kind_of_load, squash, unit_of
from learnroute.reading.layout.assignment import Layout
from learnroute.reading.options import ReadOptions

_NUMERIC = (Holds.RANK, Holds.NUMBER, Holds.COUNT, Holds.LEVEL, Holds.LOAD, Holds.LENGTH, Holds.DEGREES, Holds.DURATION)
_SCALES = {Holds.LENGTH: units.KM, Holds.DURATION: units.MINUTES}
_SIGNED = ("x", "y", "lat", "lon")
_ZONE = "--local-zone, as in --local-zone Europe/Brussels"


class Parser:
    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self._layout, self._options = layout, options
        self.facts: dict[str, None] = {}
        """What was decided, in words."""
        self.names = [name for name, column in layout.columns.items() if not column.is_empty]
        """The fields that have something to parse."""
        if "sequence" in self.names and "arrival" in self.names and "date" in layout.columns:
            self.names.remove("arrival")

    def _holding(self, *holds: Holds) -> list[str]:
        return [name for name in self.names if holds_of(name) in holds]

    def column(self, name: str) -> Any:
        """Any field but a date or a time, for which see `moments`."""
        column, holds = self._layout.columns[name], holds_of(name)
        if name in ("start", "end"):
            column = column.recoded(lambda value: values.NONE if fold(value) == values.NONE else value)
            return _categorical(self._each(name, values.identifier, column), column)
        if holds in (Holds.ID, Holds.TEXT):
            return _categorical(self._each(name, values.identifier if holds is Holds.ID else values.text), column)
        if holds is Holds.LIST:
            return _categorical(self._each(name, values.listed), column)
        if holds is Holds.FLAG:
            return np.array(self._each(name, numbers.boolean))[column.codes]
        if holds is Holds.WEEKDAY:
            return np.array(self._each(name, partial(dates.weekday, among=column.values[:20])), float)[column.codes]
        read = partial(self._quantity, name=name, mark=self._mark(name), scale=self._scale(name))
        return np.array(self._each(name, read))[column.codes]

    def _each(self, name: str, read: Callable[[Cell], Any], column: Column | None = None) -> list[Any]:
        """Each distinct cell, read."""
        column, parsed, faults = column or self._layout.columns[name], [], {}
        for value in column.values:
            try:
                parsed.append(read(value))
            except ValueError as error:
                faults[value] = str(error)
                if len(faults) > 100:
                    break
        if faults:
            first = column[int(column.where(faults.__contains__).argmax())]
            raise self._error(name, first, faults[first])
        return parsed

    def _error(self, name: str, value: Cell, cause: str) -> InputError:
        columns, body = self._layout.columns, self._layout.body
        at = int(columns[name].where(lambda other: other == value).argmax())
        ids = {key: columns[key][at] for key in ("stop", "from", "to") if key in columns and key != name}
        owners = " ".join(f'{key} "{value}"' for key, value in ids.items() if value)
        where = f"{body.source}, row {body.rows[at]}{f' ({owners})' if owners else ''}"
        return InputError(f'{where}: {name} "{str(value)[:60]}" {cause}')

    def _warn(self, message: str) -> None:
        self._layout.body.warnings.append(f"{self._layout.body.source}: {message}")

    def moments(self, date: dt.date | None) -> dict[str, tuple[Any, Any]]:
        """For the date and each time, every row's local day and its minutes after midnight. Either may be missing."""
        read: dict[str, list[Moment]] = {}
        expected = {date} if date else set()
        timed = self._holding(Holds.TIME)
        notation = times.Notation.of(value for name in timed for value in self._layout.columns[name].values[:5000])
        if notation.short:
            self.facts["times like 830 as 08:30"] = None
        for name in (*self._holding(Holds.DATE), *timed):
            self._require_zone(name)
            form = self._date_form(name, expected)
            parse = _day if name == "date" else partial(times.moment, notation=notation)
            read[name] = self._each(name, partial(parse, form=form))
            expected |= {day + dt.timedelta(n) for day in {moment.day for moment in read[name]} if day for n in (0, 1)}
        clock = LocalClock((moment for moments in read.values() for moment in moments), self._options.local_zone)
        columns = {}
        # The order of visits is the same on any clock, so only the other fields are worth a warning.
        for name in sorted(read, key=lambda name: name == "arrival" and "date" in read):
            warning, codes = clock.warning, self._layout.columns[name].codes
            local = list(map(clock.local, read[name]))
            days = np.array([moment.day for moment in local], "datetime64[D]").astype("datetime64[s]")
            columns[name] = days[codes], np.array([moment.minutes for moment in local])[codes]
            if name == "arrival" and "date" in read:
                clock.warning = warning
        if clock.warning:
            self._warn(f"{clock.warning} To set the local time, give {_ZONE}.")
        return columns

    def _require_zone(self, name: str) -> None:
        unix = next(filter(times.is_unix, self._layout.columns[name].values[:2]), None)
        if unix and not self._options.local_zone and not (name == "arrival" and "date" in self.names):
            raise self._error(name, unix, f"is Unix time, which does not tell the local time. Give {_ZONE}.")

    def _date_form(self, name: str, expected: set[dt.date]) -> str:
        if self._options.date_format:
            return self._options.date_format
        cells = self._layout.columns[name].values[:50_000]
        written = {dates.split_stamp(value)[0]: value for value in cells if name == "date" or len(str(value)) > 8}
        order, doubtful = dates.column_order(written, expected if name != "date" else ())
        if doubtful is not None:
            raise self._error(name, written[str(doubtful)], dates.DOUBT)
        if any(0 < len(dates.readings(value)) < len(dates.ORDERS) for value in list(written)[:50]):
            self.facts[f"dates in the order {order}"] = None
        return order

    def load_units(self, name: str) -> Any:
        """Each row's unit, if any is stated: in its cell, in a column of units, or in the header."""
        head, column = self._layout.heads[name], self._layout.columns[name]
        stated = kind_of_load(head)
        suffixes = column.recoded(lambda value: units.split_suffix(value)[1])
        sources = [
            cells
            for cells in (suffixes, self._layout.columns.get("unit") if name in LOADS else None)
            if cells and not cells.is_empty
        ]
        spelled = [*words(f"{head.title} {head.unit}"), *(squash(v) for cells in sources for v in cells.values)]
        if "tons" in spelled:
            self._warn("a ton was read as 1,000 kg. If it is 2,000 lb, give the loads in lb.")
        if not sources:
            return stated and _categorical([stated], Column.constant("", len(column.codes)))
        found = pd.Series(np.nan, range(len(column.codes)), "str")
        for cells in sources:
            found = found.fillna(pd.Series(cells.map(units.load_unit, object), dtype="str"))
        return pd.Categorical(found.fillna(stated) if stated else found)

    @cached_property
    def _marks(self) -> dict[str, tuple[numbers.Mark | None, str | None]]:
        return {
            name: numbers.decimal_marks(units.split_suffix(value)[0] for value in self._layout.columns[name].values)
            for name in self._holding(*_NUMERIC)
        }

    def _mark(self, name: str) -> numbers.Mark:
        mark, doubtful = self._marks[name]
        if doubtful is not None:
            mark = self._settle(name, doubtful)
            self.facts[f'{name} "{doubtful}" read with a decimal {mark}'] = None
        elif mark == "comma":
            self.facts["decimal commas"] = None
        return mark or "point"

    def _settle(self, name: str, doubtful: str) -> numbers.Mark:
        """Read 1,234 by the option, the table's other columns, or the convention that goes with the separator."""
        written: numbers.Mark = "comma" if "," in doubtful else "point"
        elsewhere = {mark for mark, _ in self._marks.values() if mark}
        if holds_of(name) is Holds.DEGREES:
            return written
        if self._options.decimal or len(elsewhere) == 1:
            return self._options.decimal or elsewhere.pop()
        separator = self._layout.body.separator
        if name in _SIGNED or (written == "comma") == (separator == ";"):
            return written
        cell = next(value for value in self._layout.columns[name].values if units.split_suffix(value)[0] == doubtful)
        raise self._error(name, cell, "could hold decimals or thousands. Give --decimal point or --decimal comma.")

    def _scale(self, name: str) -> float:
        head, scales = self._layout.heads[name], _SCALES.get(holds_of(name), {})
        last = "".join(words(head.title)[-1:])
        unit = squash(head.unit or unit_of(head.title)) or (
            last if last in scales and squash(head.title) != squash(name) else ""
        )
        if not scales or not unit:
            return 1
        if unit not in scales:
            usual = "km, m or miles" if scales is units.KM else "min, s or h"
            raise InputError(f'{self._layout.body.source}: {name} is in "{unit}". Use {usual}.')
        self.facts[f"{name} in {unit}"] = None
        return scales[unit]

    def _quantity(self, value: Cell, name: str, mark: numbers.Mark, scale: float) -> float:
        holds = holds_of(name)
        if self._layout.kind == "distances" and value in ("-", "–"):
            return math.nan
        if self._layout.kind == "distances" and numbers.is_no_road(value, scale):
            return math.inf if name == "km" or numbers.is_number(value) or "inf" in str(value).lower() else math.nan
        if isinstance(value, str) and not value.isdigit():
            if holds is Holds.LOAD and value.lower() == values.NONE:
                return math.inf
            if holds is Holds.DURATION and re.search(r"\d ?[:hu] ?\d", value):
                return times.time_of_day(re.sub(r" ?m(in)?$", "", value))
            if holds is Holds.LEVEL and fold(value) in numbers.LEVELS:
                return numbers.LEVELS[fold(value)]
            if holds is Holds.RANK:
                value = re.sub(r"^#|(?<=\d)(?:st|nd|rd|th|e|er|º)$", "", value) if type(value) is str else value
            amount, suffix = units.split_suffix(value)
            if suffix in (scales := _SCALES.get(holds, {})):
                value, scale = amount, scales[suffix]
            elif holds is Holds.LOAD and suffix in units.LOADS:
                value = amount
        number = numbers.number(value, mark) * scale
        if holds is Holds.COUNT and (number % 1 > 0 or number < 1 or number > 10**6):
            raise ValueError("is not a whole number of 1 or more.")
        if number < 0 and name not in (*_SIGNED, "demand"):
            raise ValueError("is negative.")
        if abs(number) > {"lat": 90, "lon": 180}.get(name, math.inf):
            raise ValueError("is out of range. Are latitude and longitude swapped?")
        return number


def _day(value: Cell, form: str) -> Moment:
    """A date, with its time if it has one. Midnight is how databases write a plain date, in whatever zone."""
    day = None if times.is_unix(value) else dates.date(value, form)
    if day is None or dates.split_stamp(value)[1] or re.fullmatch(r"\d{5}[.,]\d+", str(value)):
        moment = times.moment(value, form)
        if day is None or (moment.minutes and moment.day):
            return moment
    return Moment(math.nan, day)


def _categorical(texts: list[str | None], column: Column) -> Any:
    recoded, distinct = pd.factorize(pd.Series(texts, dtype="str"))
    return pd.Categorical.from_codes(recoded[column.codes], distinct)
