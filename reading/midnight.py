"""Times that run over midnight. They are counted from the start of the row's date, so 01:00 may be 25:00."""

from typing import Any

import numpy as np
import pandas as pd

from learnroute.domain.wording import clock
from learnroute.reading.cells.times import DAY
from learnroute.reading.columns import PARTS
from learnroute.reading.faults import refuse, remark

_LONGEST_NIGHT = 16 * 60
"""A span that would be longer over midnight is more likely to have its ends swapped."""
_REST = 6 * 60
"""A vehicle that makes no visit for this long has ended its route."""


def since_date(rows: pd.DataFrame, days: Any, minutes: Any) -> Any:
    """Minutes from the start of each row's date, for times that may have a day of their own."""
    if "date" not in rows:
        return minutes
    ahead = (days - rows["date"].to_numpy()) / np.timedelta64(1, "m")
    return np.where(np.isnan(ahead), minutes, ahead + np.nan_to_num(minutes))


def set_span(rows: pd.DataFrame, span: str, moments: dict[str, tuple[Any, Any]], warnings: list[str]) -> None:
    """Set the two ends of a window, a shift or a break. One that ends before it starts ends on the next day."""
    start, end = PARTS[span][:2]
    span = span.replace("window_2", "second window")
    for name in filter(moments.__contains__, (start, end)):
        rows[name] = since_date(rows, *moments[name])

    def subject(row: Any) -> str:
        return f'the {span} of stop "{row["stop"]}"' if "stop" in row else f"the {span}"

    if end in rows:
        days, minutes = moments[end]
        whole_day = ~np.isnat(days) & np.isnan(minutes) & (rows[end] == 0)
        is_midnight = np.isnat(days) & (rows[end] == 0) & (rows.get(start, pd.Series(0, rows.index)).fillna(0) >= 0)
        rows[end] = rows[end].mask(whole_day | is_midnight, DAY)
        refuse(rows, rows[end] < 0, lambda row: f"{subject(row)} ends before its date, {row['date']:%Y-%m-%d}.")
    if start in rows and end in rows:
        backwards = rows[end] < rows[start]
        overnight = backwards & np.isnat(moments[end][0]) & (rows[end] + DAY - rows[start]).between(0, _LONGEST_NIGHT)
        refuse(
            rows,
            backwards & ~overnight,
            lambda row: (
                f"{subject(row)} ends at {clock(row[end])}, before it starts at {clock(row[start])}. "
                f"If it ends on the next day, write {clock(row[end] + DAY)}."
            ),
        )
        warnings += remark(rows, overnight, lambda row: f"{subject(row)} ends at {clock(row[end])} on the next day.")
        rows[end] += DAY * overnight
    if start in rows:
        rows[start] = rows[start].clip(lower=0)
        warnings += remark(
            rows, rows[start] >= 2 * DAY, lambda row: f"{subject(row)} starts days later, at {clock(row[start])}."
        )


def keep_nights_whole(rows: pd.DataFrame, minutes: Any, warnings: list[str]) -> None:
    """Where dates come from the visits' timestamps, give a route that passes midnight the date on which it began."""
    at = (rows["date"] - pd.Timestamp(0)) / pd.Timedelta(minutes=1) + minutes
    visits = rows.assign(at=at).dropna(subset=["at", "vehicle"]).sort_values(["vehicle", "at"], kind="stable")
    rested = ~(visits.groupby("vehicle")["at"].diff() < _REST)
    routes = visits.groupby(rested.cumsum())
    is_night = routes["at"].transform("last") - routes["at"].transform("first") <= _LONGEST_NIGHT
    began = routes["date"].transform("first")[is_night].reindex(rows.index).fillna(rows["date"])
    warnings += remark(
        rows,
        began < rows["date"],
        lambda row: f'stop "{row.get("stop")}" is after midnight, and stays on the route that began the day before.',
    )
    rows["date"] = began


def order_over_midnight(rows: pd.DataFrame, warnings: list[str]) -> None:
    """Move the small hours of a night route, whose arrivals are bare clock times, to the next day.

    A route begins after its longest pause on the clock face. That is not midnight if the route would then take all
    day, or if the rows themselves begin there.
    """
    routes = rows.groupby(["date", "vehicle"], sort=False).ngroup()
    times = rows["arrival"].groupby(routes)
    length = times.transform("max") - times.transform("min")
    long = rows.loc[(length > DAY / 2) & (times.transform("max") < DAY), "arrival"].dropna().sort_values()
    if long.empty:
        return
    pauses = long.groupby(routes).diff().fillna(0)
    longest = pauses.groupby(routes).transform("max")
    begins = long.where(pauses == longest).groupby(routes).transform("max")
    length, first = length[long.index], times.transform("first")[long.index]
    is_night = (longest > DAY - length) & ((length > _LONGEST_NIGHT) | ((first == begins) & _in_order(rows, routes)))
    late = (is_night & (long < begins)).reindex(rows.index, fill_value=False)
    warnings += remark(
        rows, late, lambda row: f'stop "{row.get("stop")}" at {clock(row["arrival"])} was taken to be after midnight.'
    )
    rows["arrival"] += DAY * late


def _in_order(rows: pd.DataFrame, routes: pd.Series) -> pd.Series:
    """Whether the clock goes back just once along the rows of each route, and stays before its first time."""
    times = rows["arrival"].groupby(routes)
    once = (times.diff() < 0).groupby(routes).transform("sum") == 1
    return once & (times.transform("last") < times.transform("first")) & (times.transform("min") < _REST)
