"""Blank cells: those that repeat the cell above, and those that are an oversight."""

import numpy as np
import pandas as pd

from learnroute.domain.arrays import BoolArray
from learnroute.reading.columns import REQUIRED
from learnroute.reading.faults import refuse

_OF_A_ROUTE = {"vehicle": ["date"], "trip": ["date", "vehicle"], "driver": ["date", "vehicle"]}


def carry_down(rows: pd.DataFrame, kind: str, warnings: list[str]) -> BoolArray:
    """Fill in the dates and vehicles that are written only once. Returns the rows that did nothing but head others."""
    headings = np.zeros(len(rows), dtype=bool)
    if kind == "fleet":
        _carry_fleet_days(rows, warnings)
    if kind not in ("routes", "orders") or "date" not in rows:
        return headings
    if "stop" in rows and rows["stop"].hasnans:
        shared = rows.filter(["date", *_OF_A_ROUTE]).notna()
        bare = rows.drop(columns=[*shared, "source", "row", "unit"], errors="ignore").isna().all(axis=1)
        headings = (bare & (shared & ~shared.shift(-1, fill_value=True)).any(axis=1)).to_numpy()
    rows["date"] = rows["date"].ffill()
    for name, within in _OF_A_ROUTE.items() if kind == "routes" and "vehicle" in rows else ():
        if name in rows and rows[name].hasnans:
            rows[name] = rows.groupby(within)[name].ffill()
    return headings


def completed(rows: pd.DataFrame, kind: str) -> pd.DataFrame:
    """The rows with every column that their kind needs, or `InputError` if a value is missing."""
    rows = rows.assign(**{name: np.nan for name in REQUIRED[kind] if name not in rows})
    for name in REQUIRED[kind]:
        if name != "km" or rows[name].isna().all():  # among distances, a blank is a pair with no road
            require(rows, name)
    for one, other in (("x", "y"), ("y", "x"), ("lat", "lon"), ("lon", "lat")):
        if one in rows:
            require(rows[rows[one].notna()].reindex(columns=[*rows.columns.union([other])]), other)
    # A blank among numbers is an oversight in that file, whatever other files have. Infinity marks "not given".
    for name in ("demand", "capacity", "sequence", "arrival"):
        if name not in rows:
            rows[name] = np.inf
    return rows


def require(rows: pd.DataFrame, name: str) -> None:
    def cause(row: pd.Series) -> str:
        owners = " ".join(f'{key} "{row[key]}"' for key in ("stop", "from", "to") if pd.notna(row.get(key)))
        return f"{name} is missing{' for ' if 'stop' in row and owners else ' ' if owners else ''}{owners}."

    refuse(rows, rows[name].isna(), cause)


def _carry_fleet_days(rows: pd.DataFrame, warnings: list[str]) -> None:
    """In a fleet a blank day means every day, unless each day heads a list of named vehicles."""
    days = [name for name in ("date", "weekday") if name in rows]
    if len(days) != 1 or not (column := rows[days[0]]).hasnans:
        return
    heads_lists = "vehicle" in rows and pd.notna(column.iloc[0]) and column.dropna().is_unique
    if heads_lists and not rows.assign(day=column.ffill()).duplicated(["day", "vehicle"]).any():
        rows[days[0]] = column.ffill()
        warnings.append(
            f"{rows['source'].iloc[0]}: rows without a {days[0]} took the one above. To mean every day, put them first."
        )
