"""A recognised table as typed rows, each of which remembers where it came from."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from learnroute.domain.wording import count, quoted
from learnroute.reading import midnight
from learnroute.reading.advice import ignore_option
from learnroute.reading.columns import LOADS, Holds, holds_of
from learnroute.reading.faults import refuse, remark
from learnroute.reading.gaps import carry_down
from learnroute.reading.headers import squash
from learnroute.reading.layout.assignment import DATING, Layout
from learnroute.reading.loads import set_loads
from learnroute.reading.options import ReadOptions
from learnroute.reading.parsing import Parser
from learnroute.reading.preview import preview

__all__ = ["COORDINATES", "Table", "parse_table", "refuse"]

COORDINATES = ("x", "y", "lat", "lon")
_SPENT = ("status", "cancelled", "unit")
"""Fields that have done their work on other columns, or on which rows there are."""


@dataclass(frozen=True, eq=False)
class Table:
    kind: str
    rows: pd.DataFrame
    """Our columns, with `source` and `row`. Ids are categorical. A number that was given as "none" is infinite."""
    description: str
    warnings: list[str]
    columns: dict[str, str] = field(default_factory=dict)
    """The file's header for each of our columns."""
    unused: list[str] = field(default_factory=list)
    """The headers of the columns that were not used, except those that the user passes over."""


def parse_table(layout: Layout, options: ReadOptions, date: dt.date | None) -> Table:
    body, kind, warnings = layout.body, layout.kind, layout.body.warnings
    parser = Parser(layout, options)
    moments = parser.moments(date)
    plain = [
        name for name in parser.names if name not in (*moments, *_SPENT) and (name != "weekday" or kind == "fleet")
    ]
    rows = pd.DataFrame({name: parser.column(name) for name in plain}, index=pd.RangeIndex(len(body)))
    rows["source"], rows["row"] = pd.Categorical.from_codes(np.zeros(len(body), int), [body.source]), body.rows
    loads = [name for name in layout.columns if holds_of(name) is Holds.LOAD and len(body)]
    for name in {"demand", "capacity"} & set(loads) - set(plain):
        warnings.append(f"{body.source}: the {name} column is empty, so loads are not limited.")
    units = {name: parser.load_units(name) for name in loads if name in plain}
    parser.facts |= {
        f"{n} as {' and '.join(unit.categories)}": None for n, unit in units.items() if unit is not None and n in LOADS
    }
    set_loads(rows, units, warnings)

    stamped = next((name for name in DATING if name in moments and not np.isnat(moments[name][0]).all()), None)
    if "date" in moments:
        rows["date"], stamped = moments["date"][0], "date"
    elif stamped and not (date and (options.date or kind == "orders")):
        rows["date"] = moments[stamped][0]
        parser.facts[f'dates from "{layout.heads[stamped].title}"'] = None
    elif date and "date" not in layout.columns and (kind in ("routes", "orders") or stamped or body.kind == "fleet"):
        rows["date"], stamped = np.datetime64(date, "s"), None
        parser.facts[f"dated {date}"] = None
    headings = carry_down(rows, kind, warnings)
    if kind == "routes" and {"date", "vehicle"} <= set(rows):
        _set_arrivals(rows, moments, stamped, warnings)
    for span in ("window", "window_2", "shift", "break"):
        midnight.set_span(rows, span, moments, warnings)
    rows = rows[~headings] if headings.any() else rows

    if unused := len(layout.unused):
        warnings.append(
            f"{body.source}: {count(unused, 'column')} not used: {quoted(layout.unused, unused)}. "
            f"Say what a column is with --column, or silence this with {ignore_option(layout.unused)}."
        )
    facts = [f"{kind}, {count(len(rows), 'row')}", body.how, *parser.facts]
    facts += [f"{name} from {head}" for name, head in layout.heads.items() if squash(head.title) != squash(name)]
    description = f"{body.source}: {'; '.join(facts)}.{preview(kind, rows)}"
    headers = {name: head.title for name, head in layout.heads.items()}
    return Table(kind, rows, description, warnings, headers, layout.unused)


def _set_arrivals(
    rows: pd.DataFrame, moments: dict[str, tuple[Any, Any]], dated_by: str | None, warnings: list[str]
) -> None:
    """The times that put visits in order: the arrivals, or else the times in the column of dates."""
    source = "arrival" if "arrival" in moments else "date"
    if source not in moments or np.isnan(moments[source][1]).all():
        return
    days, minutes = moments[source]
    if source == "date" and ("sequence" in rows or pd.Series(minutes).groupby(days).nunique().max() < 2):
        return
    if dated_by == source:
        midnight.keep_nights_whole(rows, minutes, warnings)
    rows["arrival"] = np.where(np.isnan(minutes), np.nan, midnight.since_date(rows, days, minutes))
    if "sequence" in rows:
        return
    if np.isnat(days).all():
        midnight.order_over_midnight(rows, warnings)
    if (untimed := rows["arrival"].isna() & rows.get("stop", rows["row"]).notna()).any():
        warnings += remark(
            rows, untimed, lambda row: f'stop "{row.get("stop")}" has no time, and follows the row above.'
        )
        above = rows.groupby(["date", "vehicle"])["arrival"].ffill().fillna(rows["arrival"].min() - 1)
        rows["arrival"] = above + untimed * untimed.cumsum() / (60 * len(rows) + 60)  # within the same second
