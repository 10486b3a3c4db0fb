"""From the cells of a recognised table to typed rows, each of which remembers where it came from."""

import datetime as dt
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from learnroute.domain.errors import InputError
from learnroute.domain.wording import count, quoted
from learnroute.reading import dates, values
from learnroute.reading.grid import Cell
from learnroute.reading.headers import TEXTS, squash
from learnroute.reading.layout import Layout
from learnroute.reading.options import ReadOptions

IDS = ("stop", "vehicle", "driver", "trip", "pinned_vehicle", "from", "to")
TIMES = ("window_start", "window_end", "shift_start", "shift_end")
COORDINATES = ("x", "y", "lat", "lon")
_NUMBERS = ("sequence", "demand", "capacity", "vehicles", "service_minutes", "km", "minutes", *COORDINATES)

_KM_PER = {"km": 1, "m": 1e-3, "meters": 1e-3, "metres": 1e-3, "mi": 1.609344, "miles": 1.609344}
_MINUTES_PER = {
    "min": 1,
    "mins": 1,
    "minutes": 1,
    "hhmm": 1,
    "s": 1 / 60,
    "sec": 1 / 60,
    "seconds": 1 / 60,
    "h": 60,
    "hours": 60,
}
_UNITS = {"km": _KM_PER, "x": _KM_PER, "y": _KM_PER, "minutes": _MINUTES_PER, "service_minutes": _MINUTES_PER}


@dataclass(frozen=True, eq=False)
class Table:
    kind: str
    rows: pd.DataFrame
    """Our columns, with `source` and `row`. Ids are categorical. A number that was given as "none" is infinite."""
    description: str
    warnings: list[str]


def refuse(rows: pd.DataFrame, bad: Any, cause: Callable[[Any], str]) -> None:
    """Raise `InputError` for the first of the marked rows, if any."""
    if (marks := np.asarray(bad, dtype=bool)).any():
        row = rows.iloc[int(marks.argmax())]
        more = f" {count(int(marks.sum()) - 1, 'more row')} like this." if marks.sum() > 1 else ""
        raise InputError(f"{place(row)}: {cause(row)}{more}")


def place(row: Any) -> str:
    return f"{row['source']}, row {row['row']}"


def parse_table(layout: Layout, options: ReadOptions, date: dt.date | None) -> Table:
    body = layout.body
    parser = _Parser(layout, options)
    filled = [name for name in layout.positions if not layout[name].blank.all()]
    rows = pd.DataFrame({name: parser.parse(name) for name in filled}, index=pd.RangeIndex(len(body)))
    rows["source"], rows["row"] = pd.Categorical.from_codes(np.zeros(len(body), int), [body.source]), body.rows
    facts = [f"{layout.kind}, {count(len(body), 'row')}", body.how, *parser.facts]
    if date and "date" not in layout.positions and layout.kind in ("routes", "orders"):
        rows["date"] = np.datetime64(date, "s")
        facts.append(f"dated {date}")
    elif date and layout.kind == "fleet" and "VRPLIB" in body.how:
        rows["date"] = np.datetime64(date, "s")
    facts += [f'{name} from "{title}"' for name, title in layout.headers.items() if squash(title) != squash(name)]
    if layout.ignored:
        facts.append(f"ignoring {quoted(layout.ignored, 12)}")
    for name in {"demand", "capacity"} & set(layout.headers) - set(filled) if len(body) else ():
        body.warnings.append(f"{body.source}: the {name} column is empty, so loads are not limited.")
    return Table(layout.kind, rows, f"{body.source}: {'; '.join(facts)}.", body.warnings)


