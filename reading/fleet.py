"""The rules of a fleet table."""

import numpy as np
import pandas as pd

from learnroute.domain.wording import clock
from learnroute.reading import limits
from learnroute.reading.cells.times import DAY
from learnroute.reading.faults import refuse, remark
from learnroute.reading.gaps import require
from learnroute.reading.values import NONE

_WHO = ["date", "weekday", "vehicle"]
_SHIFT, _BREAK = ["shift_start", "shift_end"], ["break_start", "break_end"]


def tidy_fleet(rows: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    rows = rows.reindex(columns=rows.columns.union([*_WHO, "vehicles", "start", *_SHIFT, *_BREAK]))
    rows["date"] = pd.to_datetime(rows["date"])
    named, number = rows["vehicle"].notna(), rows["vehicles"]
    refuse(rows, ~named & number.isna(), lambda row: "there are no vehicles: give a count or a name.")
    refuse(rows, number == 0, lambda row: "there are no vehicles: the count is 0. Leave out days that have no driving.")
    refuse(
        rows, (number % 1 > 0) | (number > limits.VEHICLES), lambda row: f"{row['vehicles']:g} is no count of vehicles."
    )
    refuse(rows, named & (number > 1), lambda row: f'vehicle "{row["vehicle"]}" has both a name and a count.')
    require(rows, "capacity")
    refuse(rows, rows["capacity"] == 0, lambda row: "capacity is 0.")
    refuse(rows, rows["start"] == NONE, lambda row: f'only the end can be "{NONE}". Give the stop where it starts.')
    clash = rows["date"].notna() & rows["weekday"].notna() & (rows["date"].dt.day_of_week != rows["weekday"])
    refuse(rows, clash, lambda row: f"{row['date']:%Y-%m-%d} is a {row['date']:%A}, not the weekday given.")
    rows = rows.assign(weekday=rows["weekday"].mask(rows["date"].notna()), vehicles=number.mask(named))
    rows = _with_split_shifts(_with_breaks(rows), warnings)
    twice = rows.drop(columns=["source", "row"]).duplicated() | (rows["vehicle"].notna() & rows.duplicated(_WHO))
    refuse(rows, twice, lambda row: "this vehicle or count is already listed for the same day.")
    return rows.assign(capacity=rows["capacity"].replace(np.inf, np.nan))


def _with_breaks(rows: pd.DataFrame) -> pd.DataFrame:
    """A night shift's break in the small hours is on the next day, as its end is."""
    for one, other in (_BREAK, _BREAK[::-1]):
        require(rows[rows[one].notna()], other)
    later = (rows["break_end"] <= rows["shift_start"]) & (rows["break_start"] + DAY < rows["shift_end"])
    return rows.assign(**{name: rows[name] + DAY * later for name in _BREAK})


def _with_split_shifts(rows: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    """A vehicle that is listed twice, alike but for two shifts that do not overlap, makes two trips with a break."""
    alike = [name for name in rows if name not in ("source", "row", *_SHIFT)]
    pairs = rows.groupby(alike, dropna=False, observed=True, sort=False)
    pause, resume = pairs["shift_end"].transform("min"), pairs["shift_start"].transform("max")
    whole = (pairs[_SHIFT].transform("count") == 2).all(axis=1) & (pairs["row"].transform("size") == 2)
    split = rows["vehicle"].notna() & whole & (pause <= resume) & rows["break_start"].isna()
    if not split.any():
        return rows
    changes = {
        "shift_start": pairs["shift_start"].transform("min"),
        "shift_end": pairs["shift_end"].transform("max"),
        "break_start": pause.where(pause < resume),
        "break_end": resume.where(pause < resume),
        "max_trips": 2 * rows.get("max_trips", pd.Series(1, rows.index)).fillna(1),
    }
    rows = rows.reindex(columns=rows.columns.union(list(changes)))
    rows = rows.assign(**{name: rows[name].mask(split, new) for name, new in changes.items()})
    second = split & (pairs.cumcount() > 0)
    warnings += remark(
        rows.assign(pause=pause, resume=resume),
        second,
        lambda row: (
            f'vehicle "{row["vehicle"]}" has two shifts, which were read as one day of {row["max_trips"]:g} trips '
            f"with a break from {clock(row['pause'])} to {clock(row['resume'])}."
        ),
    )
    return rows[~second]
