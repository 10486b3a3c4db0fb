"""What the names of a file and its sheets say about their rows: the day, the vehicle, or the kind of table."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from learnroute.domain.errors import InputError
from learnroute.domain.wording import some
from learnroute.reading.cells import dates, labels
from learnroute.reading.cells.words import fold, words
from learnroute.reading.columns import CARRYING
from learnroute.reading.grid import Cell, Column
from learnroute.reading.headers import Head
from learnroute.reading.layout.captions import title_date
from learnroute.reading.layout.headed import Headed
from learnroute.reading.options import ReadOptions

_KIND_WORDS = {
    "orders": "orders bestellingen opdrachten auftrage auftraege bestellungen commandes pedidos",
    "routes": "routes history actual actuals driven ritten historie touren tournees historique rutas historial",
}
_UNNAMED = re.compile(r"(?:sheet|blad|tabelle|feuil|feuille|hoja|table|page|data|export|plan|week|wk|kw)? ?\d*")


def kind_named(*names: str | None) -> str | None:
    """The kind that the first telling name speaks of."""
    for name in filter(None, names):
        kinds = [kind for kind, spellings in _KIND_WORDS.items() if set(spellings.split()) & set(words(name))]
        if len(kinds) == 1:
            return kinds[0]
    return None


@dataclass(frozen=True)
class Calendar:
    """What is known of a file's dates before its rows are read."""

    given: dt.date | None
    named: dt.date | None
    fallback: dt.date | None
    stem: str
    form: str | None

    @classmethod
    def of(cls, stem: str, options: ReadOptions, fallback: dt.date | None) -> Self:
        return cls(options.date, labels.date_in(stem, options.date_format), fallback, stem, options.date_format)

    def week(self, table: Headed) -> dt.date | None:
        """A day in the week that the table's weekdays are in."""
        own = labels.date_in(table.body.sheet or "", self.form) or labels.week_in(table.body.sheet or "")
        named = self.named or labels.week_in(self.stem) or title_date(table, self.form)
        return own or self.given or named or self.fallback

    def can_date(self, names: Sequence[str]) -> bool:
        return bool(self.given or self.named or labels.week_in(self.stem)) or all(map(labels.written_date, names))

    def days(self, names: Sequence[str], table: Headed) -> list[dt.date]:
        """The days that these headers, cells or sheets name. Those that are not spelled out get a warning."""
        try:
            days = labels.days_named(names, self.week(table), labels.year_in(self.stem), self.form)
        except ValueError as error:
            raise InputError(f"{table.body.source}: {error}") from None
        if guessed := [
            f'"{name}" as {day}' for name, day in zip(names, days, strict=True) if not labels.written_date(name)
        ]:
            table.warn(f"read {some(guessed, 7)}. For another week, give --date.")
        return days

    def dates(self, tables: Sequence[Headed]) -> list[dt.date | None]:
        """The date of each table's rows, for those without a column of dates."""
        undated = [table for table in tables if not table.find("date") and any(head.field for head in table.heads)]
        daily = [table for table in undated if labels.names_a_day(table.body.sheet or "") and not table.find("weekday")]
        # One sheet called "Sam" among other drivers is no Saturday.
        if len(daily) > 1 or (daily and not self.given and len(tables) == 1 and len(daily[0].body.sheet or "") > 4):
            names = [table.body.sheet or "" for table in daily]
            own = dict(zip(daily, self.days(names, daily[0]), strict=True))
        else:
            titled = {table: day for table in undated if (day := title_date(table, self.form))}
            own = titled if len(set(titled.values())) > 1 else {}
        return [own.get(table) or self._date(table) for table in tables]

    def _date(self, table: Headed) -> dt.date | None:
        if day := self.given or labels.date_in(table.body.sheet or "", self.form) or self.named:
            return day
        return title_date(table, self.form) or self.fallback

    def with_dates(self, table: Headed) -> Headed:
        """Weekdays as dates, in a table that has no other."""
        if table.find("date") or not (found := table.filled("weekday")) or not self.week(table):
            return table
        names = [str(value) for value in table[found[0]].values if dates.is_weekday(value)]
        days = dict(zip(names, map(str, self.days(names, table)), strict=True))
        column = table[found[0]].recoded(lambda value: days.get(str(value), value))
        return table.added(replace(table.heads[found[0]], field="date"), column)


def with_vehicles(tables: Sequence[Headed], days: Sequence[dt.date | None], kind: str | None) -> list[Headed]:
    """Sheets of the same days that have no vehicles are each a vehicle's or a driver's, unless they are orders."""
    own = {table: day for table, day in zip(tables, days, strict=True) if _could_be_a_vehicle(table)}
    cells = {
        table: set(table[at[0]].values) - {""} if (at := table.find("date")) else {day} for table, day in own.items()
    }
    sheets_a_day = Counter(day for written in cells.values() for day in _as_dates(written))

    def labelled(table: Headed) -> Headed:
        ranked = kind == "routes" or bool(table.filled("sequence", "completed"))
        if table not in own or not (ranked or len(own) > 1):
            return table
        are_orders = table.filled("window", "window_start", "window_end", "pinned_vehicle")
        if not ranked and not sheets_a_day:  # lists of stops
            return table
        if not ranked and (are_orders or max(sheets_a_day.values()) < 2):
            table.warn("the sheet's name was not used. If it is the vehicle of a route, give --kind routes.")
            return table
        if not ranked:
            table.warn(
                "read as the route of the vehicle that the sheet is named after. For orders, give --kind orders."
            )
        head = Head("the sheet's name", "vehicle", is_made=True)
        return table.added(head, Column.constant(table.body.sheet or "", len(table.body)))

    return [labelled(table) if kind in (None, "routes") else table for table in tables]


def _as_dates(cells: Iterable[Cell | dt.date | None]) -> set[dt.date]:
    """Under any reading, as sheets may differ in how they write a day."""
    return {day for cell in cells if cell for day in dates.readings(str(cell)).values()}


def _could_be_a_vehicle(table: Headed) -> bool:
    name = fold(table.body.sheet or "")
    is_day = (labels.names_a_day(name) and len(name) > 3) or bool(labels.year_in(name))
    is_kind = kind_named(name) or name in ("stops", "fleet", "distances", "customers")
    is_list = table.find("depot", "capacity", "km") or (table.find("x", "lat") and not table.find("date", "sequence"))
    unnamed = _UNNAMED.fullmatch(name) and not name.isdigit()
    return not (table.find(*CARRYING) or is_day or is_kind or is_list or unnamed) and bool(
        table.find("stop", "customer", "place", "name", "address")
    )