class _Parser:
    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self.layout, self.options = layout, options
        self.facts: dict[str, None] = {}

    def parse(self, name: str) -> Any:
        codes = self.layout[name].codes
        if name in IDS or name in TEXTS:
            parsed = self._each(name, values.text if name in TEXTS else values.identifier)
            recoded, distinct = pd.factorize(pd.Series(parsed, dtype="str"))
            return pd.Categorical.from_codes(recoded[codes], distinct)
        if name == "date":
            days = self._each(name, partial(dates.date, form=self._date_form))
            return np.array(days, dtype="datetime64[D]").astype("datetime64[s]")[codes]
        return np.array(self._each(name, self._reader(name)))[codes]

    def _reader(self, name: str) -> Callable[[Cell], float]:
        if name in _NUMBERS:
            return partial(_quantity, name=name, mark=self._mark(name), scale=self._scale(name))
        if name == "arrival":
            return partial(dates.moment, form=self._date_form)
        return values.boolean if name == "depot" else dates.weekday if name == "weekday" else dates.time_of_day

    def _each(self, name: str, read: Callable[[Cell], Any]) -> list[Any]:
        column, parsed, faults = self.layout[name], [], {}
        for value in column.values:
            try:
                parsed.append(read(value))
            except ValueError as error:
                faults[value] = str(error)
                if len(faults) > 100:
                    break
        if faults:
            at = int(column.where(faults.__contains__).argmax())
            raise self._error(name, at, faults[column[at]])
        return parsed

    def _error(self, name: str, at: int, cause: str) -> InputError:
        layout = self.layout
        ids = {key: layout[key][at] for key in ("stop", "from", "to") if key in layout.positions and key != name}
        owners = [f'{key} "{value}"' for key, value in ids.items() if value]
        owner = f" ({' '.join(owners)})" if owners else ""
        where = f"{layout.body.source}, row {layout.body.rows[at]}{owner}"
        return InputError(f'{where}: {name} "{str(layout[name][at])[:60]}" {cause}')

    def _doubt(self, name: str, value: Cell, cause: str) -> InputError:
        return self._error(name, int(self.layout[name].where(lambda other: other == value).argmax()), cause)

    @cached_property
    def _date_form(self) -> str:
        if self.options.date_format or "date" not in self.layout.positions:
            return self.options.date_format or "ymd"
        cells = self.layout["date"].values[:50_000]
        order, doubtful = dates.column_order(cells)
        if doubtful is not None:
            cause = "could be day first or month first, and no other date settles it. Give --date-format dmy or mdy."
            raise self._doubt("date", doubtful, cause)
        if any(0 < len(dates.readings(value)) < len(dates.ORDERS) for value in cells[:50]):
            self.facts[f"dates in the order {order}"] = None
        return order

    @cached_property
    def _marks(self) -> dict[str, tuple[values.Mark | None, str | None]]:
        return {
            name: values.decimal_marks(self.layout[name].values) for name in _NUMBERS if name in self.layout.positions
        }

    def _mark(self, name: str) -> values.Mark:
        mark, doubtful = self._marks[name]
        if doubtful is not None:
            mark = self._settle(name, doubtful)
            self.facts[f'{name} "{doubtful}" read with a decimal {mark}'] = None
        elif mark == "comma":
            self.facts["decimal commas"] = None
        return mark or "point"

    def _settle(self, name: str, doubtful: str) -> values.Mark:
        """Read 1,234 by the option, the table's other columns, or the convention that goes with the separator."""
        written: values.Mark = "comma" if "," in doubtful else "point"
        elsewhere = {mark for mark, _ in self._marks.values() if mark}
        if name in ("lat", "lon"):
            return written
        if self.options.decimal or len(elsewhere) == 1:
            return self.options.decimal or elsewhere.pop()
        if name in COORDINATES or (written == "comma") == (self.layout.body.separator == ";"):
            return written
        raise self._doubt(name, doubtful, "could hold decimals or thousands. Give --decimal point or --decimal comma.")

    def _scale(self, name: str) -> float:
        unit = squash(self.layout.units.get(name, ""))
        if name not in _UNITS or not unit:
            return 1
        if unit not in _UNITS[name]:
            raise InputError(f'{self.layout.body.source}: {name} is in "{unit}". Use one of {", ".join(_UNITS[name])}.')
        self.facts[f"{name} in {unit}"] = None
        return _UNITS[name][unit]


def _quantity(value: Cell, name: str, mark: values.Mark, scale: float) -> float:
    if isinstance(value, str):
        if name in ("demand", "capacity") and value.lower() == values.NONE:
            return math.inf
        if name in ("minutes", "service_minutes") and ":" in value:
            return dates.time_of_day(value)
    number = values.number(value, mark) * scale
    if number < 0 and name not in COORDINATES:
        raise ValueError("is negative.")
    if abs(number) > {"lat": 90, "lon": 180}.get(name, math.inf):
        raise ValueError("is out of range. Are latitude and longitude swapped?")
    return number
